"""Square matrices, in full or in Matrix Market's form. Row a, column b speaks of the link from a to b."""

import re
from collections.abc import Iterator

from tebed.network.model import MAX_NODES
from tebed.network.read.document import Document, Request
from tebed.network.read.formats.matrix_shape import MOST_TITLES, cell_value, find_matrix, margin_of, trimmed
from tebed.network.read.formats.unreadable import unread
from tebed.network.read.rows import Row, split_rows
from tebed.network.read.table import Record
from tebed.text import listing

MAX_SIDE = 3_000

MATRIX_MARKET_MARK = re.compile(r"\A\s*%+MatrixMarket", re.IGNORECASE)


def may_be_square(first: list[Row]) -> bool:
    return any(len(row.cells) >= 3 for row in first if not row.is_comment)


def may_be_wide(request: Request, lines: list[str]) -> bool:
    """Whether lines too long for a table have about as many cells as there are lines."""
    filled = [line for line in lines if line and not line.isspace()]
    longest = max(filled, key=len, default="")
    mark = next((mark for mark in ";\t," if mark in longest), None)
    cells = len(longest.split(mark, 2 * len(filled)))
    if not len(filled) - 2 * MOST_TITLES <= cells <= 2 * len(filled):
        return False
    request.limit(len(filled) - 2 * MOST_TITLES, MAX_SIDE, "rows in a matrix")
    return sum(map(len, filled)) > len(filled) ** 2 and len(longest) < 40 * len(filled)


def read_matrix(request: Request, place: str, separator: str, rows: list[Row]) -> Document | None:
    """None if the rows are no matrix."""
    rows = [row for row in rows if not row.is_comment and row.cells[0].lower() != "total"]
    may_be_nodes = request.wanted == "nodes"
    found = find_matrix(rows, may_be_nodes)
    if not found and (margin := margin_of(rows)):
        found = find_matrix(list(trimmed(rows, margin)), may_be_nodes)
    if not found:
        return None
    labels, body = found
    request.limit(len(body), MAX_SIDE, "rows in a matrix")
    ids, notices = (labels, []) if labels else request.ids_by_row(len(body))
    if len(set(ids)) < len(ids):
        raise request.refuse("two rows of the matrix have the same label. Give each node its own.")
    if unsent := [node for node, row in zip(ids, body, strict=True) if row.line < body[0].line]:
        notices.append(f"these have a column and no row: {listing(unsent)}.")
    distinct = {cell_value(cell) for row in body for cell in row.cells}
    absent = {0.0, -1.0} if min(value or 0 for value in distinct) == -1 else {0.0}
    headings = ("source", "target") if distinct <= absent | {1.0} else ("source", "target", "weight")

    def links() -> Iterator[Record]:
        for source, row in zip(ids, body, strict=True):
            for target, cell in zip(ids, row.cells, strict=False):
                if cell_value(cell) not in absent and source != target:
                    yield row.line, {"source": source, "target": target, "weight": cell}

    nodes = [(row.line, {"id": node}) for node, row in zip(ids, body, strict=True)]
    return Document(
        "adjacency matrix",
        request.table(place, nodes),
        request.table(place, links(), headings, separator),
        notices=notices,
    )


def read_matrix_market(request: Request, lines: list[str]) -> Document:
    banner = next(line for line in lines if line.strip()).lower().split()
    if "coordinate" not in banner or "complex" in banner:
        cure = "Save it with numpy.savetxt('matrix.txt', scipy.io.mmread(FILE))."
        raise unread(request, "a dense or complex Matrix Market file", cure)
    rows = (row for row in split_rows(lines, request.path)[1] if not row.is_comment)
    size = next(rows, None)
    if not size or not re.fullmatch(r"([0-9]{1,9}) \1 [0-9]+", " ".join(size.cells)):
        raise request.refuse(
            "is a Matrix Market file, but not square. Give a row and a column for each node."
        )
    request.limit(int(size.cells[0]), MAX_NODES, "nodes")
    ids, notices = request.ids_by_row(int(size.cells[0]))
    names = {str(number): node for number, node in enumerate(ids, 1)}
    headings = ("source", "target") if "pattern" in banner else ("source", "target", "weight")
    links = (
        (line, dict(zip(headings, [*(names.get(end, end) for end in cells[:2]), *cells[2:]], strict=False)))
        for line, cells, _ in rows
    )
    return Document(
        "Matrix Market",
        request.table("line", [(size.line, {"id": node}) for node in ids]),
        request.table("line", links, headings),
        directed=None if "general" in banner else False,
        notices=notices,
    )
