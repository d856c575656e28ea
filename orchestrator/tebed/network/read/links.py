"""Reads a file of links: plain pairs, ranges, or directed measurements of a quality, as in a K7 trace."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from tebed.errors import InputError
from tebed.network.model import MAX_NODES, Link, link
from tebed.network.read.detect import open_document
from tebed.network.read.document import Document, Request
from tebed.network.read.link_rows import LinkRows
from tebed.network.source import Source

_ROUNDING = 1e-9  # the mean of 0.7, 0.7 and 0.7 reaches 0.7


@dataclass(slots=True)
class _Measurements:
    """All the rows of one direction of a link."""

    rows: int = 0
    total: float = 0
    count: int = 0


def read_links(
    path: Path,
    known: Collection[str] | None,
    min_quality: float | None,
    notify: Callable[[str], None],
    *,
    part: str | None = None,
) -> tuple[set[str], frozenset[Link]]:
    """The nodes that the file names, and the links that work both ways among the `known` ones, if given."""
    document = open_document(Request(path, "links", part), notify)
    return links_of(document, known, min_quality, notify)[:2]


def links_of(
    document: Document,
    known: Collection[str] | None,
    min_quality: float | None,
    notify: Callable[[str], None],
) -> tuple[set[str], frozenset[Link], Source]:
    rows = LinkRows(document, known, most_nodes=MAX_NODES)
    path = rows.table.path
    if min_quality is not None and rows.role != "quality":
        cause = "holds distances, which are no qualities" if rows.role else "no column holds a quality"
        raise InputError(f"{path}: {cause}. Call a column 'quality', or leave out --min-quality.")
    first_lines, measured = _measure(rows)
    rows.report(notify)
    ends = rows.table.header.cells if rows.table.header else []
    if (
        len(ends) == 2
        and rows.nodes.issuperset(ends)
        and not any(set(pair) == set(ends) for pair in measured)
    ):
        notify(f"{path}: the row {', '.join(ends)} was read as the header. If it is a link, write it twice.")
    if not measured:
        notify(f"{path}: holds no links.")
    if (repeats := sum(entry.rows - 1 for entry in measured.values())) and rows.role != "distance":
        treatment = "averaged" if rows.role else "left out"
        notify(f"{path}: rows that repeat a link, and were {treatment}: {repeats:,}.")
    heard = _good_enough(rows, measured, min_quality, notify) if rows.role == "quality" else set(measured)
    if not rows.is_directed(first_lines, notify):
        return rows.nodes, frozenset(link(a, b) for a, b in heard), rows.source()
    links = frozenset((a, b) for a, b in heard if a < b and (b, a) in heard)
    if one_way := len(heard) - 2 * len(links):
        notify(f"{path}: links left out because they work one way only: {one_way:,}.")
    if one_way > 2 * len(links) and not rows.role:
        notify(f"{path}: if a row stands for both directions, call the ends a and b, or say undirected.")
    return rows.nodes, links, rows.source()


def _measure(rows: LinkRows) -> tuple[dict[Link, int], dict[Link, _Measurements]]:
    first_lines: dict[Link, int] = {}
    measured: dict[Link, _Measurements] = {}
    are_ranges = rows.role == "distance" and not rows.document.is_graph
    for line, a, b, value, _ in rows:
        if are_ranges and value is not None and value <= 0:
            rows.table.leave_out(line, "a range of zero or less, as a failed measurement gives")
            continue
        pair = a, b
        if (entry := measured.get(pair)) is None:
            first_lines[pair] = line
            entry = measured[pair] = _Measurements()
        entry.rows += 1
        if value is not None:
            entry.total += value
            entry.count += 1
    return first_lines, measured


def _good_enough(
    rows: LinkRows, measured: dict[Link, _Measurements], least: float | None, notify: Callable[[str], None]
) -> set[Link]:
    """The directions whose mean quality reaches the threshold."""
    path = rows.table.path
    means = {pair: entry.total / entry.count for pair, entry in measured.items() if entry.count}
    worst, best = min(means.values(), default=0), max(means.values(), default=0)
    if rows.is_unnamed("quality") and worst >= 0 and best > 1:
        notify(
            f"{path}: the values from {worst:g} to {best:g} are taken for qualities, so higher is better, "
            "but they may be distances. If so, name their column 'distance' and leave out --min-quality."
        )
    if least is None and means:
        notify(f"{path}: every link that was heard at all counts. Set a threshold with --min-quality.")
    elif least is not None and means and least > best + _ROUNDING:
        raise InputError(
            f"{path}: no link reaches --min-quality {least:g}. Choose from {worst:g} to {best:g}."
        )
    floor = worst if least is None else least - _ROUNDING
    # Zero means never heard, except on a scale such as decibels that goes below it.
    good = {pair for pair, mean in means.items() if mean >= floor and (mean != 0 or worst < 0)}
    if least is None:
        good |= measured.keys() - means.keys()  # a graph's edges that carry no quality
    if poor := len(measured) - len(good):
        notify(f"{path}: links left out for their low quality, counting each direction: {poor:,}.")
    return good
