"""A file of links as measurements of one direction each, for those who replay them."""

from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from tebed.network.model import Link
from tebed.network.read.detect import open_document
from tebed.network.read.document import Request
from tebed.network.read.link_columns import TRACE_NAMES
from tebed.network.read.link_rows import LinkRows
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.table import Table
from tebed.network.read.units import unit_of


class DirectedRow(NamedTuple):
    line: int
    sender: str
    receiver: str
    quality: float | None  # what --min-quality judges: on the file's scale, with 85% as 0.85
    scale: str  # the quality's heading in plain letters, such as "pdr" or "lqi"; empty if it has none
    rssi: float | None  # dBm
    time_s: float | None  # on the file's clock
    channel: str | None


def directed_rows(
    path: Path,
    known: Sequence[str] | None,
    notify: Callable[[str], None],
    *,
    part: str | None = None,
    timed: bool = True,
) -> Iterator[DirectedRow]:
    """The rows among the `known` nodes, or among all. A row that stands for both directions comes twice."""
    document = open_document(Request(path, "links", part, known or ()), notify)
    rows = LinkRows(document, known, more=TRACE_NAMES)
    table = rows.table
    first_lines: dict[Link, int] = {}
    found, scale = [], table.heading("quality")[0]
    for line, a, b, value, cells in rows:
        first_lines.setdefault((a, b), line)
        quality = value if rows.role == "quality" else None
        rssi = table.numbers.read(cells.get("rssi", ""), line, "the RSSI")
        time_s = _seconds(table, line, cells.get("time", "")) if timed else None
        found.append(DirectedRow(line, a, b, quality, scale, rssi, time_s, cells.get("channel") or None))
    rows.report(notify)
    is_directed = rows.is_directed(first_lines, notify)
    for row in found:
        yield row
        if not is_directed:
            yield row._replace(sender=row.receiver, receiver=row.sender)


def _seconds(table: Table, line: int, text: str) -> float | None:
    if is_missing(text):
        return None
    if (number := parse_number(text)) is not None:
        return number / 1000 if unit_of(table, "time") == "ms" else number
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise table.refuse(
            line, f"the time '{text[:40]}' is not understood. Write seconds, or 2018-01-11T16:32:22."
        ) from None
    return time.replace(tzinfo=time.tzinfo or UTC).timestamp()
