"""Which columns of a table of links hold what: by their names, or by a guess that is checked for sense."""

import re
from collections.abc import Collection

from tebed.network.read.node_columns import NO, YES
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.rows import Row
from tebed.network.read.table import RecordTable, Table, roles_of, sampled
from tebed.network.read.units import JOINED_UNITS

_DIRECTED = {"sender": "receiver", "src": "dst", "source": "target", "from": "to", "tx": "rx"}
_DIRECTED |= {"transmitter": "destination", "origin": "dest"}
_UNDIRECTED = {"a": "b", "1": "2", "u": "v", "i": "j", "node": "neighbour", "id": "neighbor"}
_RANGING = {
    "tag": "anchor",
    "initiator": "responder",
    "mobile": "beacon",
    "device": "peer",
    "local": "remote",
}
_RANGING |= {"anchora": "anchorb", "anchor1": "anchor2", "anchori": "anchorj"}


def _spellings(ends: Collection[str]) -> list[str]:
    forms: tuple[str, ...] = ("{}", "{}id", "{}node", "node{}", "id{}", "mote{}", "{}addr", "{}mac")
    forms += (
        "{}nodeid",
        "nodeid{}",
        "{}address",
        "{}name",
        "{}device",
        "device{}",
        "deviceid{}",
        "sensor{}",
        "uwbid{}",
    )
    return [name for end in ends for form in forms if not (name := form.format(end)).isdigit()]


DIRECTED_NAMES = _spellings(_DIRECTED)
RANGING_NAMES = _spellings(_RANGING.values())
_LENGTHS = ("range", "distance", "dist", "ranging")
_DISTANCES = [
    *(how + name for how in ("measured", "meas", "estimated", "est", "", "mean", "raw") for name in _LENGTHS),
    *(name + how for how in ("measured", "meas", "est", "mean", "median", "avg", "raw") for name in _LENGTHS),
]
_RSSI = ["meanrssi", "rssi", "avgrssi", "rss", "rxpower", "gain"]
NAMES = {
    "a": DIRECTED_NAMES + _spellings(_UNDIRECTED) + _spellings(_RANGING),
    "b": _spellings(_DIRECTED.values()) + _spellings(_UNDIRECTED.values()) + RANGING_NAMES,
    "quality": [
        *("quality", "linkquality", "q", "pdr", "prr", "deliveryprobability", "deliveryratio", "delivery"),
        *("probability", "prob", "p", "reliability", "lqi", "meanrssi", "rssi", "snr", "weight", "gain"),
    ],
    "distance": [name + unit for name in _DISTANCES for unit in ("", *JOINED_UNITS)],
}
# Among links, these could be anything.
RANGE_NAMES = {
    "distance": NAMES["distance"]
    + [
        name + unit
        for name in ("d", "r", "length", "measurement", "measured")
        for unit in ("", *JOINED_UNITS)
    ]
}
# Read only by those who replay a trace.
TRACE_NAMES = {"rssi": _RSSI, "time": ["datetime", "timestamp", "time", "t"], "channel": ["channel", "ch"]}
_ADD_HEADER = "Start the file with a header: a,b or sender,receiver, and perhaps quality or distance."


def is_link_header(roles: list[str | None]) -> bool:
    return "a" in roles and "b" in roles


def may_be_undirected(table: Table, is_vague: bool) -> bool:
    """Undirected graphs say `from` and `source` too. In a table, a cost shows that it is such a graph."""
    has_cost = (
        table.header is not None
        and not isinstance(table, RecordTable)
        and bool(roles_of(table.header.cells, {"cost": ["cost", "length"]}))
    )
    return (is_vague or has_cost) and table.heading("a")[0] in _spellings(["from", "source"])


def settle_link_columns(table: Table, third: str) -> None:
    """`third` is the role of a third column that has no name."""
    if table.header:
        if not is_link_header(list(table.columns)):
            raise table.refuse(
                table.header.line, "cannot tell the ends of a link. Call them source and target."
            )
        if table.heading("b")[0] in RANGING_NAMES:
            _settle_ranging(table, table.header)
        return
    first, *rest = table.sample
    numbered = [all(parse_number(cell) is not None for cell in row.cells[:2]) for row in rest]
    wordy = [parse_number(cell) is None and not is_missing(cell) for cell in first.cells]
    recurs = any(cell in first.cells for row in rest for cell in row.cells[:2])
    unknown_header = any(wordy[2:]) or (all(wordy) and numbered and all(numbered) and not recurs)
    if table.width not in (2, 3) or unknown_header:
        raise table.refuse(first.line, f"cannot tell which columns hold the ends of a link. {_ADD_HEADER}")
    _check_guess(table)
    table.columns = dict(zip(("a", "b", third), range(table.width), strict=False))


def _settle_ranging(table: Table, header: Row) -> None:
    """Beside a tag and an anchor, `id` counts the rows. With no measurement, `anchor` marks beacons."""
    table.columns |= table._match(header, {"a": _spellings(_RANGING)})
    marks = {cell.lower() for cell in sampled(table, table.columns["b"])} <= YES | NO | {"0", "1"}
    if marks and not table.columns.keys() & {"quality", "distance"}:
        raise table.refuse(
            header.line, f"seems to list nodes, which go after --nodes. Otherwise: {_ADD_HEADER}"
        )


def _check_guess(table: Table) -> None:
    short = [row for row in table.sample if len(row.cells) < table.width]
    if table.separator == " " and len(short) > max(1, len(table.sample) / 3):
        raise table.refuse(
            short[0].line,
            f"{len(short[0].cells)} cells, where other rows have {table.width}, as in an adjacency list. "
            f"Write one link a line. {_ADD_HEADER}",
        )
    firsts, seconds = sampled(table, 0), sampled(table, 1)
    fractions = [cell for cell in seconds if (number := parse_number(cell)) and not number.is_integer()]
    is_unconnected = len(set(firsts)) == len(firsts) > 4 and set(firsts).isdisjoint(seconds)
    are_dotted = all(re.fullmatch(r"[0-9]+\.[0-9]{1,2}", cell) for cell in firsts)  # ids such as 1.2
    if is_unconnected and not are_dotted and 2 * len(set(fractions)) > len(seconds):
        raise table.refuse(
            table.sample[0].line,
            f"the second column would be an end of a link, but {fractions[0][:40]} looks like a coordinate. "
            f"A file of positions goes after --nodes. Otherwise: {_ADD_HEADER}",
        )
