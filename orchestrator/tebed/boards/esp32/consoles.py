"""Listens to what boards say over USB. Nothing is sent, so a board goes on with whatever it does."""

import contextlib
import json
import threading
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from tebed.boards.esp32.offline_reasons import lacks_memory, may_lack_memory, trouble_in, uplink_reason
from tebed.boards.esp32.serial_line import LINE_ERRORS, POLL_S, SerialLine
from tebed.errors import TebedError
from tebed.lab.config import Lab
from tebed.lab.topics import node_topic

_MARK = "tebed offline "
_OUTDATED = "it was flashed for {}, unlike the lab. Run `tebed flash`."
_LONGEST_LINE = 1000
_POWERS_TRIED = 3
_RETRIES_S = 6.0  # in which a board tries its broker several times


@dataclass(frozen=True)
class Excuse:
    stage: str
    failures: int  # in a row; with none, the reason is one from before
    reason: str | None
    since: float

    @property
    def is_final(self) -> bool:
        """Waiting longer would not help."""
        if self.stage == "wifi":
            return self.failures >= _POWERS_TRIED
        return self.failures > 0 and time.monotonic() > self.since + _RETRIES_S

    def __str__(self) -> str:
        if self.reason is None:
            return "it is still joining the network. Give it more time with --timeout."
        return self.reason if self.failures else f"it is trying again. Before that, {self.reason}"


class Consoles:
    def __init__(self, lab: Lab, ports: Iterable[str]) -> None:
        self.excuses: dict[str, Excuse] = {}  # by node
        self.troubles: dict[str, str] = {}  # by port, of boards that do not get as far as an excuse
        self._uplink = lab.wifi.ssid, lab.broker.address_for_boards, lab.broker.tcp_port
        self._tls = lab.broker.tls
        self._shortages: dict[str, str] = {}  # by node: the last failure, if it was for lack of memory
        self._nodes = {node_topic(lab.name, board.id): board.id for board in lab.boards}
        self._done = threading.Event()
        self._threads = [threading.Thread(target=self._listen, args=[port], daemon=True) for port in ports]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        for thread in self._threads:
            thread.join()

    def _listen(self, port: str) -> None:
        line, unread = None, b""
        while not self._done.is_set():
            try:
                line = line or SerialLine(port)
                if not line.serial.is_open:
                    line.reopen()
                *texts, unread = (unread[-_LONGEST_LINE:] + line.serial.read(_LONGEST_LINE)).split(b"\n")
            except (*LINE_ERRORS, TebedError):  # busy, or gone for the moment
                if line:
                    line.close()
                self._done.wait(5 * POLL_S)
                continue
            for text in texts:
                self._hear(text.decode(errors="replace").strip(), port)
        if line:
            line.close()

    def _hear(self, text: str, source: str) -> None:
        if _MARK not in text:
            if trouble := trouble_in(text, source):
                self.troubles[source] = trouble
            return
        with contextlib.suppress(ValueError, TypeError, KeyError):  # garbled, or another lab's
            topic, ssid, host, port, failures, stage, failure = json.loads(text.partition(_MARK)[2])
            node, reason = self._nodes[topic], None
            if stage:
                failure = self._likeliest(node, stage, str(failure))
                reason = uplink_reason(stage, failure, ssid, f"{host}:{port}", self._tls)
            if (ssid, host, port) != self._uplink:
                reason = _OUTDATED.format(
                    "another Wi-Fi network" if ssid != self._uplink[0] else f"{host}:{port}"
                )
            last = self.excuses.get(node)
            since = last.since if last and last.failures and last.reason == reason else time.monotonic()
            self.excuses[node] = Excuse(stage, int(failures), reason, since)

    def _likeliest(self, node: str, stage: str, failure: str) -> str:
        """Older firmware that lacks memory fails in several ways by turns, of which only some tell."""
        if lacks_memory(stage, failure):
            self._shortages[node] = failure
        elif not may_lack_memory(stage, failure, self._tls):
            self._shortages.pop(node, None)
        return self._shortages.get(node, failure)
