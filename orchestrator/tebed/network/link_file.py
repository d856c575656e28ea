"""Reads a file of links: plain pairs, or directed measurements of a quality, as in a K7 trace."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from pathlib import Path

from tebed.errors import InputError
from tebed.network.model import MAX_NODES, Link, link
from tebed.network.numbers import is_missing, parse_number
from tebed.network.table import Table
from tebed.text import listing

_DIRECTED = {"sender": "receiver", "src": "dst", "source": "target", "from": "to", "tx": "rx"}
_DIRECTED |= {"transmitter": "destination", "origin": "dest"}
_UNDIRECTED = {"a": "b", "1": "2", "u": "v", "i": "j", "node": "neighbour", "id": "neighbor"}


def _spellings(ends: Collection[str]) -> list[str]:
    forms = ("{}", "{}id", "{}node", "node{}", "id{}", "mote{}", "{}addr", "{}mac")
    return [name for end in ends for form in forms if not (name := form.format(end)).isdigit()]


_NAMES = {
    "a": _spellings(_DIRECTED) + _spellings(_UNDIRECTED),
    "b": _spellings(_DIRECTED.values()) + _spellings(_UNDIRECTED.values()),
    "quality": [
        *("quality", "linkquality", "q", "pdr", "prr", "deliveryprobability", "deliveryratio", "delivery"),
        *("probability", "prob", "p", "reliability", "lqi", "meanrssi", "rssi", "snr", "weight"),
    ],
}
_ADD_HEADER = "Start the file with a header: a,b or sender,receiver, and perhaps quality."
_ROUNDING = 1e-9  # the mean of 0.7, 0.7 and 0.7 reaches 0.7


@dataclass(slots=True)
class _Measurements:
    """All the rows of one direction of a link."""

    first_line: int
    total: float = 0
    count: int = 0


def read_links(
    path: Path, known: Collection[str] | None, min_quality: float | None, notify: Callable[[str], None]
) -> tuple[set[str], frozenset[Link]]:
    """The nodes that the file names, and the links that work both ways among the `known` ones, if given."""
    table = Table(path, _NAMES, lambda roles: "a" in roles and "b" in roles)
    if not table.header:
        _guess_columns(table)
    if min_quality is not None and "quality" not in table.columns:
        raise InputError(
            f"{path}: no column holds a quality. Call one 'quality', or leave out --min-quality."
        )
    nodes, measured = _measure(table, known)
    table.report(notify)
    table.report_unused_columns(notify)
    if known is not None and (strangers := nodes.difference(known)):
        if not measured:
            raise InputError(
                f"{path}: links only nodes that the nodes file lacks: {listing(strangers)}. Add them."
            )
        notify(f"{path}: not in the nodes file: {listing(strangers)}.")
    ends = table.header.cells if table.header else []
    if len(ends) == 2 and nodes.issuperset(ends) and not any(set(pair) == set(ends) for pair in measured):
        notify(f"{path}: the row {', '.join(ends)} was read as the header. If it is a link, write it twice.")
    if not measured:
        notify(f"{path}: holds no links.")
    heard = _good_enough(table, measured, min_quality, notify)
    if not _is_directed(table, measured, notify):
        return nodes, frozenset(link(a, b) for a, b in heard)
    links = frozenset((a, b) for a, b in heard if a < b and (b, a) in heard)
    if one_way := len(heard) - 2 * len(links):
        notify(f"{path}: links left out because they work one way only: {one_way:,}.")
    return nodes, links


def _guess_columns(table: Table) -> None:
    first, *rest = table.sample
    numbered = [all(parse_number(cell) is not None for cell in row.cells[:2]) for row in rest]
    wordy = [parse_number(cell) is None and not is_missing(cell) for cell in first.cells]
    recurs = any(cell in first.cells for row in rest for cell in row.cells[:2])
    unknown_header = any(wordy[2:]) or (all(wordy) and numbered and all(numbered) and not recurs)
    if table.width not in (2, 3) or unknown_header:
        raise table.refuse(first.line, f"cannot tell which columns hold the ends of a link. {_ADD_HEADER}")
    table.columns = dict(zip(_NAMES, range(table.width), strict=False))


def _measure(table: Table, known: Collection[str] | None) -> tuple[set[str], dict[Link, _Measurements]]:
    nodes: set[str] = set()
    measured: dict[Link, _Measurements] = {}
    divisor = 100 if table.heading("quality")[1] == "%" else 1
    for line, cells in table:
        a, b, text = cells["a"], cells["b"], cells.get("quality")
        if not a or not b:
            table.leave_out(line, "an end of the link is missing")
            continue
        for node in (a, b):
            if node not in nodes:
                table.check_id(node, line)
                nodes.add(node)
        quality = 1 if text is None else table.numbers.read(text, line, "the quality")
        if quality is None:
            table.leave_out(line, "no quality")
        elif a == b:
            table.leave_out(line, "a link from a node to itself")
        elif known is not None and (a not in known or b not in known):
            table.leave_out(line, "a node that is not in the nodes file")
        else:
            entry = measured.get((a, b)) or measured.setdefault((a, b), _Measurements(line))
            entry.total += quality if text and text.endswith("%") else quality / divisor
            entry.count += 1
        if len(nodes) > MAX_NODES:
            raise table.refuse(line, f"more than the limit of {MAX_NODES:,} nodes. Split the network.")
    return nodes, measured


def _good_enough(
    table: Table, measured: dict[Link, _Measurements], least: float | None, notify: Callable[[str], None]
) -> set[Link]:
    """The directions whose mean quality reaches the threshold."""
    means = {pair: entry.total / entry.count for pair, entry in measured.items()}
    if repeats := sum(entry.count - 1 for entry in measured.values()):
        treatment = "averaged" if "quality" in table.columns else "left out"
        notify(f"{table.path}: rows that repeat a link, and were {treatment}: {repeats:,}.")
    if "quality" not in table.columns or not means:
        return set(means)
    worst, best = min(means.values()), max(means.values())
    if least is None:
        notify(f"{table.path}: every link that was heard at all counts. Set a threshold with --min-quality.")
    elif least > best + _ROUNDING:
        raise InputError(
            f"{table.path}: no link reaches --min-quality {least:g}. Choose from {worst:g} to {best:g}."
        )
    floor = worst if least is None else least - _ROUNDING
    # Zero means never heard, except on a scale such as decibels that goes below it.
    good = {pair for pair, mean in means.items() if mean >= floor and (mean != 0 or worst < 0)}
    if poor := len(means) - len(good):
        notify(f"{table.path}: links left out for their low quality, counting each direction: {poor:,}.")
    return good


def _is_directed(table: Table, measured: dict[Link, _Measurements], notify: Callable[[str], None]) -> bool:
    """Whether a row speaks for one direction only."""
    unanswered = [pair for pair in measured if pair[::-1] not in measured]
    named_directed = table.heading("a")[0] in _spellings(_DIRECTED)
    if len(unanswered) == len(measured):
        if measured and (named_directed or "quality" in table.columns):
            notify(f"{table.path}: no link is listed both ways, so each row counts for both directions.")
        return False
    if named_directed or "quality" in table.columns:
        return True
    if unanswered and not table.header:
        a, b = unanswered[0]
        raise table.refuse(
            measured[a, b].first_line,
            f"some links are listed in both directions, but {a} to {b} only in one. Start the file with "
            "the line a,b if a row counts for both directions, or with sender,receiver if it does not.",
        )
    return False
