"""Finds the header among the first rows of a table, if it has one."""

import re
from collections import Counter
from collections.abc import Callable, Mapping

from tebed.network.read.numbers import parse_number
from tebed.network.read.rows import Row

# Role -> its usual names, lower case and without punctuation. Where a file has several, the first wins.
ColumnNames = Mapping[str, list[str]]
HeaderTest = Callable[[list[str | None]], bool]  # given the role of each cell of a row

_UNIT = re.compile(
    r"(.+?)(?:[(\[](.*)[)\]]|[ _/](?:in[ _])?(mm|cm|m|km|ft|dbm|db|ms|deg|met(?:re|er)s|feet)|(%))"
)


def name_and_unit(heading: str) -> tuple[str, str]:
    """`X (cm)` is ("x", "cm")."""
    name, unit = heading.lower()[:100], ""
    if match := _UNIT.fullmatch(name):
        name, unit = match[1], match[2] or match[3] or match[4] or ""
    return re.sub(r"[\W_]", "", name), unit.strip()


def usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row.cells) for row in reversed(rows) if not row.is_comment)
    return max(widths, key=widths.__getitem__, default=0)


def find_header(rows: list[Row], separator: str, names: ColumnNames, is_header: HeaderTest) -> Row | None:
    """Of the rows above the data, the one that names the most columns."""
    roles = {name: role for role, usual in names.items() for name in usual}
    uses = Counter(cell for row in rows if not row.is_comment for cell in set(row.cells[:2]) if cell)
    width = usual_width(rows)
    best, best_score = None, (0, False)
    for row in rows:
        named = [roles.get(name_and_unit(cell)[0]) for cell in row.cells]
        # A sentence may mention the columns too. NumPy writes its header as a comment.
        lines_up = len(named) == width or (separator != " " and len(named) > width)
        plausible = all(named) and lines_up if row.is_comment else all(named) or lines_up
        if plausible and is_header(named) and is_prose(row):
            score = len(set(named) - {None}), not row.is_comment
            if score > best_score:
                best, best_score = row, score
        elif not row.is_comment and _is_data(row, width, uses):
            break
    return best


def is_prose(row: Row) -> bool:
    return all(parse_number(cell) is None for cell in row.cells[:3])


def _is_data(row: Row, width: int, uses: Counter[str]) -> bool:
    """Below the first row of data, `a,b` is a link."""
    ends = row.cells[:2]
    numbers = all(parse_number(cell) is not None for cell in ends)
    return len(row.cells) == width and (numbers or any(uses[cell] > 1 for cell in ends))
