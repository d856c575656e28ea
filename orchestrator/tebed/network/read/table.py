"""A table of nodes or links, from a text or a format's reader: its header, rows, and rows left out."""

import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

from tebed.errors import InputError
from tebed.network.model import id_problem
from tebed.network.read.header import (
    ColumnNames,
    HeaderTest,
    find_header,
    is_prose,
    name_and_unit,
    usual_width,
)
from tebed.network.read.numbers import Numbers
from tebed.network.read.rows import SAMPLE_ROWS, Row, read_rows
from tebed.text import listing, printable

_TOTALS = frozenset(["Total", "TOTAL", "total", "Total:"])


Record = tuple[int, Mapping[str, str]]  # its place in the file, and its cells by heading


class Table:
    """`columns` maps roles to indices. With no header, the caller fills it in from `sample`."""

    path: Path
    separator: str
    numbers: Numbers
    header: Row | None
    columns: dict[str, int]
    sample: list[Row]
    width: int
    _place = "line"  # what a row's number counts
    _id_cure = "Correct it, or start the line with #."

    def __init__(self, path: Path, names: ColumnNames, is_header: HeaderTest) -> None:
        self._begin(path, *read_rows(path), names, is_header)

    def _begin(
        self, path: Path, separator: str, rows: Iterator[Row], names: ColumnNames, is_header: HeaderTest
    ) -> None:
        self.path, self.separator = path, separator
        self._left_out: dict[str, tuple[int, int]] = {}  # why -> the first line and the count
        self.numbers = Numbers(separator, self.refuse)
        first = _first_rows(rows)
        self.header = find_header(first, separator, names, is_header)
        self.columns = self._match(self.header, names) if self.header else {}
        width = usual_width(first)
        data = (row for row in first if not row.is_comment and (len(row.cells) == width or not is_prose(row)))
        top = self.header or next(data, None)
        if top is None:
            raise InputError(f"{path}: holds no rows. Is it the right file?")
        for row in first[: first.index(top)]:
            self.leave_out(row.line, "a title or comment")
        first = first[first.index(top) + bool(self.header) :]
        self.sample = [row for row in first if not row.is_comment]
        self.width = len(top.cells) if self.header else max(len(row.cells) for row in self.sample)
        self._rows: Iterator[Row] = chain(first, rows)

    def __iter__(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line, and its cells by role."""
        repeat = self.header.cells if self.header and not could_be_ids(self.header) else None
        for line, cells, is_comment in self._rows:
            if is_comment or cells == repeat or cells[0] in _TOTALS:
                self.leave_out(line, "a title or comment" if is_comment else "a total, or the header again")
                continue
            if len(cells) > self.width:
                raise self.refuse(
                    line,
                    f"{len(cells)} cells, but the table has {self.width} columns. "
                    "Name every column, and put quotes round a cell that holds the separator.",
                )
            cells = cells + [""] * (self.width - len(cells))
            yield line, {role: cells[index] for role, index in self.columns.items()}
        self.numbers.refuse_doubts()

    def heading(self, role: str) -> tuple[str, str]:
        """The name and unit above a column, both empty if there is none."""
        if self.header and role in self.columns:
            return name_and_unit(self.header.cells[self.columns[role]])
        return "", ""

    def check_id(self, text: str, line: int) -> None:
        if problem := id_problem(text):
            raise self.refuse(line, f"the id '{printable(text[:40])}' {problem}. {self._id_cure}")

    def refuse(self, line: int, why: str) -> InputError:
        return InputError(f"{self.path}, {self._place} {line}: {why}")

    def leave_out(self, line: int, why: str) -> None:
        first, count = self._left_out.get(why, (line, 0))
        self._left_out[why] = first, count + 1

    def report(self, notify: Callable[[str], None]) -> None:
        for why, (first, count) in self._left_out.items():
            place = f"{self._place} {first}"
            rows = f"1 row ({place})" if count == 1 else f"{count:,} rows (first at {place})"
            notify(f"{self.path}: left out {rows}: {why}.")

    def report_unused_columns(self, notify: Callable[[str], None]) -> None:
        """A misspelt heading must not pass in silence."""
        headings = self.header.cells if self.header else []
        unused = [
            cell[:40] for index, cell in enumerate(headings) if cell and index not in self.columns.values()
        ]
        if unused:
            notify(f"{self.path}: columns not used: {listing(unused)}.")

    def _match(self, header: Row, names: ColumnNames) -> dict[str, int]:
        found = [name_and_unit(cell)[0] for cell in header.cells]
        columns = {}
        for role, usual in names.items():
            if name := next((name for name in usual if name in found), None):
                if found.count(name) > 1:
                    raise self.refuse(header.line, f"two columns are called '{name}'. Rename or remove one.")
                columns[role] = found.index(name)
        return columns


def _first_rows(rows: Iterator[Row]) -> list[Row]:
    """A sample that holds rows of data, however long the comments above them are."""
    first: list[Row] = []
    while more := list(islice(rows, SAMPLE_ROWS)):
        first += more
        if not more[len(more) // 2].is_comment:
            break
    return first


def could_be_ids(header: Row) -> bool:
    """`a,b` and `node1,node2` are links as well as headers."""
    return all(len(cell) == 1 or cell[-1:].isdigit() for cell in header.cells)


class SplitTable(Table):
    """Rows that are split already. They may have titles and a header, like any table."""

    def __init__(
        self,
        path: Path,
        place: str,
        separator: str,
        rows: Iterable[Row],
        names: ColumnNames,
        test: HeaderTest,
    ) -> None:
        self._place = place
        self._begin(path, separator, iter(rows), names, test)
        if place == "row" and self.header:  # in a sheet, cells beside the table are notes and no mistake
            trimmed = (row._replace(cells=row.cells[: self.width]) for row in self._rows)
            self._rows = (row for row in trimmed if any(row.cells))


class RecordTable(Table):
    """Records that name their own cells, as JSON objects and a graph's attributes do."""

    _id_cure = "Correct it."

    def __init__(
        self,
        path: Path,
        place: str,
        separator: str,
        headings: Iterable[str],
        records: Iterable[Record],
        names: ColumnNames,
        _: HeaderTest,
    ) -> None:
        self.path, self._place, self.separator, self._left_out = path, place, separator, {}
        self.numbers = Numbers(self.separator, self.refuse)
        rest = iter(records)
        first = list(islice(rest, SAMPLE_ROWS))
        self._records = chain(first, rest)
        self._known = records if isinstance(records, list) else first
        distinct = {name_and_unit(heading)[0]: heading for heading in reversed(list(headings))}
        self._headings = [*reversed(distinct.values())]
        self.header = Row(first[0][0] if first else 1, self._headings, False)
        self.columns, self.width = self._match(self.header, names), len(self._headings)
        self.sample = [Row(at, [cells.get(key, "") for key in self._headings], False) for at, cells in first]

    def __iter__(self) -> Iterator[tuple[int, dict[str, str]]]:
        keys = [(role, self._headings[index]) for role, index in self.columns.items()]
        for place, cells in self._records:
            yield (
                place,
                {role: unicodedata.normalize("NFC", cells.get(key, "").strip()) for role, key in keys},
            )
        self.numbers.refuse_doubts()


def headings(table: Table) -> dict[str, str]:
    """Where each role was found."""
    return {
        role: (table.header and table.header.cells[index][:40]) or f"column {index + 1}"
        for role, index in sorted(table.columns.items(), key=lambda entry: entry[1])
    }


def sampled(table: Table, index: int) -> list[str]:
    """The values of a column that are known before its rows are read, less the empty ones."""
    if isinstance(table, RecordTable):
        key = table._headings[index]
        return [text for _, cells in table._known if (text := cells.get(key, "").strip())]
    return [row.cells[index] for row in table.sample if len(row.cells) > index and row.cells[index]]


def sample_size(table: Table) -> int:
    return len(table._known if isinstance(table, RecordTable) else table.sample)


def roles_of(found: Iterable[str], names: ColumnNames) -> set[str]:
    plain = {name_and_unit(heading)[0] for heading in found}
    return {role for role, usual in names.items() if not plain.isdisjoint(usual)}
