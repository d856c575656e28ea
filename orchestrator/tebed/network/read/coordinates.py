"""The positions in a table of nodes, from degrees or the file's unit of length to metres."""

import math
import re
from collections.abc import Callable, Collection, Mapping

from tebed.errors import InputError
from tebed.network.model import Point
from tebed.network.projection import Projection
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.table import Table, sampled
from tebed.network.read.units import METRES_PER, metres_per, unit_of
from tebed.text import listing

CURE = "Say which with --coordinates lat,lon or --coordinates lon,lat for degrees, or --coordinates metres."
DEGREE_UNITS = frozenset(["deg", "degree", "degrees", "\u00b0"])

_CHOICES = {"metres": "metres", "meters": "metres", "m": "metres", "latlon": "lat,lon", "lonlat": "lon,lat"}
_PART = r"([0-9]{1,3}(?:[.,][0-9]+)?)"
_ANGLE = re.compile(
    rf"([NSEW]?) ?([-+\u2212]?){_PART} ?(?:[\u00b0\u00ba] ?(?:{_PART} ?['\u2032\u2019] ?"
    rf"(?:{_PART} ?(?:[\"\u2033\u201d]|'') ?)?)?)?([NSEW]?)"
)

_HEIGHT_DATUMS = frozenset(["msl", "amsl", "agl", "asl", "masl", "m asl", "m a.s.l.", "m agl", "m amsl"])


def chosen_coordinates(option: str | None) -> str | None:
    if option is None:
        return None
    if choice := _CHOICES.get(re.sub(r"long(itude)?|lng", "lon", re.sub(r"itude|[\W_]", "", option.lower()))):
        return choice
    raise InputError(f"--coordinates: '{option[:40]}' is not known. Choose lat,lon or lon,lat or metres.")


def read_degrees(table: Table, line: int, text: str, role: str) -> float | None:
    """Reads `-33.86`, `33.86 S` and `33°51'36"S` as a "lat" or "lon"."""
    angle = _ANGLE.fullmatch(text)
    side = angle[1] + angle[6] if angle else ""
    if angle and (side or not text[-1].isdigit()) and side in ("", *("NS" if role == "lat" else "EW")):
        parts = [float((part or "0").replace(",", ".")) for part in angle.group(3, 4, 5)]
        is_negative = side in ("S", "W") or angle[2] not in ("", "+")
        value: float | None = (parts[0] + parts[1] / 60 + parts[2] / 3600) * (-1 if is_negative else 1)
    else:
        value = table.numbers.read(text, line, role)
    if value is not None and not _on_earth(*((value, 0) if role == "lat" else (0, value))):
        name = "latitude" if role == "lat" else "longitude"
        raise table.refuse(
            line, f"{text[:40]} is no {name}. Check the order of the two, or say --coordinates metres."
        )
    return value


def could_be_degrees(points: Collection[Point], has_header: bool) -> bool:
    """Written as finely as degrees must be, and away from the origin, as a country is."""
    box = _size_and_offset(points)
    return box is not None and box[1] > box[0] / 4 and _mostly_finer(points, 4 if has_header else 2)


def look_like_degrees(points: Collection[Point], range_m: float | None) -> bool:
    """As metres, these would be a speck far from the origin, or a speck beside the radio's range."""
    if not (box := _size_and_offset(points)):
        return False
    size, offset = box
    if not _mostly_finer(points, 3):
        return _mostly_finer(points, 1) and size < 1 and offset > 20 * size
    if range_m is not None and range_m > 20 * size:
        return size < 0.05 or offset > size / 2 or size > 90
    return size < 0.05 or (size < 3 and offset > min(50 * size, max(5 * size, 10)))


def _size_and_offset(points: Collection[Point]) -> tuple[float, float] | None:
    """Of the box round most of the points, if all are within the bounds of degrees."""
    fixed = {point for point in points if any(point)}  # a receiver with no fix reports 0, 0
    if len(fixed) < 2 or not _within_bounds(fixed):
        return None
    strays = len(fixed) // 10
    ends = [(axis[strays], axis[-1 - strays]) for axis in map(_in_order, zip(*fixed, strict=True))]
    return max(high - low for low, high in ends), math.hypot(*(max(low, -high, 0) for low, high in ends))


def _in_order(axis: Collection[float]) -> list[float]:
    """Longitudes on both sides of the date line lie together."""
    is_split = all(170 < abs(value) <= 180 for value in axis)
    return sorted(value % 360 if is_split else value for value in axis)


def _within_bounds(points: Collection[Point]) -> bool:
    return all(_on_earth(x, y) for x, y in points) or all(_on_earth(y, x) for x, y in points)


def _on_earth(latitude: float, longitude: float) -> bool:
    return abs(latitude) <= 90 and -180 <= longitude <= 360


def _mostly_finer(points: Collection[Point], decimals: int) -> bool:
    return 2 * sum(round(x, decimals) != x or round(y, decimals) != y for x, y in points) > len(points)


class Positions:
    """`coordinates` says what the columns hold where the file does not."""

    def __init__(
        self, table: Table, coordinates: str | None, needs_heights: bool, notify: Callable[[str], None]
    ) -> None:
        self._table, self._notify, columns = table, notify, table.columns
        unit = unit_of(table, "x")
        is_metres = unit in METRES_PER or table.heading("x")[0].startswith("east")
        if "x" in columns and (unit in DEGREE_UNITS or coordinates not in (None, "metres")):
            if is_metres:
                raise InputError(f"{table.path}: says that x and y are lengths. Leave out --coordinates.")
            first, second = ("lat", "lon") if coordinates == "lat,lon" else ("lon", "lat")
            columns[first], columns[second] = columns.pop("x"), columns.pop("y")
        elif "lat" in columns and coordinates == "metres":
            columns["x"], columns["y"] = columns.pop("lon"), columns.pop("lat")
        self.axes = ("lat", "lon") if "lat" in columns else ("x", "y")
        self.is_assumed = "x" in columns and not is_metres and coordinates is None
        self.units: dict[str, str] = {axis: "degrees" for axis in ("lat", "lon") if axis in columns}
        if "z" in columns and not needs_heights and not _are_heights(table):
            notify(f"{table.path}: the column of heights is left out, since it holds no lengths.")
            del columns["z"]
        self._scales = {}
        for axis in (axis for axis in "xyz" if axis in columns):
            given = unit_of(table, axis)
            if axis == "z" and not given and table.heading("z")[0] == "z" and unit in METRES_PER:
                given = unit  # a bare z has the unit of x
            self.units[axis] = "m" if not given or given in _HEIGHT_DATUMS else given
            self._scales[axis] = metres_per(table, axis, self.units[axis])

    def read(self, line: int, node: str, cells: Mapping[str, str]) -> tuple[Point | None, float | None]:
        """A node's place, in metres or as (latitude, longitude), and its height."""
        first, second, height = (self._value(line, cells.get(axis, ""), axis) for axis in (*self.axes, "z"))
        if first is None and second is None:
            return None, height
        if first is None or second is None:
            both = " and ".join(self.axes)
            raise self._table.refuse(
                line, f"node {node} has only one coordinate. Give both {both}, or neither."
            )
        return (first, second), height

    def _value(self, line: int, text: str, axis: str) -> float | None:
        if axis in ("lat", "lon"):
            return read_degrees(self._table, line, text, axis)
        value = self._table.numbers.read(text, line, axis)
        return None if value is None else value * self._scales[axis]

    def on_a_map(
        self, places: dict[str, Point], range_m: float | None
    ) -> tuple[dict[str, Point], Projection | None]:
        if self.is_assumed and look_like_degrees(places.values(), range_m):
            x, y = next(iter(places.values()))
            raise InputError(
                f"{self._table.path}: positions such as {x:.10g}, {y:.10g} could be degrees or metres. {CURE}"
            )
        if self.is_assumed and could_be_degrees(places.values(), self._table.header is not None):
            self._notify(
                f"{self._table.path}: the positions are taken for metres, but could be degrees. {CURE}"
            )
        if "x" in self.axes or not places:
            return places, None
        projection = Projection.about(places.values())
        unfixed = [node for node, place in places.items() if place == (0, 0)]
        if unfixed and any(max(map(abs, place)) > 1 for place in places.values()):
            self._notify(f"{self._table.path}: at 0, 0, as receivers with no fix report: {listing(unfixed)}.")
        return {node: projection.to_metres(*place) for node, place in places.items()}, projection


def _are_heights(table: Table) -> bool:
    unit = unit_of(table, "z")
    numbers = all(
        is_missing(text) or parse_number(text) is not None for text in sampled(table, table.columns["z"])
    )
    return numbers and (not unit or unit in METRES_PER or unit in _HEIGHT_DATUMS)
