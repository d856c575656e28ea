"""Which columns of a table of nodes hold what: by their names, or by a guess that is checked for sense."""

import re
from collections.abc import Callable, Mapping
from itertools import count, pairwise

from tebed.network.model import MAX_ID_BYTES, id_problem
from tebed.network.read.header import name_and_unit
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.table import RecordTable, Table, sample_size, sampled

FEWEST_TO_JUDGE = 3
_MOST_TRIED = 50
_HOST_NAMES = ("networkaddress", "hostname")
ID_NAMES = [
    *("id", "nodeid", "moteid", "sensorid", "deviceid", "node", "mote", "sensor", "device"),
    *("nodename", "name", "label", "address", "addr", "mac", "uid", "number", *_HOST_NAMES),
    *("stationid", "station", "gatewayid", "anchorid", "eui", "eui64", "deveui", "macaddress", "ieeeaddr"),
    "featureid",
]
_MERE_NAMES = ("nodename", "name", "label", "address", "uid", "number", "station", "featureid")


def _axis_names(axis: str) -> list[str]:
    words = ("pos", "position", "loc", "location", "coord", "coordinate", "coordinates", "cor")
    return [axis, *(axis + word for word in words), *(word + axis for word in words)]


def _degree_names(*names: str) -> list[str]:
    forms = (
        "{}",
        "gps{}",
        "decimal{}",
        "{}deg",
        "{}dd",
        "{}wgs84",
        "position{}",
        "location{}",
        "coordinates{}",
    )
    return [form.format(name) for form in forms for name in names]


NAMES = {
    "id": ID_NAMES,
    "x": [*_axis_names("x"), "easting", "east"],
    "y": [*_axis_names("y"), "northing", "north"],
    "z": [
        *_axis_names("z"),
        "height",
        "altitude",
        "alt",
        "elevation",
        "elev",
        "ele",
        "locationaltitude",
        "positionaltitude",
        "positionalt",
    ],
    "lat": _degree_names("lat", "latitude"),
    "lon": _degree_names("lon", "lng", "long", "longitude"),
    "beacon": ["beacon", "isbeacon", "beacons", "anchor", "isanchor", "role", "type", "kind"],
}
YES = frozenset(["yes", "y", "true", "t", "x", "\u2713", "beacon", "anchor"])
NO = frozenset(["no", "n", "false", "f", "node", "sensor", "mote", "tag", "normal", "unknown", "non-beacon"])
_ADD_HEADER = "Start the file with a line that names the columns, such as id,x,y,beacon."


def is_node_header(roles: list[str | None]) -> bool:
    named = set(roles) - {None}
    return roles[0] == "id" or has_positions(roles) or ("id" in named and len(named) > 1)


def has_positions(roles: list[str | None]) -> bool:
    return {"x", "y"} <= set(roles) or {"lat", "lon"} <= set(roles)


def settle_node_columns(table: Table, with_beacons: bool, notify: Callable[[str], None]) -> None:
    """Afterwards there are x and y, or lat and lon, or neither. With no id, the rows are to be numbered."""
    if table.header:
        _check_named(table, table.header.line, table.header.cells, notify)
    else:
        _guess(table, with_beacons)
        _check_guess(table, notify)
    if "id" not in table.columns:
        notify(f"{table.path}: no column holds ids, so the nodes are numbered from 1, in order.")


def _check_named(table: Table, line: int, headings: list[str], notify: Callable[[str], None]) -> None:
    columns = table.columns
    for role in _spare_axes(table):
        columns.pop(role, None)
    for one, other in (("x", "y"), ("lat", "lon")):
        if (one in columns) != (other in columns):
            raise table.refuse(line, f"only one of the columns {one} and {other} is there. Name both.")
    if isinstance(table, RecordTable) and table.heading("z")[0] == "height" and "width" in headings:
        del columns["z"]  # of the node's box in a drawing
    settle_ids(table, line, notify)
    table.report_unused_columns(notify)


def _spare_axes(table: Table) -> tuple[str, ...]:
    """Beside degrees, x and y may be empty, the same degrees again, or a graph's place in a drawing."""
    values = {
        role: sampled(table, at) for role, at in table.columns.items() if role in ("x", "y", "lat", "lon")
    }
    is_flat = {"x", "y"} <= values.keys()
    if not {"lat", "lon"} <= values.keys():
        return ("lat", "lon") if is_flat else ()
    if not is_flat:
        return "x", "y"
    x, lat, lon = (
        [round(parse_number(text) or 0, 3) for text in values[role]] for role in ("x", "lat", "lon")
    )
    degrees_win = lat and (not x or x in (lat, lon) or isinstance(table, RecordTable))
    return ("x", "y") if degrees_win else ("lat", "lon")


def _guess(table: Table, with_beacons: bool) -> None:
    """With no header the order is id, x, y, z, beacon, and the values tell which are there."""
    first = table.sample[0]
    if len(table.sample) >= FEWEST_TO_JUDGE and table.width > 1 and like_coordinates(sampled(table, 0)):
        if table.width > 2:
            raise table.refuse(
                first.line,
                f"the first column would be the ids, but {first.cells[0][:40]} looks like a coordinate. "
                "Start the file with a line that names the columns, such as x,y,z or id,x,y.",
            )
        table.columns = {"x": 0, "y": 1}
        return
    last = {row.cells[-1].lower() for row in table.sample if len(row.cells) == table.width}
    marks_beacons = table.width > 1 and last <= YES | NO | {"0", "1"}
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


def _check_guess(table: Table, notify: Callable[[str], None]) -> None:
    values = {axis: sampled(table, table.columns[axis]) for axis in "xyz" if axis in table.columns}
    constant = [
        axis for axis, cells in values.items() if len(cells) >= FEWEST_TO_JUDGE and len(set(cells)) == 1
    ]
    if constant == ["x"] and "z" in values:
        raise table.refuse(
            table.sample[0].line,
            f"the second column would be x, but is always {values['x'][0]}, like the time in a Cooja "
            "mobility file. Start the file with a line that names the columns, such as id time x y.",
        )
    if flat := [axis for axis in constant if axis != "z"]:
        notify(f"{table.path}: the column taken for {flat[0]} is constant. If that is wrong, add a header.")
    placed = [row for row in table.sample if len(row.cells) > 1]
    if table.separator == " " and (odd := [row for row in placed if len(row.cells) != len(placed[0].cells)]):
        notify(
            f"{table.path}: line {odd[0].line} has {len(odd[0].cells)} cells and line {placed[0].line} has "
            f"{len(placed[0].cells)}. The missing ones are taken to be the last. If not, add a header."
        )


def settle_ids(table: Table, line: int, notify: Callable[[str], None]) -> None:
    """With no "id" among the columns afterwards, the rows are to be numbered."""
    assert table.header
    columns, headings = table.columns, table.header.cells
    is_short = len(table.sample) < FEWEST_TO_JUDGE and not isinstance(table, RecordTable)
    if "id" in columns:
        if table.sample and not _are_ids(table, columns["id"]):
            _mend(table, headings, notify)
    elif headings and not headings[0]:
        columns["id"] = 0  # pandas and R leave the index column unnamed
    elif is_short or not columns.keys() & {"x", "lat"}:
        raise table.refuse(line, "no column holds the ids. Call one 'id'.")
    elif (found := _best(table, headings, or_first=True)) is not None:
        columns["id"] = found
        notify(f"{table.path}: no column is called 'id', so '{headings[found][:40]}' is taken for the ids.")


def _mend(table: Table, headings: list[str], notify: Callable[[str], None]) -> None:
    """Mere names may repeat, and give way to a better column. Ids that repeat are refused at their line."""
    columns, given = table.columns, sampled(table, table.columns["id"])
    usual, other = headings[columns["id"]][:40], _best(table, headings, or_first=False)
    if given and table.heading("id")[0] not in _MERE_NAMES:
        if other is not None and len(given) < sample_size(table):  # IoT-LAB lacks some MAC addresses
            columns["spare id"] = other
            notify(f"{table.path}: a node with no '{usual}' goes by its '{headings[other][:40]}'.")
    elif other is not None or isinstance(table, RecordTable):
        notify(f"{table.path}: '{usual}' does not give each node an id of its own.")
        del columns["id"]
        columns |= {} if other is None else {"id": other}


def _best(table: Table, headings: list[str], or_first: bool) -> int | None:
    """The column with the likeliest name, of those that give each node an id."""
    names = [name_and_unit(heading)[0] for heading in headings]
    likely = [names.index(name) for name in ID_NAMES if name in names]
    likely += [at for end in ("id", "code", "name") for at, name in enumerate(names) if name.endswith(end)]
    free = [at for at in likely[:_MOST_TRIED] + [0] * or_first if at not in table.columns.values()]
    return next((at for at in free if _are_ids(table, at) and not like_coordinates(sampled(table, at))), None)


def id_reader(table: Table) -> Callable[[Mapping[str, str]], str]:
    """Gives each row's id in turn. Host names lose their domain if any is too long."""
    roles = [role for role in ("id", "spare id") if role in table.columns]
    cut = {
        role
        for role in roles
        if table.heading(role)[0] in _HOST_NAMES
        and any(len(name) > MAX_ID_BYTES for name in sampled(table, table.columns[role]))
    }
    numbers = count(1)

    def read(cells: Mapping[str, str]) -> str:
        for role in roles:
            if cells[role]:
                return cells[role].partition(".")[0] if role in cut else cells[role]
        return "" if roles else str(next(numbers))

    return read


def _are_ids(table: Table, index: int) -> bool:
    assert table.header
    values = sampled(table, index)
    is_host = name_and_unit(table.header.cells[index])[0] in _HOST_NAMES
    return len(set(values)) == sample_size(table) and (is_host or not any(map(id_problem, values)))


def like_coordinates(cells: list[str]) -> bool:
    """Numbers with fractions, unless they count up as 1.1, 1.2, 2.1 do."""
    numbers = [number for cell in cells if (number := parse_number(cell)) is not None]
    if len(numbers) < len(cells) or all(number.is_integer() for number in numbers):
        return False
    matches = (re.fullmatch(r"([0-9]{1,9})\.([0-9]{1,3})", cell) for cell in cells)
    dotted = [(int(match[1]), int(match[2])) for match in matches if match]
    counts_up = all(b == (a[0], a[1] + 1) or (b[0] > a[0] and b[1] <= 1) for a, b in pairwise(dotted))
    return len(dotted) < len(cells) or not counts_up
