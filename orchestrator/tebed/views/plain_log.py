"""A line for each event that is news, for a pipe or a file."""

from rich.console import Console
from rich.text import Text

from tebed.fleet.events import FleetEvent, StateEvent
from tebed.views.live_positions import PositionLog
from tebed.views.wording import _event_style, event_line


class PlainLog:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._states: dict[str, str] = {}
        self._setting_up = False
        self._positions = PositionLog()

    def __call__(self, event: FleetEvent) -> None:
        if event["type"] == "layout":
            self._setting_up = not event.get("confirmed", True)
        elif event["type"] == "status":
            self._states[event["node"]] = event["verdict"]["state"]
        elif event["type"] == "positions":
            for text in self._positions.lines(event):
                print(text, file=self._console.file, flush=True)
        elif event["type"] == "state":
            is_news = self._is_news(event)
            self._states[event["node"]] = event["state"]
            if not is_news:
                return
        if line := event_line(event):
            if self._console.color_system:  # FORCE_COLOR
                with self._console.capture() as coloured:
                    self._console.print(Text(line, _event_style(event)), soft_wrap=True, end="")
                line = coloured.get()
            print(line, file=self._console.file, flush=True)

    def _is_news(self, event: StateEvent) -> bool:
        """Every boot and reset makes each node say again that it is flexible, or a beacon."""
        before = self._states.get(event["node"], "flexible" if event["proof"] == "boot" else "")
        repeats = event["state"] == before and before in ("flexible", "beacon")
        return not (repeats or self._setting_up)
