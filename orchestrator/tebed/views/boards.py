"""What `discover`, `flash` and `update` show: a bar for each board at work, and plain columns afterwards."""

import threading
from collections import defaultdict
from collections.abc import Iterable, Sequence

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from tebed.boards.discover import Found
from tebed.boards.esp32.update.board import UpdateOutcome
from tebed.boards.flash import FlashOutcome
from tebed.boards.online import by_reason
from tebed.text import listing, printable

_STAGE_STYLES = {"done": "green", "failed": "red", "left alone": "dim"}


class Progress:
    """A bar for each board, on standard error. It is gone once `stop` is called, and absent from a pipe."""

    def __init__(self) -> None:
        self._console = Console(stderr=True)
        self._rows: dict[int, tuple[object, list[str], str, float]] = {}  # by the id of the first
        self._live: Live | None = None
        self._lock = threading.Lock()

    def show(self, board: object, labels: list[str], stage: str, done: float) -> None:
        with self._lock:
            self._rows[id(board)] = board, labels, stage, done
            if self._live is None and self._console.is_terminal and self._console.file.isatty():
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
            rows.sort(key=lambda row: row[2] in _STAGE_STYLES)
        table = Table.grid(padding=(0, 2))
        for _, labels, stage, done in rows[:room]:
            style = _STAGE_STYLES.get(stage, "cyan")
            table.add_row(
                *map(_text, labels),
                ProgressBar(1, done, width=24, complete_style=style, finished_style=style),
                _text(stage.ljust(11), style),
            )
        return Group(table, *([_text(f"and {len(rows) - room} more")] if len(rows) > room else []))


def print_table(headings: list[str], rows: list[list[str | None]]) -> None:
    """Plain columns: a MAC or a port that is wrapped or cut short cannot be copied."""
    lines = [headings, *([printable(cell or "-") for cell in row] for row in rows)]
    widths = [max(Text(cell).cell_len for cell in column) for column in zip(*lines, strict=True)]
    for line in lines if rows else ():
        cells = (cell + " " * (width - Text(cell).cell_len) for cell, width in zip(line, widths, strict=True))
        print_line("  ".join(cells).rstrip(), "bold" if line is headings else "")


def print_line(line: str, style: str = "", stderr: bool = False) -> None:
    Console(stderr=stderr).print(_text(line, style), soft_wrap=True)


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style, no_wrap=True)


class FlashProgress(Progress):
    def update(self, outcome: FlashOutcome, stage: str, done: float) -> None:
        self.show(outcome, [f"node {outcome.node or '?'}", outcome.port], stage, done)


def show_found(found: Sequence[Found], current_build: str) -> None:
    rows = [
        [board.node, board.port, board.chip, board.mac or board.serial, *_software(board, current_build)]
        for board in found
        if not board.error
    ]
    print_table(["node", "port", "chip", "MAC or serial", "MicroPython", "build"], rows)
    _print_errors(found)
    for board in found:
        if board.flashed_as and not board.node:
            print_line(f"The board on {board.port} was flashed as node {board.flashed_as}.")
        elif board.flashed_as and board.flashed_as != board.node:
            print_line(
                f"Node {board.node} was flashed as node {board.flashed_as}. Run `tebed flash`.", "yellow"
            )
    if any(board.node is None and not board.error for board in found):
        print_line("Boards with no node are not in the lab yet. `tebed discover --write` adds them.")


def show_flashed(outcomes: Sequence[FlashOutcome], absent: Sequence[str]) -> None:
    rows = [[outcome.node, outcome.port, _flash_result(outcome)] for outcome in outcomes]
    print_table(["node", "port", "result"], rows)
    _print_errors(outcomes)
    for line in by_reason({str(o.node): o.offline_reason for o in outcomes if o.offline_reason}):
        print_line(line, "red", stderr=True)
    if absent:
        print_line(f"In the lab but not found: {listing(absent)}.", "yellow")
    ready = sum(outcome.ok and outcome.online is not False for outcome in outcomes)
    print_line(f"{ready} of {len(outcomes)} ready.", "green" if ready == len(outcomes) else "red")


def _software(board: Found, current_build: str) -> list[str | None]:
    if board.build is None:
        return [board.micropython, "another program" if board.has_other_program else "none"]
    is_stale = board.kind == "esp32" and board.build != current_build
    return [board.micropython, board.build + (" (old)" if is_stale else "")]


def _flash_result(outcome: FlashOutcome) -> str:
    if not outcome.ok:
        return "FAILED"
    unit = "image" if outcome.kind == "telosb" else "file"
    count = outcome.files_written
    written = f"{count} {unit}{'s' * (count != 1)} written" if count else "up to date"
    uplink = {None: "", True: ", online", False: ", OFFLINE"}[outcome.online]
    return "MicroPython installed, " * outcome.micropython_installed + written + uplink


def _print_errors(boards: Iterable[Found | FlashOutcome]) -> None:
    for board in boards:
        if board.error:
            place = f"node {board.node} on {board.port}" if board.node else board.port
            for line in f"{place}: {board.error}".split("\n"):
                print_line(line, "red", stderr=True)


def show_updated(outcomes: Sequence[UpdateOutcome]) -> None:
    print_table(
        ["node", "build", "result"], [[each.node, each.build, _update_result(each)] for each in outcomes]
    )
    sufferers = defaultdict(list)
    for outcome in outcomes:
        if outcome.error:
            sufferers[outcome.error].append(outcome.node)
    for error, nodes in sufferers.items():
        for line in f"node{'s' * (len(nodes) > 1)} {listing(nodes)}: {error}".split("\n"):
            print_line(line, "red", stderr=True)
    ready = sum(outcome.ok for outcome in outcomes)
    print_line(f"{ready} of {len(outcomes)} ready.", "green" if ready == len(outcomes) else "red")


def _update_result(outcome: UpdateOutcome) -> str:
    if not outcome.ok:
        return "ROLLED BACK" if outcome.rolled_back else "FAILED"
    if not outcome.changed:
        return "up to date"
    return f"updated, {outcome.files_written} file{'s' * (outcome.files_written != 1)} written"
