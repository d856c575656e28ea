"""Reads a file of nodes: ids, and perhaps positions and who is a beacon."""

from collections.abc import Callable
from pathlib import Path

from tebed.errors import InputError
from tebed.network.model import MAX_NODES, Network, Point
from tebed.network.numbers import is_missing, parse_number
from tebed.network.table import Table


def _axis_names(axis: str) -> list[str]:
    words = ("pos", "position", "loc", "location", "coord", "coordinate")
    return [axis, *(axis + word for word in words), *(word + axis for word in words)]


_NAMES = {
    "id": [
        *("id", "nodeid", "moteid", "sensorid", "deviceid", "node", "mote", "sensor", "device"),
        *("nodename", "name", "label", "address", "addr", "mac", "uid", "number"),
    ],
    "x": [*_axis_names("x"), "easting", "east"],
    "y": [*_axis_names("y"), "northing", "north"],
    "z": [*_axis_names("z"), "height", "altitude", "alt", "elevation"],
    "beacon": ["beacon", "isbeacon", "beacons", "anchor", "isanchor", "role", "type", "kind"],
    "degrees": ["lat", "latitude", "lon", "lng", "long", "longitude"],
}
_METRES_PER = {"": 1, "m": 1, "metres": 1, "meters": 1, "mm": 0.001, "cm": 0.01, "km": 1000, "ft": 0.3048}
_YES = frozenset(["yes", "y", "true", "t", "x", "\u2713", "beacon", "anchor"])
_NO = frozenset(["no", "n", "false", "f", "node", "sensor", "mote", "tag", "normal", "unknown", "non-beacon"])
_ADD_HEADER = "Start the file with a line that names the columns, such as id,x,y,beacon."


def read_nodes(path: Path, with_beacons: bool, notify: Callable[[str], None]) -> Network:
    """A network with no links yet. Unless `with_beacons`, the beacon column is not looked at."""
    table = Table(path, _NAMES, _is_header)
    if table.header:
        _check_columns(table, table.header.line, table.header.cells[0], notify)
    else:
        _guess_columns(table, with_beacons)
    nodes: dict[str, tuple[Point | None, bool]] = {}
    for line, cells in table:
        node = cells["id"]
        table.check_id(node, line)
        facts = (
            _position(table, line, cells),
            with_beacons and _is_beacon(table, line, cells.get("beacon", "")),
        )
        if node in nodes:
            if nodes[node] != facts:
                raise table.refuse(line, f"node {node} is listed again, with other values. Keep one row.")
            table.leave_out(line, "a node that is listed twice")
        nodes[node] = facts
        if len(nodes) > MAX_NODES:
            raise table.refuse(line, f"more than the limit of {MAX_NODES:,} nodes. Split the network.")
    if not nodes:
        raise InputError(f"{path}: lists no nodes. Is it the right file?")
    table.report(notify)
    if "z" in table.columns:
        notify(f"{path}: the z column is ignored; localizability is decided in the plane.")
    return Network(
        nodes=tuple(nodes),
        links=frozenset(),
        beacons=frozenset(node for node, (_, is_beacon) in nodes.items() if is_beacon),
        positions={node: position for node, (position, _) in nodes.items() if position},
    )


def _is_header(roles: list[str | None]) -> bool:
    named = set(roles) - {None}
    return roles[0] == "id" or {"x", "y"} <= named or ("id" in named and len(named) > 1)


def _check_columns(table: Table, line: int, first_heading: str, notify: Callable[[str], None]) -> None:
    columns = table.columns
    if "id" not in columns:
        if first_heading:
            raise table.refuse(line, "no column holds the ids. Call one 'id'.")
        columns["id"] = 0  # pandas and R leave the index column unnamed
    if ("x" in columns) != ("y" in columns):
        raise table.refuse(line, "only one of the columns x and y is there. Name both.")
    if "degrees" in columns and "x" not in columns:
        raise table.refuse(line, "positions are in degrees. Project them to x and y in metres, as UTM does.")
    for axis in "xy":
        if (unit := table.heading(axis)[1]) not in _METRES_PER:
            raise table.refuse(line, f"the unit '{unit}' of {axis} is not known. Use m, cm, mm, km or ft.")
    table.report_unused_columns(notify)


def _guess_columns(table: Table, with_beacons: bool) -> None:
    """With no header the order is id, x, y, z, beacon, and the values tell which are there."""
    first = table.sample[0]
    last = {row.cells[-1].lower() for row in table.sample if len(row.cells) == table.width}
    marks_beacons = table.width > 1 and last <= _YES | _NO | {"0", "1"}
    if marks_beacons and last <= {"0", "1"} and table.width < 5:
        if table.width == 4 and "1" in last and with_beacons:
            raise table.refuse(first.line, f"the fourth column could be z or mark the beacons. {_ADD_HEADER}")
        marks_beacons = table.width == 4
    coordinates = table.width - 1 - marks_beacons
    numeric = all(
        is_missing(cell) or parse_number(cell) is not None for cell in first.cells[1 : 1 + coordinates]
    )
    if coordinates not in (0, 2, 3) or not numeric:
        raise table.refuse(first.line, f"cannot tell what the {table.width} columns hold. {_ADD_HEADER}")
    roles = ["id", *"xyz"[:coordinates], *["beacon"] * marks_beacons]
    table.columns = {role: index for index, role in enumerate(roles)}


def _position(table: Table, line: int, cells: dict[str, str]) -> Point | None:
    x, y = (table.numbers.read(cells.get(axis, ""), line, axis) for axis in "xy")
    if x is None and y is None:
        return None
    if x is None or y is None:
        raise table.refuse(
            line, f"node {cells['id']} has only one coordinate. Give both x and y, or neither."
        )
    return x * _METRES_PER[table.heading("x")[1]], y * _METRES_PER[table.heading("y")[1]]


def _is_beacon(table: Table, line: int, text: str) -> bool:
    number = parse_number(text)
    if text.lower() in _YES or number == 1:
        return True
    if text.lower() in _NO or number == 0 or is_missing(text):
        return False
    raise table.refuse(
        line, f"'{text[:40]}' does not say whether this is a beacon. Write yes or no, or use --beacons."
    )
