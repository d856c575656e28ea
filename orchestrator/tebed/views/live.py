"""Shows a fleet as it changes: a full screen in a terminal, and plain lines into a pipe."""

import threading
import time
from collections.abc import Callable
from contextlib import ExitStack
from typing import Self

from rich.console import Console
from rich.text import Text

from tebed.fleet.events import FleetEvent
from tebed.fleet.state import FleetState
from tebed.views.dashboard import FILTERS, Paging, dashboard
from tebed.views.links import LEVELS
from tebed.views.plain_log import PlainLog
from tebed.views.terminal import Screen

_KEY_POLL_S = 0.05
_LONGEST_IDLE_S = 1.0
_LEAST_PAUSE_S = 0.03
_QUICK_DRAWING_S = 0.008  # a small fleet is drawn as often as it changes
_PAUSE_PER_DRAWING_TIME = 9  # a large one takes about a tenth of the host's time
_IDLE_PAUSE_PER_DRAWING_TIME = 30  # and less while only clock and counters move
_LAST_FRAME_ROWS = 24
_PAGE_KEYS = {"n": 1, " ": 1, "p": -1}


class LiveView:
    """Call it with each event. It draws on its own thread, so that it never holds events up."""

    def __init__(self, console: Console, snapshot: Callable[[], FleetState], title: str = "tebed") -> None:
        self._console = console
        self._snapshot = snapshot
        self._title = title
        self._paging = Paging()
        self._changed = threading.Event()
        self._closing = threading.Event()
        self._exits = ExitStack()
        self._log = PlainLog(console)
        # With FORCE_COLOR, rich takes even a pipe for a terminal.
        self.fills_screen = console.is_terminal and console.file.isatty() and not console.is_dumb_terminal

    def __call__(self, event: FleetEvent) -> None:
        if not self.fills_screen:
            self._log(event)
        elif not event.get("routine") and event["type"] != "ranges":
            self._changed.set()

    def __enter__(self) -> Self:
        if self.fills_screen:
            screen = self._exits.enter_context(Screen(self._console))
            thread = threading.Thread(target=self._draw, args=[screen], name="view", daemon=True)
            thread.start()
            self._exits.callback(thread.join)
            self._exits.callback(self._closing.set)
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def leave_last_frame(self) -> None:
        """The full screen is gone once the view closes; this puts its last picture in the scrollback."""
        if self.fills_screen:
            self._console.print(self._frame(min(self._console.height, _LAST_FRAME_ROWS)))

    def _frame(self, height: int | None = None) -> Text:
        size = self._console.width, height or self._console.height
        return dashboard(self._snapshot(), self._title, self._paging, size, self._console.options.ascii_only)

    def _draw(self, screen: Screen) -> None:
        due_at = 0.0
        while not self._closing.is_set():
            for key in screen.typed():
                self._press(key)
            if self._changed.is_set() or time.monotonic() >= due_at:
                self._changed.clear()
                began = time.thread_time()
                screen.show(self._frame())
                cost_s = time.thread_time() - began
                due_at = time.monotonic() + min(cost_s * _IDLE_PAUSE_PER_DRAWING_TIME, _LONGEST_IDLE_S)
                self._closing.wait(max((cost_s - _QUICK_DRAWING_S) * _PAUSE_PER_DRAWING_TIME, _LEAST_PAUSE_S))
            self._changed.wait(_KEY_POLL_S)

    def _press(self, key: str) -> None:
        paging = self._paging
        paging.page += _PAGE_KEYS.get(key, 0)
        if key == "f":
            paging.page, paging.filter = 0, _following(paging.filter, FILTERS)
        elif key == "t":
            paging.page, paging.lists_links = 0, not paging.lists_links
        elif key == "m":
            paging.prefers_layout = not paging.prefers_layout
        elif key == "l":
            paging.drawn_links = _following(paging.drawn_links, LEVELS)
        self._changed.set()


def _following(choice: str, choices: tuple[str, ...]) -> str:
    return choices[(choices.index(choice) + 1) % len(choices)]
