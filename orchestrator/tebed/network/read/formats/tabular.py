"""Rows of cells, from a text or a sheet: a plain table, unless their shape says otherwise."""

import re
from collections.abc import Iterable
from functools import partial
from itertools import chain, islice

from tebed.network.read.document import Document, Request
from tebed.network.read.formats import matrices, simulators
from tebed.network.read.formats.unreadable import unread
from tebed.network.read.rows import MAX_FILE_BYTES, MAX_LINE_LENGTH, SAMPLE_ROWS, Row, split_rows
from tebed.network.read.table import SplitTable


def read_text_table(request: Request, lines: list[str]) -> Document:
    is_wide = max(map(len, lines)) > MAX_LINE_LENGTH
    if is_wide and matrices.may_be_wide(request, lines):
        separator, rows = split_rows(lines, request.path, MAX_FILE_BYTES)
        if document := matrices.read_matrix(request, "line", separator, list(rows)):
            return document
    return read_split_rows(request, "table", "line", *split_rows(lines, request.path))


def read_split_rows(request: Request, name: str, place: str, separator: str, rows: Iterable[Row]) -> Document:
    rest = iter(rows)
    first = list(islice(rest, SAMPLE_ROWS))
    if simulators.is_tossim(first):
        return simulators.read_tossim(request, place, chain(first, rest))
    if matrices.may_be_square(first):
        first += islice(rest, 2 * max(len(row.cells) for row in first))
        if document := matrices.read_matrix(request, place, separator, first):
            return document
    notices = []
    if first and _are_counts(first[0]):
        first += rest
        if _counts_the_rows(request, [row for row in first if not row.is_comment]):
            notices.append(f"left out {place} {first.pop(0).line}: it counts the rows below it.")
    table = partial(SplitTable, request.path, place, separator, chain(first, rest))
    if request.wanted == "nodes":
        return Document(name, nodes=table, notices=notices)
    return Document(name, links=table, notices=notices)


def _are_counts(row: Row) -> bool:
    return not row.is_comment and bool(
        re.fullmatch(r"[1-9][0-9]{0,7}(\s+[1-9][0-9]{0,7})?", " ".join(row.cells))
    )


def _counts_the_rows(request: Request, rows: list[Row]) -> bool:
    """Programs often start a file with the number of its nodes, its links, or both."""
    top, *rest = rows
    counts = [int(cell) for cell in " ".join(top.cells).split()]
    if len(counts) == 2 and sum(counts) == len(rest):
        ids = [row.cells[0] for row in rest[: counts[0]] if len(row.cells) == 3]
        if len(set(ids)) == counts[0] > 2:
            program = """NR == 1 {n = $1; print "a b"} NR > n + 1 {print $1, $2}"""
            raise unread(request, "an Inet topology", f"Convert it with: awk '{program}' FILE > links.txt")
    if len(rest) < 3 or counts[-1] != len(rest):
        return False
    if all(len(row.cells) > len(counts) for row in rest):
        return True
    # Shaped like a link, it is one unless it also counts the nodes, and ends at none of them.
    ends = {cell for row in rest for cell in row.cells[:2]}
    return (
        request.wanted == "links"
        and len(counts) == 2
        and counts[0] == len(ends)
        and str(counts[1]) not in ends
    )
