"""Latitude and longitude on WGS 84, to metres on a map and back."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from statistics import median_low
from typing import TYPE_CHECKING, Self

if TYPE_CHECKING:
    from pyproj import Geod


@dataclass(frozen=True)
class Projection:
    """An azimuthal equidistant map about this centre: x runs east and y north."""

    latitude: float
    longitude: float

    @classmethod
    def about(cls, places: Iterable[tuple[float, float]]) -> Self:
        """Centred on the middle one of these (latitude, longitude), so that a stray fix cannot move it."""
        directions = {place: _direction(*place) for place in sorted(places)}
        middle = [median_low(axis) for axis in zip(*directions.values(), strict=True)]
        return cls(*min(directions, key=lambda place: math.dist(directions[place], middle)))

    def to_metres(self, latitude: float, longitude: float) -> tuple[float, float]:
        bearing, _, distance = _earth().inv(self.longitude, self.latitude, longitude, latitude)
        return distance * math.sin(math.radians(bearing)), distance * math.cos(math.radians(bearing))

    def to_degrees(self, x: float, y: float) -> tuple[float, float]:
        """The latitude, then the longitude."""
        bearing = math.degrees(math.atan2(x, y))
        longitude, latitude, _ = _earth().fwd(self.longitude, self.latitude, bearing, math.hypot(x, y))
        return latitude, longitude

    def on_globe(self, point: tuple[float, float]) -> tuple[float, float, float]:
        """Metres from the centre of the Earth."""
        x, y, z = _direction(*self.to_degrees(*point))
        earth = _earth()
        radius = earth.a / math.sqrt(1 - earth.es * z * z)
        return radius * x, radius * y, radius * (1 - earth.es) * z


def _direction(latitude: float, longitude: float) -> tuple[float, float, float]:
    north, east = math.radians(latitude), math.radians(longitude)
    return math.cos(north) * math.cos(east), math.cos(north) * math.sin(east), math.sin(north)


@cache
def _earth() -> "Geod":
    from pyproj import Geod

    return Geod(ellps="WGS84")
