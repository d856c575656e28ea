"""Excel's .xlsx workbooks. Sheets are told by their headers, so one workbook can hold nodes and links."""

import io
import unicodedata
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import chain, islice
from typing import Any, Literal

from tebed.network.read import link_columns, node_columns
from tebed.network.read.document import MAX_ITEMS, Document, Request
from tebed.network.read.formats import matrices
from tebed.network.read.formats.matrix_shape import margin_of, trimmed
from tebed.network.read.formats.tabular import read_split_rows
from tebed.network.read.formats.unreadable import AS_CSV
from tebed.network.read.header import find_header
from tebed.network.read.rows import COMMENT, MAX_LINES, SAMPLE_ROWS, Row

_BATCH = 100
_Kind = Literal["nodes", "links"]
_BY_NAME: dict[str, _Kind] = {"nodes": "nodes", "links": "links", "edges": "links"}


def read_workbook(request: Request, data: bytes) -> Document:
    sheets = _sheets(request, data)
    if not sheets:
        raise request.refuse("is a workbook with no rows. Is it the right file?")
    kinds = {name: _kind(request, first) or _BY_NAME.get(name.lower()) for name, (first, _) in sheets.items()}
    other: _Kind = "links" if request.wanted == "nodes" else "nodes"
    wish = request.choose(sheets, "sheet") if request.part is not None else None
    fitting = [name for name in sheets if kinds[name] == request.wanted] or list(sheets)
    name = wish if wish and (kinds[wish] != other or len(fitting) > 1) else None
    name = name or replace(request, part=None).choose(fitting, "sheet")
    document = read_split_rows(request, "workbook", "row", ",", chain(*sheets[name]))
    rest = [sheet for sheet in sheets if kinds[sheet] == other and sheet != name]
    rest = [wish] if wish in rest else rest
    if len(rest) == 1:
        half = read_split_rows(
            replace(request, wanted=other), "workbook", "row", ",", chain(*sheets[rest[0]])
        )
        nodes, links = (document, half) if other == "links" else (half, document)
        document = replace(links, nodes=nodes.nodes, notices=[*nodes.notices, *links.notices])
        name = " and ".join([name, rest[0]])
    return replace(document, format="workbook", part=name)


def _kind(request: Request, rows: list[Row]) -> _Kind | None:
    first = rows[:SAMPLE_ROWS]
    if find_header(first, ",", node_columns.NAMES, node_columns.has_positions):
        return "nodes"  # though `node` and `anchor` also name the ends of a range
    if find_header(first, ",", link_columns.NAMES, link_columns.is_link_header):
        return "links"
    if matrices.read_matrix(replace(request, wanted="links", known=()), "row", ",", rows):
        return "links"
    return "nodes" if find_header(first, ",", node_columns.NAMES, node_columns.is_node_header) else None


def _sheets(request: Request, data: bytes) -> dict[str, tuple[list[Row], Iterator[Row]]]:
    """Each visible sheet that has rows: enough of them to tell its kind, and the rest, not yet read."""
    import openpyxl

    with _guarded(request):  # a formula counts by the value that was saved with it
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    sheets = {}
    for sheet in (sheet for sheet in book.worksheets if sheet.sheet_state == "visible"):
        rest = _rows(request, sheet)
        if first := list(islice(rest, SAMPLE_ROWS)):
            first += islice(rest, 2 * max(len(row.cells) for row in first))  # all of a matrix
            margin = margin_of(first)
            sheets[sheet.title] = list(trimmed(first, margin)), trimmed(rest, margin)
    return sheets


def _rows(request: Request, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # writers often state them wrongly
    # openpyxl yields an empty row for each that the file skips.
    numbered = ((at, row) for at, row in enumerate(sheet.iter_rows(), 1) if row or at > MAX_LINES)
    cells = 0
    while True:
        with _guarded(request):
            batch = [(number, list(map(_text, row))) for number, row in islice(numbered, _BATCH)]
        if not batch:
            return
        cells += sum(len(texts) for _, texts in batch)
        request.limit(batch[-1][0], MAX_LINES, "rows")
        request.limit(cells, MAX_ITEMS, "cells")
        yield from (_row(number, texts) for number, texts in batch if any(texts))


@contextmanager
def _guarded(request: Request) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles that it would not write back
            yield
    except Exception as error:  # openpyxl has no one error for a damaged file
        raise request.refuse(f"a damaged workbook ({str(error)[:80]}). Save it again. Or: {AS_CSV}") from None


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, int | float) and cell.number_format.endswith("%"):
        return f"{value * 100:.12g}%"  # or a heading's % would divide it again
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, int) and set(cell.number_format) == {"0"}:
        return str(value).zfill(len(cell.number_format))  # an id shown as 007
    return unicodedata.normalize("NFC", str(value).strip())


def _row(number: int, cells: list[str]) -> Row:
    while not cells[-1]:
        cells.pop()
    return Row(number, cells, len(cells[0]) > 1 and bool(COMMENT.match(cells[0])) and cells[0] != "#N/A")
