"""What `discover` and `flash` show."""

import threading
from collections.abc import Iterable, Sequence

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from tebed.boards.discover import Found
from tebed.boards.flash import Outcome
from tebed.text import listing, printable

_STAGE_STYLES = {"done": "green", "failed": "red", "left alone": "dim"}


class FlashProgress:
    """A bar for each board, on standard error. It is gone once `stop` is called, and absent from a pipe."""

    def __init__(self) -> None:
        self._console = Console(stderr=True)
        self._rows: dict[int, tuple[Outcome, str, float]] = {}
        self._live: Live | None = None
        self._lock = threading.Lock()

    def update(self, outcome: Outcome, stage: str, done: float) -> None:
        with self._lock:
            self._rows[id(outcome)] = outcome, stage, done
            if self._live is None and self._console.is_terminal:
                self._live = Live(
                    console=self._console, get_renderable=self._render, transient=True, redirect_stdout=False
                )
                self._live.start()

    def stop(self) -> None:
        with self._lock:
            if self._live:
                self._live.stop()
            self._live, self._rows = None, {}

    def _render(self) -> RenderableType:
        rows = list(self._rows.values())
        room = max(self._console.height - 2, 1)  # rich repeats lines that do not fit
        if len(rows) > room:
            rows.sort(key=lambda row: row[1] in _STAGE_STYLES)
        table = Table.grid(padding=(0, 2))
        for outcome, stage, done in rows[:room]:
            style = _STAGE_STYLES.get(stage, "cyan")
            table.add_row(
                _text(f"node {outcome.node or '?'}"),
                _text(outcome.port),
                ProgressBar(1, done, width=24, complete_style=style, finished_style=style),
                _text(stage.ljust(11), style),
            )
        return Group(table, *([_text(f"and {len(rows) - room} more")] if len(rows) > room else []))


def show_found(found: Sequence[Found], current_build: str) -> None:
    rows = [
        [board.node, board.port, board.chip, board.mac or board.serial, *_software(board, current_build)]
        for board in found
        if not board.error
    ]
    _print_table(["node", "port", "chip", "MAC or serial", "MicroPython", "build"], rows)
    _print_errors(found)
    for board in found:
        if board.flashed_as and not board.node:
            _print(f"The board on {board.port} was flashed as node {board.flashed_as}.")
        elif board.flashed_as and board.flashed_as != board.node:
            _print(f"Node {board.node} was flashed as node {board.flashed_as}. Run `tebed flash`.", "yellow")
    if any(board.node is None and not board.error for board in found):
        _print("Boards with no node are not in the lab yet. `tebed discover --write` adds them.")


def show_flashed(outcomes: Sequence[Outcome], absent: Sequence[str]) -> None:
    rows = [[outcome.node, outcome.port, _result(outcome)] for outcome in outcomes]
    _print_table(["node", "port", "result"], rows)
    _print_errors(outcomes)
    if absent:
        _print(f"In the lab but not found: {listing(absent)}.", "yellow")
    ready = sum(outcome.ok for outcome in outcomes)
    _print(f"{ready} of {len(outcomes)} ready.", "green" if ready == len(outcomes) else "red")


def _software(board: Found, current_build: str) -> list[str | None]:
    if board.build is None:
        return [board.micropython, "another program" if board.has_other_program else "none"]
    is_stale = board.kind == "esp32" and board.build != current_build
    return [board.micropython, board.build + (" (old)" if is_stale else "")]


def _result(outcome: Outcome) -> str:
    if not outcome.ok:
        return "FAILED"
    unit = "image" if outcome.kind == "telosb" else "file"
    count = outcome.files_written
    written = f"{count} {unit}{'s' * (count != 1)} written" if count else "up to date"
    return f"MicroPython installed, {written}" if outcome.micropython_installed else written


def _print_table(headings: list[str], rows: list[list[str | None]]) -> None:
    """Plain columns: a MAC or a port that is wrapped or cut short cannot be copied."""
    lines = [headings, *([printable(cell or "-") for cell in row] for row in rows)]
    widths = [max(Text(cell).cell_len for cell in column) for column in zip(*lines, strict=True)]
    for line in lines if rows else ():
        cells = (cell + " " * (width - Text(cell).cell_len) for cell, width in zip(line, widths, strict=True))
        _print("  ".join(cells).rstrip(), "bold" if line is headings else "")


def _print_errors(boards: Iterable[Found | Outcome]) -> None:
    for board in boards:
        if board.error:
            place = f"node {board.node} on {board.port}" if board.node else board.port
            for line in f"{place}: {board.error}".split("\n"):
                _print(line, "red", stderr=True)


def _print(line: str, style: str = "", stderr: bool = False) -> None:
    Console(stderr=stderr).print(_text(line, style), soft_wrap=True)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style, no_wrap=True)
