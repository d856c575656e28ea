"""A table of nodes or links: its header, its rows, and a count of the rows that were left out."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import chain, islice
from pathlib import Path

from tebed.errors import InputError
from tebed.network.model import id_problem
from tebed.network.numbers import Numbers, parse_number
from tebed.network.rows import SAMPLE_ROWS, Row, read_rows
from tebed.text import listing

# Role -> its usual names, lower case and without punctuation. Where a file has several, the first wins.
ColumnNames = Mapping[str, list[str]]

_UNIT = re.compile(r"(.+?)(?:[(\[](.*)[)\]]|[ _/](mm|cm|m|km|ft|dbm)|(%))")


def name_and_unit(heading: str) -> tuple[str, str]:
    """`X (cm)` is ("x", "cm")."""
    name, unit = heading.lower(), ""
    if match := _UNIT.fullmatch(name[:100]):
        name, unit = match[1], match[2] or match[3] or match[4] or ""
    return re.sub(r"[\W_]", "", name), unit.strip()


class Table:
    """`columns` maps roles to indices. With no header it starts empty, for the caller to fill from `sample`."""

    def __init__(self, path: Path, names: ColumnNames, is_header: Callable[[set[str]], bool]) -> None:
        self.path = path
        self.header: Row | None = None
        self.columns: dict[str, int] = {}
        self._left_out: dict[str, tuple[int, int]] = {}  # why -> the first line and the count
        separator, self._rest = read_rows(path)
        self.numbers = Numbers(separator, self.refuse)
        self.sample = self._first_rows(names, is_header)
        if self.header:
            self.width = len(self.header.cells)
            self.columns = self._match(self.header, names)
            return
        if not self.sample:
            raise InputError(f"{path}: holds no rows. Is it the right file?")
        widths = Counter(len(row.cells) for row in reversed(self.sample))
        usual = widths.most_common(1)[0][0]
        while len(self.sample[0].cells) != usual and _is_prose(self.sample[0]):
            self.leave_out(self.sample.pop(0).line, "a title")
        self.width = max(len(row.cells) for row in self.sample)

    def __iter__(self) -> Iterator[tuple[int, dict[str, str]]]:
        """Each row's line, and its cells by role."""
        repeat = self.header.cells if self.header and not _could_be_ids(self.header) else None
        for line, cells, is_comment in chain(self.sample, self._rest):
            if is_comment or cells == repeat:
                self.leave_out(line, "a comment" if is_comment else "the header again")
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
            raise self.refuse(line, f"the id '{text[:40]}' {problem}. Correct it, or start the line with #.")

    def refuse(self, line: int, why: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {why}")

    def leave_out(self, line: int, why: str) -> None:
        first, count = self._left_out.get(why, (line, 0))
        self._left_out[why] = first, count + 1

    def report(self, notify: Callable[[str], None]) -> None:
        for why, (first, count) in self._left_out.items():
            rows = f"1 row (line {first})" if count == 1 else f"{count:,} rows (first at line {first})"
            notify(f"{self.path}: left out {rows}: {why}.")

    def report_unused_columns(self, notify: Callable[[str], None]) -> None:
        """A misspelt heading must not pass in silence."""
        headings = self.header.cells if self.header else []
        unused = [
            cell[:40] for index, cell in enumerate(headings) if cell and index not in self.columns.values()
        ]
        if unused:
            notify(f"{self.path}: columns not used: {listing(unused)}.")

    def _first_rows(self, names: ColumnNames, is_header: Callable[[set[str]], bool]) -> list[Row]:
        """Find the header, if there is one, and return the first rows of data."""
        roles = {name: role for role, usual in names.items() for name in usual}
        rows: list[Row] = []
        commented_header = None
        for row in self._rest:
            named = [roles.get(name_and_unit(cell)[0]) for cell in row.cells[:100]]
            fits = is_header(set(filter(None, named))) and all(
                parse_number(cell) is None for cell in row.cells
            )
            if row.is_comment:
                if commented_header:
                    self.leave_out(commented_header.line, "a comment")
                # NumPy writes its header as a comment. Prose that mentions the columns is not one.
                commented_header = row if fits and all(named) and not rows else None
                if not commented_header:
                    self.leave_out(row.line, "a comment")
            elif fits and all(_is_title(above, len(row.cells)) for above in rows):
                for title in rows:
                    self.leave_out(title.line, "a title")
                self.header = row
                return list(islice(self._rest, SAMPLE_ROWS))
            else:
                rows.append(row)
                if len(rows) == SAMPLE_ROWS:
                    break
        self.header = commented_header
        return rows

    def _match(self, header: Row, names: ColumnNames) -> dict[str, int]:
        found = [name_and_unit(cell)[0] for cell in header.cells]
        columns = {}
        for role, usual in names.items():
            if name := next((name for name in usual if name in found), None):
                if found.count(name) > 1:
                    raise self.refuse(header.line, f"two columns are called '{name}'. Rename or remove one.")
                columns[role] = found.index(name)
        return columns


def _is_title(row: Row, width: int) -> bool:
    """Words that do not fill the table's columns, or that start with a phrase or a label."""
    first = row.cells[0]
    if parse_number(first) is not None:
        return False
    return len(row.cells) != width or " " in first or first.endswith(":")


def _is_prose(row: Row) -> bool:
    """Without a header, a row that holds a number is data, however long or short it is."""
    return all(parse_number(cell) is None for cell in row.cells[:3])


def _could_be_ids(header: Row) -> bool:
    return all(len(cell) == 1 for cell in header.cells)
