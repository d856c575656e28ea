"""A sweep's CSV file: one row for each network and algorithm. docs/simulation.md has the columns."""

import codecs
import csv
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any, BinaryIO

from tebed.detectors import is_own_name
from tebed.errors import InputError
from tebed.network.read.table import Table
from tebed.simulation.sweeps.presets import LAYOUTS, PRESETS, Setting, Trial
from tebed_device.protocol.algorithms import ALGORITHMS

FORMAT = 1
BEACON_DENSITIES = (0.0, 0.9)
CELL_SIZES = (1.0, 100.0)


@dataclass(frozen=True)
class Result:
    preset: str
    layout: str
    beacon_density: float
    cell_size: float
    base_seed: int
    run: int
    algorithm: str
    nodes: int
    beacons: int
    localizable: int  # the exact answer
    found: int
    false_claims: int
    broadcasts: int
    frames: int
    bytes: int
    overflows: int
    rounds: int
    rounds_to_25: int | None
    rounds_to_50: int | None

    @property
    def trial(self) -> Trial:
        return Trial(Setting(self.layout, self.beacon_density, self.cell_size), self.base_seed, self.run)

    @property
    def share(self) -> float:
        """The paper's L."""
        return self.found / (self.nodes - self.beacons)

    @property
    def ceiling(self) -> float:
        return self.localizable / (self.nodes - self.beacons)


# The format comes last, so that a row which an interrupt cut short cannot pass for a whole one.
_COLUMNS = [*(field.name for field in fields(Result)), "L", "ceiling", "format"]
_HEADER = ",".join(_COLUMNS).encode()
_CHOICES = {"preset": tuple(PRESETS), "layout": LAYOUTS, "algorithm": ALGORITHMS}
_LIMITS = {"beacon_density": BEACON_DENSITIES, "cell_size": CELL_SIZES}


def read_results(path: Path, notify: Callable[[str], None]) -> list[Result]:
    names = {column: [column.lower().replace("_", "")] for column in _COLUMNS}
    table = Table(path, names, lambda roles: "algorithm" in roles)
    if missing := [column for column in _COLUMNS if column not in (*table.columns, "L", "ceiling")]:
        cure = "Give a file that `tebed sweep` wrote; a network goes after --nodes."
        raise InputError(f"{path}: has no column '{missing[0]}'. {cure}")
    results: dict[tuple[Trial, str], Result] = {}
    for line, cells in table:
        if not cells["format"]:
            table.leave_out(line, "cut short")
            continue
        result = _result(table, line, cells)
        if results.setdefault((result.trial, result.algorithm), result) is not result:
            table.leave_out(line, "the same network and algorithm again")
    table.report(notify)
    return list(results.values())


def _result(table: Table, line: int, cells: dict[str, str]) -> Result:
    if table.numbers.read(cells["format"], line, "format") != FORMAT:
        raise table.refuse(
            line, f"this tebed reads format {FORMAT}, not '{cells['format'][:20]}'. Upgrade it."
        )
    values: dict[str, Any] = {}
    for field in fields(Result):
        name, text = field.name, cells[field.name]
        if name in _CHOICES:
            values[name] = text.lower()
            valid = values[name] in _CHOICES[name] or (name == "algorithm" and is_own_name(values[name]))
        elif (number := table.numbers.read(text, line, name)) is None:
            values[name], valid = None, field.type == int | None
        elif name in _LIMITS:
            values[name], valid = number, _LIMITS[name][0] <= number <= _LIMITS[name][1]
        else:
            values[name], valid = int(number), number >= 0 and number.is_integer()
        if not valid:
            raise table.refuse(line, f"{name} cannot be '{text[:40]}'. Correct it, or delete the row.")
    result = Result(**values)
    others = result.nodes - result.beacons
    if not (result.found <= result.localizable <= others and others > 0):
        raise table.refuse(
            line, "the counts of nodes contradict each other. Correct them, or delete the row."
        )
    return result


def resume(path: Path, preset: str, base_seed: int, notify: Callable[[str], None]) -> list[Result]:
    """Make the file ready for more rows of this sweep, and give those that it holds."""
    try:
        with path.open("a+b") as file:
            has_rows = _end_with_a_whole_row(file, path)
    except OSError as error:
        raise _unwritable(path, error) from None
    results = read_results(path, notify) if has_rows else []
    for result in results:
        if (result.preset, result.base_seed) != (preset, base_seed):
            raise InputError(
                f"{path}: holds the sweep '{result.preset}' with --seed {result.base_seed}. "
                "Continue that one, or choose another --out."
            )
    return results


def _end_with_a_whole_row(file: BinaryIO, path: Path) -> bool:
    """Whether any row follows the header."""
    file.seek(0)
    start = file.readline(2 * len(_HEADER))
    if not start:
        file.write(_HEADER + b"\n")
        return False
    if start.removeprefix(codecs.BOM_UTF8).rstrip() != _HEADER:
        raise InputError(f"{path}: is not a file as `tebed sweep` writes it. Choose another --out.")
    *lines, tail = (start + file.read()).split(b"\n")
    if tail.count(b",") == _HEADER.count(b",") and not tail.endswith(b","):
        lines.append(tail)
        file.write(b"\n")
    elif tail:
        file.truncate(file.tell() - len(tail))
    return len(lines) > 1


def append(path: Path, results: Iterable[Result]) -> None:
    try:
        with path.open("a", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows(
                [*asdict(result).values(), f"{result.share:.4f}", f"{result.ceiling:.4f}", FORMAT]
                for result in results
            )
    except OSError as error:
        raise _unwritable(path, error) from None


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}). Mend that, or choose another --out.")
