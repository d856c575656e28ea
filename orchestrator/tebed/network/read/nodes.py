"""Reads a file of nodes: ids, and perhaps positions, heights and who is a beacon."""

from collections.abc import Callable, Iterable
from pathlib import Path

from tebed.errors import InputError
from tebed.network.model import MAX_NODES, Network, Point
from tebed.network.read.coordinates import Positions, chosen_coordinates
from tebed.network.read.detect import open_document
from tebed.network.read.document import Document, Request
from tebed.network.read.node_columns import NAMES, NO, YES, id_reader, is_node_header, settle_node_columns
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.table import RecordTable, Table, headings
from tebed.network.source import Source

_Facts = tuple[Point | None, float | None, bool]  # a node's place, its height, and whether it is a beacon


def read_nodes(
    path: Path,
    with_beacons: bool,
    notify: Callable[[str], None],
    *,
    coordinates: str | None = None,
    part: str | None = None,
) -> Network:
    """A network with no links yet. Unless `with_beacons`, the beacon column is not looked at."""
    document = open_document(Request(path, "nodes", part), notify)
    return nodes_of(document, with_beacons, notify, coordinates)


def nodes_of(
    document: Document,
    with_beacons: bool,
    notify: Callable[[str], None],
    coordinates: str | None,
    range_m: float | None = None,
) -> Network:
    assert document.nodes
    table = document.nodes(NAMES, is_node_header)
    settle_node_columns(table, with_beacons, notify)
    reader = Positions(table, chosen_coordinates(coordinates), range_m is not None, notify)
    nodes = _read_rows(table, reader, with_beacons)
    table.report(notify)
    places = {node: place for node, (place, _, _) in nodes.items() if place}
    heights = {node: height for node, (_, height, _) in nodes.items() if height is not None}
    positions, projection = reader.on_a_map(places, range_m)
    extent = _extent(reader.axes, places.values()) | _extent("xy", positions.values())
    extent |= _extent("z", zip(heights.values()))
    return Network(
        nodes=tuple(nodes),
        links=frozenset(),
        beacons=frozenset(node for node, (_, _, is_beacon) in nodes.items() if is_beacon),
        positions=positions,
        heights=heights,
        projection=projection,
        sources=(
            Source(
                str(table.path), document.title, "nodes", len(nodes), headings(table), reader.units, extent
            ),
        ),
    )


def _read_rows(table: Table, reader: Positions, with_beacons: bool) -> dict[str, _Facts]:
    nodes: dict[str, _Facts] = {}
    id_of = id_reader(table)
    for line, cells in table:
        node = id_of(cells)
        table.check_id(node, line)
        place, height = reader.read(line, node, cells)
        facts = place, height, with_beacons and _is_beacon(table, line, cells.get("beacon", ""))
        if node in nodes:
            if nodes[node] != facts:
                raise table.refuse(line, f"node {node} is listed again, with other values. Keep one row.")
            table.leave_out(line, "a node that is listed twice")
        nodes[node] = facts
        if len(nodes) > MAX_NODES:
            raise table.refuse(line, f"more than the limit of {MAX_NODES:,} nodes. Split the network.")
    if not nodes:
        raise InputError(f"{table.path}: lists no nodes. Is it the right file?")
    return nodes


def _extent(axes: Iterable[str], points: Iterable[tuple[float, ...]]) -> dict[str, tuple[float, float]]:
    columns = zip(*points, strict=True)
    return {axis: (min(values), max(values)) for axis, values in zip(axes, columns, strict=False)}


def _is_beacon(table: Table, line: int, text: str) -> bool:
    if isinstance(table, RecordTable) and table.heading("beacon")[0] in ("role", "type", "kind"):
        return text.lower() in ("beacon", "anchor")  # another program's attribute may mean anything
    number = parse_number(text)
    if text.lower() in YES or number == 1:
        return True
    if text.lower() in NO or number == 0 or is_missing(text):
        return False
    raise table.refuse(
        line, f"'{text[:40]}' does not say whether this is a beacon. Write yes or no, or use --beacons."
    )
