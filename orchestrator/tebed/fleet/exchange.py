"""Commands whose acks carry data, with each node's acks in the order in which they came."""

import itertools
import secrets
import time
from collections import defaultdict
from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from queue import Empty, SimpleQueue
from typing import Annotated, Self

from pydantic import Field

from tebed.fleet.connection import Connection
from tebed.fleet.events import Json
from tebed.fleet.messages import Ack, Label
from tebed.lab.config import Lab
from tebed.lab.topics import lab_topic, node_topic, split_node_topic
from tebed_device.control.tracebacks import in_sources

_RETRY_S = 1.0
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
        topics = [f"{lab_topic(self._name)}/node/+/ack"]
        self._connections = [Connection(lab, partial(self._receive, n), topics) for n, lab in enumerate(labs)]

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

    def report(self, node: str, name: str, timeout_s: float) -> Answer | None:
        """A board's "crash" or "rollback" report, whole. None if it falls silent."""
        text, ids, deadline = "", [], time.monotonic() + timeout_s
        while (left_s := deadline - time.monotonic()) > 0:
            ids.append(self.post(node, {"op": "logs", "report": name, "offset": len(text)}))
            if answer := self.take(node, ids, min(_RETRY_S, left_s)):
                text, ids, deadline = text + answer.text, [], time.monotonic() + timeout_s
                if not answer.text or len(text) >= _MAX_REPORT_LENGTH:
                    return answer.model_copy(update={"text": in_sources(text.strip())})
        return None

    def _receive(self, broker: int, topic: str, payload: Json) -> None:
        origin = split_node_topic(topic)
        if origin and origin[0] in self._answers and str(payload.get("id")).startswith(self._token):
            try:
                self._answers[origin[0]].put(Answer.model_validate(payload | {"broker": broker}))
            except ValueError:  # no node sends that
                return
