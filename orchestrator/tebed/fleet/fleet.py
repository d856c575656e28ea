"""The running nodes: their events as they come, and commands that they confirm."""

import secrets
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import Self, cast

from tebed.errors import TebedError
from tebed.fleet.connection import Connection
from tebed.fleet.diagnosis import Traffic, unanswered
from tebed.fleet.events import FleetEvent, Json, Listener
from tebed.fleet.messages import Ack
from tebed.fleet.pace import Pace
from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.lab.config import Lab
from tebed.lab.topics import fleet_topic, lab_topic, node_topic, split_node_topic

COMMAND_TIMEOUT_S = 45.0  # outlasts a broker's restart and the nodes' keep-alive
_POLL_S = 0.05
_QUEUE_S = 0.01  # for each of many commands that go out at once
_SUSPENDED_S = 2.0  # a longer lapse means that this process was not running, as after Ctrl-Z


class Fleet:
    def __init__(self, lab: Lab, state: FleetState | None = None) -> None:
        self.lab = lab
        self.state = state or FleetState(lab.layout)
        self.lock = threading.RLock()  # held while an event is applied and passed on
        self.listeners: list[Listener] = []
        self._started = time.monotonic()
        self._failure: Exception | None = None
        self._acks: dict[str, Ack | None] = {}
        self._closing = threading.Event()
        self._rejected = 0
        self.traffic = Traffic()
        self._paces: defaultdict[str, Pace] = defaultdict(Pace)  # by the topic of a node, or of the bench
        names = {address: node for node, address in lab.addresses.items()}
        self.stream = EventStream(names, self.emit, self._send)
        prefix = lab_topic(lab.name)
        topics = [f"{prefix}/node/+/{kind}" for kind in ("event", "status", "ack", "will")]
        self._connection = Connection(lab, self._receive, [*topics, f"{prefix}/bench/ack"], self._call_roll)
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(self._connection)
        watch = threading.Thread(target=self._watch_for_silence, name="silence", daemon=True)
        watch.start()
        self._exits.callback(watch.join)
        self._exits.callback(self._closing.set)
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    @property
    def time(self) -> float:
        """Seconds since this began to listen: the clock of every event."""
        return time.monotonic() - self._started

    @property
    def ignored_messages(self) -> int:
        return self._connection.ignored + self._rejected

    def snapshot(self) -> FleetState:
        with self.lock:
            still = self.state.snapshot()
        if not still.result:
            still.time = self.time
        return still

    def emit(self, event: FleetEvent) -> None:
        with self.lock:
            event = cast(FleetEvent, {"t": round(self.time, 3), **event})
            self.state.apply(event)
            for listener in self.listeners:
                try:
                    listener(event)
                except Exception as error:  # raised here, it would end the connection's thread unseen
                    self.abort(error)

    def abort(self, error: Exception) -> None:
        """From any thread: make the next wait raise this error."""
        self._failure = self._failure or error

    def wait_for(self, condition: Callable[[], object], timeout_s: float) -> bool:
        """The condition is tested under the lock, a few times a second however many events come."""
        deadline = time.monotonic() + timeout_s
        while True:
            if self._failure:
                raise self._failure
            with self.lock:
                if condition():
                    return True
            if time.monotonic() >= deadline:
                return False
            asleep_at = time.monotonic()
            time.sleep(min(_POLL_S, timeout_s))
            if (lapse_s := time.monotonic() - asleep_at) > _SUSPENDED_S:
                deadline += lapse_s

    def is_caught_up(self, nodes: Iterable[str]) -> bool:
        return not any(map(self.stream.is_behind, nodes))

    def try_commands(self, commands: Mapping[str, Json], timeout_s: float) -> dict[str, Ack | None]:
        """Send each node its command until it answers. None stands for a node that never did."""
        topics = {node: node_topic(self.lab.name, node) for node in commands}
        with self.lock:
            beats = self.traffic.beats.copy()
        nodes = {topic: node for node, topic in topics.items()}

        def is_in_vain(waiting: list[str]) -> bool:
            return self.traffic.are_deaf([nodes[topic] for topic in waiting], beats, len(commands))

        acks = self._request({topics[node]: commands[node] for node in commands}, timeout_s, is_in_vain)
        return {node: acks[topic] for node, topic in topics.items()}

    def command(self, commands: Mapping[str, Json], timeout_s: float = COMMAND_TIMEOUT_S) -> dict[str, Ack]:
        """Like `try_commands`, but raises unless every node confirms."""
        acks = self.try_commands(commands, timeout_s)
        for node, ack in acks.items():
            if ack and not ack.ok:
                raise TebedError(f"node {node} refused '{commands[node]['op']}': {ack.error}")
        if silent := [node for node, ack in acks.items() if ack is None]:
            raise TebedError(" Also, ".join(self.explain_silence(silent)))
        return {node: ack for node, ack in acks.items() if ack}

    def explain_silence(self, nodes: list[str]) -> Iterator[str]:
        """Why these nodes did not answer a command, each cause with its cure."""
        if nodes and (trouble := self._connection.complaint):
            yield trouble
            return
        with self.lock:
            reporting = {node for node in nodes if self.stream.is_online(node)}
            deaf = reporting - self.traffic.answering
        yield from unanswered(self.lab, deaf, slow=reporting - deaf, absent=set(nodes) - reporting)

    def require_broker(self) -> None:
        """Raises if the broker has been lost, which would make every node look offline."""
        if trouble := self._connection.complaint:
            raise TebedError(trouble)

    def command_bench(self, command: Json, timeout_s: float) -> bool:
        """Whether a bench of virtual boards is there, and did as asked."""
        topic = f"{lab_topic(self.lab.name)}/bench"
        ack = self._request({topic: command}, timeout_s, lambda _: False)[topic]
        return bool(ack and ack.ok)

    def _request(
        self, commands: Mapping[str, Json], timeout_s: float, is_in_vain: Callable[[list[str]], bool]
    ) -> dict[str, Ack | None]:
        ids = {topic: secrets.token_hex(6) for topic in commands}
        sent_at: dict[str, float] = {}
        waiting = list(commands)
        self._acks.update(dict.fromkeys(ids.values()))

        def is_over() -> bool:
            now = self.time
            for topic in waiting[:]:
                pace = self._paces[topic]
                if self._acks[ids[topic]]:
                    waiting.remove(topic)
                    pace.note_answer(now - sent_at[topic])
                elif topic not in sent_at or pace.is_due(now):
                    pace.note_sent(now, topic in sent_at, _QUEUE_S * len(commands))
                    sent_at.setdefault(topic, now)  # repeats share an id, and the first is answered first
                    self._connection.publish(f"{topic}/command", {"id": ids[topic], **commands[topic]})
            return not waiting or is_in_vain(waiting)

        try:
            self.wait_for(is_over, timeout_s)
            return {topic: self._acks[token] for topic, token in ids.items()}
        finally:
            with self.lock:
                for token in ids.values():
                    del self._acks[token]

    def _receive(self, topic: str, payload: Json) -> None:
        with self.lock:
            try:
                origin = split_node_topic(topic)
                if topic.endswith("/ack"):
                    ack = Ack.model_validate(payload)
                    if ack.id not in self._acks:
                        return
                    self._acks[ack.id] = ack
                elif origin:
                    self.stream.take(*origin, payload, self.time)
                    self._paces[topic.rpartition("/")[0]].note_message(origin[1], payload, self.time)
                if origin:
                    self.traffic.note(*origin, self.time)
            except ValueError:
                self._rejected += 1
            except Exception as error:  # or else this thread would end, and every node would seem offline
                self.abort(error)

    def _send(self, node: str, command: Json) -> None:
        self._connection.publish(f"{node_topic(self.lab.name, node)}/command", command)

    def _call_roll(self) -> None:
        with self.lock:
            for pace in self._paces.values():
                pace.note_absence()
        self._connection.publish(f"{fleet_topic(self.lab.name)}/command", {"op": "report"})

    def _watch_for_silence(self) -> None:
        connected, looked_at = True, self.time
        while not self._closing.wait(0.25):
            with self.lock:
                if self._connection.connected != connected:
                    connected = not connected
                    self.emit({"type": "broker", "connected": connected})
                if self.time - looked_at > _SUSPENDED_S:
                    self.stream.excuse_silence(self.time)
                looked_at = self.time
                self.stream.expire(looked_at)
