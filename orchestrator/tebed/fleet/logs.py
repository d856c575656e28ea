"""Follows what boards print, and fetches their tracebacks."""

import threading
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from typing import Annotated, Self

from pydantic import BaseModel, Field

from tebed.fleet.connection import Connection
from tebed.fleet.events import FleetEvent, Json, node_of
from tebed.fleet.exchange import Correspondence
from tebed.fleet.messages import Count, Word
from tebed.lab.config import Lab
from tebed.lab.topics import lab_topic, split_node_topic
from tebed_device.protocol.ticks import since

_FULL_HEAP_S = 1.0
_HEADINGS = {"crash": "its last crash:", "rollback": "its last update was rolled back:"}

LogListener = Callable[
    [str, float, str], None
]  # a node, the host's time of day, and text of one or more lines


class _Lines(BaseModel):
    boot: Word
    ms: Count
    count: Count
    lines: list[tuple[Count, Annotated[str, Field(max_length=1000)]]]


@dataclass
class LogSource:
    node: str
    answered: bool = False
    has_logs: bool = False
    build: str | None = None
    reports: dict[str, str] = field(default_factory=dict)
    boot: int | None = None
    count: int = 0
    stirred: threading.Event = field(default_factory=threading.Event)


class Logs:
    def __init__(self, lab: Lab, nodes: Sequence[str], listener: LogListener) -> None:
        self.sources = {node: LogSource(node) for node in nodes}
        self._listener = listener
        self._closing = False
        self._exchange = Correspondence([lab])
        self._connection = Connection(lab, self._receive, [f"{lab_topic(lab.name)}/node/+/log"])

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            exits.enter_context(self._connection)
            exits.enter_context(self._exchange)
            threads = [
                threading.Thread(target=self._follow, args=[s], daemon=True) for s in self.sources.values()
            ]
            for thread in threads:
                thread.start()
                exits.callback(thread.join)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        for source in self.sources.values():
            source.stirred.set()
        self._exits.close()

    def notice(self, event: FleetEvent) -> None:
        """After these a board may have a new report. One that only crashes shows by going offline."""
        if event["type"] in ("reboot", "crash", "offline") and (
            source := self.sources.get(node_of(event) or "")
        ):
            source.stirred.set()

    def is_answering(self, source: LogSource) -> bool:
        """Its reports are on their way, which takes a busy board some seconds."""
        return not source.answered and self._exchange.paces[source.node].has_answered

    def _follow(self, source: LogSource) -> None:
        while not self._closing:
            if all(self._fetch(source, name) for name in _HEADINGS):
                source.answered = True
                source.stirred.wait()
                source.stirred.clear()

    def _fetch(self, source: LogSource, name: str) -> bool:
        answer = self._exchange.report(source.node, name, lambda: not self._closing)
        if answer is None:
            return False
        if not answer.ok and answer.error != "unknown op":  # its heap is full just now
            time.sleep(_FULL_HEAP_S)
            return False
        if answer.ok:
            source.has_logs, source.build = True, answer.build
            if answer.text and answer.text != source.reports.get(name):
                self._listener(source.node, time.time(), f"{_HEADINGS[name]}\n{answer.text}")
            source.reports[name] = answer.text
        return True

    def _receive(self, topic: str, payload: Json) -> None:
        origin = split_node_topic(topic)
        if not origin or not (source := self.sources.get(origin[0])):
            return
        try:
            packet = _Lines.model_validate(payload)
        except ValueError:
            return
        first = packet.count - len(packet.lines)
        if packet.boot != source.boot:  # what a board said before this host listened was not lost to it
            source.count, source.boot = first if source.boot is None else 0, packet.boot
        now = time.time()
        if first > source.count:
            self._listener(source.node, now, f"({first - source.count} messages were dropped)")
        for ms, text in packet.lines[max(source.count - first, 0) :]:
            self._listener(source.node, now - since(ms, packet.ms) / 1000, text)
        source.count = max(packet.count, source.count)
