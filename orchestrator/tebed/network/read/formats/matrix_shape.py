"""Tells a square matrix and its labels from a table, either of which may have empty columns to its left."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from tebed.network.read import link_columns, node_columns
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.rows import Row
from tebed.network.read.table import could_be_ids, roles_of
from tebed.text import in_order

MOST_TITLES = 10
_WORDS = {"true": 1.0, "false": 0.0, "inf": 0.0, "+inf": 0.0, "-inf": 0.0, "infinity": 0.0, "\u221e": 0.0}
_WIDEST_NODES = 5  # id, x, y, z and beacon
_Matrix = tuple[list[str], list[Row]]  # its labels, if any, and its rows without them


def find_matrix(rows: list[Row], may_be_nodes: bool) -> _Matrix | None:
    """Small tables are square by chance, so a matrix must be more than square."""
    for titles, top in enumerate(rows[: min(MOST_TITLES, len(rows) - 2)]):
        if found := _labelled_twice(rows[titles:]):
            return found
        if _names_columns(top):
            return None
        if found := _bare(rows[titles:]) or _labelled_once(rows[titles:]):
            return None if may_be_nodes and len(found[1]) <= _WIDEST_NODES else found
        if all(cell_value(cell) is not None for cell in top.cells[1:] or top.cells):
            return None
    return None


def _names_columns(row: Row) -> bool:
    links, nodes = (roles_of(row.cells, names) for names in (link_columns.NAMES, node_columns.NAMES))
    return ({"a", "b"} <= links or len(nodes) > 1) and not (len(row.cells) > 3 and could_be_ids(row))


def _labelled_twice(rows: list[Row]) -> _Matrix | None:
    top, *below = rows
    side, body = [row.cells[0] for row in below], [_unlabelled(row) for row in below]
    if not any(side) or (len(side) < 3 and top.cells[0]):
        return None
    keys = list(map(_key, side))
    across = list(map(_key, top.cells[len(top.cells) != len(side) or not top.cells[0] :]))
    # A pivot table lacks the row of a node that never sent, and need not keep one order.
    shared, either = len(set(keys) & set(across)), len({*keys, *across})
    is_like = 3 * shared > 2 * either if not top.cells[0] else shared == either and len(keys) == len(across)
    widest = max(len(row.cells) for row in body)
    if (
        not is_like
        or widest > len(across)
        or (top.cells[0] and widest < len(across))
        or not _are_values(body)
    ):
        return None
    if keys == across:
        return None if _is_only_symmetric(rows, side, body) else (side, body)
    if len(set(across)) < len(across) or (
        parse_number(top.cells[0]) is not None and len(top.cells) > len(side)
    ):
        return None
    sent = set(keys)
    unsent = {
        key: label for key, label in zip(across, top.cells[-len(across) :], strict=True) if key not in sent
    }
    cells = (dict(zip(across, row.cells, strict=False)) for row in body)
    body = [
        row._replace(cells=[at.get(key, "") for key in (*keys, *unsent)])
        for row, at in zip(body, cells, strict=True)
    ]
    return [*side, *unsent.values()], body + [top._replace(cells=[])] * len(unsent)


def _key(label: str) -> str | float:
    """Programs spell a number differently on top and down the side: 1, 1.0, or in R, X1."""
    number = parse_number(label.removeprefix("X"))
    return label if number is None or re.match("0[0-9]", label) else number


def _labelled_once(rows: list[Row]) -> _Matrix | None:
    top, *below = rows
    side, body = [row.cells[0] for row in below], [_unlabelled(row) for row in below]
    choices = [
        (top.cells, below),
        (side if len(top.cells) - len(side) in (0, 1) and set(side).isdisjoint(top.cells) else [], body),
        ([top.cells[0], *side], [_unlabelled(top), *body]),
    ]
    fitting = (c for c in choices if len(set(c[0])) == len(c[0]) == len(c[1]) > 3 and _bare(c[1]))
    return next(fitting, None)


def _unlabelled(row: Row) -> Row:
    return row._replace(cells=row.cells[1:])


def _is_only_symmetric(rows: list[Row], side: list[str], body: list[Row]) -> bool:
    """The first row of a symmetric matrix equals its first column, as labels do."""
    corner = rows[0].cells[0]
    if len(rows[0].cells) == len(side) or _at(rows, 0, 0) != _at(rows, 1, 1) or not _bare(rows):
        return False
    if not corner and any(body[0].cells[:1]):
        return False
    if not all(label.isdecimal() for label in side) or len(set(side)) < len(side):
        return True
    is_binary = all(cell_value(cell) in (0, 1) for row in body for cell in set(row.cells))
    return not is_binary and [corner] == body[0].cells[:1] and (bool(corner) or side != in_order(side))


def _bare(rows: list[Row]) -> _Matrix | None:
    """Short lists of links are square too, so the diagonal must be even or the whole symmetric."""
    size = len(rows)
    widths = [len(row.cells) for row in rows]  # empty cells at the end of a row were trimmed
    if size < 3 or widths[0] < size - 1 or max(widths) != size or not _are_values(rows):
        return None
    is_even = len({_at(rows, i, i) for i in range(size)}) == 1
    if size == 3:
        is_binary = {cell_value(cell) for row in rows for cell in row.cells} <= {0, 1}
        return ([], rows) if is_even and not _at(rows, 0, 0) and (is_binary or _is_plain(rows)) else None
    return ([], rows) if is_even or size > 8 or _is_plain(rows) else None


def _are_values(rows: Sequence[Row]) -> bool:
    return all(cell_value(cell) is not None for row in rows for cell in set(row.cells))


def _is_plain(rows: list[Row]) -> bool:
    """Symmetric, or of zeros and ones."""
    is_binary = all(cell_value(cell) in (0, 1) for row in rows for cell in set(row.cells))
    return is_binary or all(_at(rows, i, j) == _at(rows, j, i) for i in range(len(rows)) for j in range(i))


def _at(rows: list[Row], row: int, column: int) -> float | None:
    cells = rows[row].cells
    return cell_value(cells[column]) if column < len(cells) else 0.0


@lru_cache(maxsize=1024)
def cell_value(cell: str) -> float | None:
    """Zero for no link, and None for what has no place in a matrix."""
    return 0.0 if is_missing(cell) else _WORDS.get(cell.lower(), parse_number(cell))


def margin_of(rows: Iterable[Row]) -> int:
    return min((next((at for at, cell in enumerate(row.cells) if cell), 0) for row in rows), default=0)


def trimmed(rows: Iterable[Row], margin: int) -> Iterator[Row]:
    return (row if any(row.cells[:margin]) else row._replace(cells=row.cells[margin:]) for row in rows)
