"""Commands whose acks carry data, with each node's acks in the order in which they came."""

import itertools
import secrets
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Annotated, Self

from pydantic import Field

from tebed.fleet.connection import Connection
from tebed.fleet.events import Json
from tebed.fleet.messages import Ack, Label
from tebed.fleet.pace import Pace
from tebed.lab.config import Lab
from tebed.lab.topics import lab_topic, node_topic, split_node_topic
from tebed_device.control.tracebacks import in_sources

_POLL_S = 0.05
_MAX_REPORT_LENGTH = 20_000


class Answer(Ack):
    challenge: Label = ""
    sealed: str = ""
    build: Label = ""
    text: Annotated[str, Field(max_length=1000)] = ""
    broker: int = 0  # which of the exchange's brokers it came through


class Correspondence:
    """Threads may share it, each with nodes of its own."""

    def __init__(self, labs: Sequence[Lab]) -> None:
        """The same lab on one broker, or on two while its boards move."""
        self._name = labs[0].name
        self._token = secrets.token_hex(4)
        self._numbers = itertools.count()
        self._answers: dict[str, SimpleQueue[Answer]] = defaultdict(SimpleQueue)
        self.paces: defaultdict[str, Pace] = defaultdict(Pace)
        topics = [f"{lab_topic(self._name)}/node/+/{kind}" for kind in ("ack", "status", "will")]
        self._connections = [
            Connection(lab, partial(self._receive, n), topics, self._reconnected)
            for n, lab in enumerate(labs)
        ]

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            for connection in self._connections:
                exits.enter_context(connection)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    @property
    def trouble(self) -> str | None:
        return next(filter(None, (connection.complaint for connection in self._connections)), None)

    def post(self, node: str, command: Json, broker: int | None = None) -> str:
        """Once, through one broker or else all. Returns the id that its ack will have."""
        self._answers[node]
        token = f"{self._token}{next(self._numbers)}"
        for connection in self._connections if broker is None else [self._connections[broker]]:
            connection.publish(f"{node_topic(self._name, node)}/command", {"id": token, **command})
        return token

    def take(self, node: str, ids: Sequence[str], timeout_s: float) -> Answer | None:
        """The first ack with one of these ids. Those before it are dropped."""
        deadline = time.monotonic() + timeout_s
        try:
            while (
                answer := self._answers[node].get(timeout=max(deadline - time.monotonic(), 0))
            ).id not in ids:
                pass
        except Empty:
            return None
        return answer

    def ask(self, node: str, post: Callable[[int], str], is_wanted: Callable[[], bool]) -> Answer | None:
        """Waits for an answer as long as one `is_wanted`. `post` is called again only at the board's pace.

        It is told how many went before, and returns the id of what it has sent.
        """
        pace, sent_at = self.paces[node], dict[str, float]()
        while is_wanted():
            if not sent_at or pace.is_due(time.monotonic()):
                pace.note_sent(time.monotonic(), bool(sent_at))
                sent_at[post(len(sent_at))] = time.monotonic()
            if answer := self.take(node, list(sent_at), _POLL_S):
                pace.note_answer(time.monotonic() - sent_at[answer.id])
                return answer
        return None

    def report(self, node: str, name: str, is_wanted: Callable[[], bool]) -> Answer | None:
        """A board's "crash" or "rollback" report, whole."""
        text = ""

        def post(_: int) -> str:
            return self.post(node, {"op": "logs", "report": name, "offset": len(text)})

        while answer := self.ask(node, post, is_wanted):
            text += answer.text
            if not answer.text or len(text) >= _MAX_REPORT_LENGTH:
                return answer.model_copy(update={"text": in_sources(text.strip())})
        return None

    def _reconnected(self) -> None:
        for pace in list(self.paces.values()):
            pace.note_absence()

    def _receive(self, broker: int, topic: str, payload: Json) -> None:
        node, kind = split_node_topic(topic) or ("", "")
        if node not in self._answers:
            return
        self.paces[node].note_message(kind, payload, time.monotonic())
        if kind == "ack" and str(payload.get("id")).startswith(self._token):
            with suppress(ValueError):  # no node sends that
                self._answers[node].put(Answer.model_validate(payload | {"broker": broker}))
