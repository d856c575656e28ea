"""What `logs` shows: plain lines, each with its time and node, so that grep works on them."""

import threading
import time
from collections.abc import Sequence

from tebed.fleet.events import FleetEvent, Json, node_of
from tebed.fleet.logs import LogSource
from tebed.text import printable
from tebed.views.wording import _event_text


class LogView:
    def __init__(self, nodes: Sequence[str], keep: bool) -> None:
        """With `keep`, lines are held for `summary` and not printed."""
        self.is_closed = False  # whoever read standard output has gone
        self._keep = keep
        self._messages: dict[str, list[Json]] = {node: [] for node in nodes}
        self._width = max(len(printable(node)) for node in nodes)
        self._lock = threading.Lock()

    def message(self, node: str, when: float, text: str) -> None:
        if self._keep:
            self._messages[node].append({"time": round(when, 3), "text": text})
        else:
            self._print(when, f"node {printable(node):<{self._width}}  ", text)

    def event(self, event: FleetEvent) -> None:
        node, text = node_of(event), _event_text(event)
        if text and node in self._messages:
            self.message(node, time.time(), text.removeprefix(f"node {node} "))
        elif text and node is None and not self._keep:
            self._print(time.time(), "", text)

    def summary(self, source: LogSource) -> Json:
        return {
            "node": source.node,
            "ok": source.answered,
            "build": source.build,
            "files_written": 0,
            "rolled_back": bool(source.reports.get("rollback")),
            "messages": self._messages[source.node],
            "crash": source.reports.get("crash") or None,
            "rollback": source.reports.get("rollback") or None,
        }

    def _print(self, when: float, label: str, text: str) -> None:
        stamp = time.strftime("%H:%M:%S", time.localtime(when)) + f".{int(when % 1 * 1000):03}"
        with self._lock:
            try:
                print(
                    "\n".join(f"{stamp}  {label}{printable(line)}" for line in text.split("\n")), flush=True
                )
            except BrokenPipeError:
                self.is_closed = True
