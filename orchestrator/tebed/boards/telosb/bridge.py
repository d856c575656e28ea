"""Serves this computer's motes to the lab's broker, where each looks like any other node."""

import os
import queue
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from typing import Self

from tebed.boards import ports
from tebed.boards.candidates import candidates
from tebed.boards.telosb.line import UNPLUGGED, MoteLine
from tebed.boards.telosb.packets import Message, Report
from tebed.boards.telosb.relay import Relay
from tebed.errors import InputError, TebedError
from tebed.fleet.connection import Connection
from tebed.lab.config import Lab
from tebed.lab.topics import fleet_topic, lab_topic, node_topic, split_node_topic

MAX_MOTES = 128  # pyserial waits with select(), which fails past 1,024 descriptors, and takes five a port
_RESCAN_S = 1.0
_REOPEN_S = 0.25
_GREETING_S = 2.0
_SILENCE_S = 7.0
_LEAVE_ALONE_S = 3.0  # for a port that is busy, or has no mote of this lab


class Bridge:
    """A thread for each port. `notify` gets a line whenever a port's fortunes change."""

    def __init__(
        self,
        lab: Lab,
        extra_ports: Sequence[str] = (),
        *,
        scan_usb: bool = True,
        notify: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._named_ports = [*extra_ports, *(b.port for b in lab.boards if b.kind == "telosb" and b.port)]
        if len(self._named_ports) > MAX_MOTES:
            raise InputError(
                f"{len(self._named_ports)} motes are more than a bridge's {MAX_MOTES}. Use fewer."
            )
        self._lab = lab
        self._nodes = {address: node for node, address in lab.addresses.items()}
        self._scan_usb = scan_usb
        self._notify = notify
        self._notices: dict[str, str] = {}
        self._threads: dict[str, threading.Thread] = {}
        self._inboxes: dict[str, tuple[str, queue.SimpleQueue[Message]]] = {}  # by port, with the node's id
        self._wanted: list[str] = []
        self._closing = threading.Event()
        topics = [f"{fleet_topic(lab.name)}/command", f"{lab_topic(lab.name)}/node/+/command"]
        self._connection = Connection(lab, self._route, topics, lambda: self._deliver(None, {"op": "report"}))
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        self._exits.enter_context(self._connection)
        scanner = threading.Thread(target=self._scan, name="mote scanner", daemon=True)
        scanner.start()
        self._exits.callback(scanner.join)
        self._exits.callback(self._closing.set)
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def _route(self, topic: str, command: Message) -> None:
        target = split_node_topic(topic)
        self._deliver(target[0] if target else None, command)

    def _deliver(self, to: str | None, command: Message) -> None:
        for node, inbox in list(self._inboxes.values()):
            if to in (None, node):
                inbox.put(command)

    def _scan(self) -> None:
        while True:
            with suppress(OSError, TypeError):  # pyserial trips over a device that leaves while being listed
                kinds = candidates(self._lab) if self._scan_usb else {}
                found = [port for port, kind in kinds.items() if kind == "telosb"]
                self._wanted = ports.distinct([*self._named_ports, *found])
            for port in self._wanted:
                if port not in self._threads or not self._threads[port].is_alive():
                    self._threads[port] = threading.Thread(target=self._tend, args=[port], daemon=True)
                    self._threads[port].start()
            if self._closing.wait(_RESCAN_S):
                break
        for thread in self._threads.values():
            thread.join()

    def _tend(self, port: str) -> None:
        while port in self._wanted and not self._closing.is_set():
            pause_s = _REOPEN_S
            try:
                with ports.open_port(port) as opened:
                    self._serve(port, MoteLine(opened))
            except TebedError as error:
                self._tell(port, str(error))
                pause_s = _LEAVE_ALONE_S if os.path.exists(port) else _REOPEN_S
            except UNPLUGGED as error:
                self._tell(port, f"the line broke ({error}). Waiting for the mote to return.")
            self._closing.wait(pause_s)

    def _serve(self, port: str, line: MoteLine) -> None:
        status = line.ask_status(_GREETING_S)
        if status is None:
            raise TebedError("no firmware of this version of tebed answers. Run `tebed flash`.")
        node = self._node_of(status)
        topic = node_topic(self._lab.name, node)
        inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()

        def publish(kind: str, message: Message) -> None:
            self._connection.publish(f"{topic}/{kind}", message)

        self._inboxes[port] = node, inbox
        try:
            with closing(Relay(status, publish, line.write)) as relay:
                self._tell(port, f"serving node {node}.")
                self._carry(line, relay, inbox, node)
        finally:
            del self._inboxes[port]

    def _carry(self, line: MoteLine, relay: Relay, inbox: "queue.SimpleQueue[Message]", node: str) -> None:
        heard_at = time.monotonic()
        while not self._closing.is_set():
            for report in line.read():
                if self._node_of(report) != node:
                    return
                heard_at = time.monotonic()
                relay.hear(report)
            while not inbox.empty():
                relay.take(inbox.get())
            relay.tick(time.monotonic())
            if time.monotonic() - heard_at > _SILENCE_S:
                raise TebedError(f"node {node} has fallen silent. Reset it, or check its cable.")

    def _node_of(self, report: Report) -> str:
        if report.testbed != self._lab.testbed_id or report.address not in self._nodes:
            raise TebedError(
                f"the mote has address {report.address} in testbed {report.testbed}, which is no board of "
                f"the lab '{self._lab.name}'. If it is meant to be, run `tebed flash`."
            )
        return self._nodes[report.address]

    def _tell(self, port: str, notice: str) -> None:
        if self._notices.get(port) != notice:
            self._notices[port] = notice
            self._notify(f"{port}: {notice}")
