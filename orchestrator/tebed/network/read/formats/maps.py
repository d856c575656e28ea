"""Formats for maps, whose points are in degrees and carry attributes: GeoJSON and KML."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from tebed.network.model import MAX_NODES
from tebed.network.read.document import Document, Request
from tebed.network.read.formats.values import cell_text, flattened
from tebed.network.read.formats.xml_tree import Element
from tebed.network.read.node_columns import NAMES
from tebed.network.read.table import roles_of

Place = tuple[
    int, Sequence[str], dict[str, str]
]  # where in the file; longitude, latitude, height; attributes

_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point")


def points_document(
    request: Request, name: str, place: str, places: Sequence[Place], others: int
) -> Document:
    """`others` counts the lines and areas. A point's own coordinates win over attributes that repeat them."""
    request.limit(len(places), MAX_NODES, "nodes")
    if not any(point for _, point, _ in places):
        raise request.refuse(
            f"is {name} with no points. Give each node a point; lines and areas are not read."
        )
    has_heights = any(len(point) > 2 and point[2].strip("-0.") for _, point, _ in places)
    repeated = {"x", "y", "lat", "lon", *"z" * has_heights}
    axes = ("longitude", "latitude", "altitude")[: 2 + has_heights]
    is_kept = cache(lambda key: roles_of([key], NAMES).isdisjoint(repeated))
    records = [
        (
            at,
            {key: text for key, text in cells.items() if is_kept(key)} | dict(zip(axes, point, strict=False)),
        )
        for at, point, cells in places
    ]
    notices = [f"shapes that are no points, and were left out: {others:,}."] if others else []
    return Document(name, request.table(place, records), notices=notices)


def is_geojson(value: Any) -> bool:
    first = value[0] if isinstance(value, list) and value else value
    return isinstance(first, dict) and first.get("type") in _TYPES


def read_geojson(request: Request, value: Any) -> Document:
    whole = _object(value)
    features = value if isinstance(value, list) else whole.get("features", whole.get("geometries", [whole]))
    to_degrees = _conversion(
        request, cell_text(_object(_object(whole.get("crs")).get("properties")).get("name"))
    )
    places: list[Place] = []
    others = 0
    for number, feature in enumerate(map(_object, features if isinstance(features, list) else []), 1):
        geometry = _object(feature.get("geometry", feature))
        kind, found = geometry.get("type"), geometry.get("coordinates") or []
        if kind not in (None, "Feature", "Point", "MultiPoint"):
            others += 1
            continue
        points = found if kind == "MultiPoint" and isinstance(found, list) and found else [found]
        cells = flattened(_object(feature.get("properties"))) | {"feature id": cell_text(feature.get("id"))}
        for point in points:
            if not isinstance(point, list) or len(point) == 1 or not all(map(cell_text, point[:2])):
                raise request.refuse("its point is no [longitude, latitude]. Correct it.", "feature", number)
            places.append((number, to_degrees([cell_text(item) for item in point]), cells))
    return points_document(request, "GeoJSON", "feature", places, others)


def _object(value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {}


def _conversion(request: Request, name: str) -> Callable[[list[str]], list[str]]:
    """Before 2016, GeoJSON could name another reference system, and GIS programs still do."""
    if not name or name.endswith(("CRS84", "CRS84h", ":4326", "/4326")):
        return lambda point: point
    from pyproj import CRS, Transformer
    from pyproj.exceptions import ProjError

    # Only the number goes to PROJ, which would open any file that a name gave. No datum is shifted, so
    # it needs no grid either.
    code = re.search(r"EPSG\W+(?:[0-9.]+\W)?([0-9]{4,6})$", name)
    try:
        system = CRS.from_epsg(code[1] if code else 0)
        transformer = Transformer.from_crs(system, system.geodetic_crs, always_xy=True)
    except ProjError:
        cure = "Convert it with GDAL: ogr2ogr -t_srs EPSG:4326 nodes.geojson FILE"
        raise request.refuse(f"its reference system, {name[:60]}, is not known. {cure}") from None

    def converted(point: list[str]) -> list[str]:
        try:
            return [*map(str, transformer.transform(float(point[0]), float(point[1]))), *point[2:]]
        except (IndexError, ValueError):
            return point  # the table says what is wrong with it

    return converted


def read_kml(request: Request, root: Element) -> Document:
    places: list[Place] = []
    others = 0
    for mark in root.below("Placemark"):
        cells = {data.attributes.get("name", ""): data.text_of("value") for data in mark.below("Data")}
        cells |= {data.attributes.get("name", ""): data.text for data in mark.below("SimpleData")}
        cells |= {"name": name} if (name := mark.text_of("name")) else {}
        points = list(mark.below("Point"))
        others += not points
        for point in points:
            parts = [part.strip() for part in point.text_of("coordinates").split(",")]
            if parts != [""] and (len(parts) < 2 or any(" " in part for part in parts)):
                why = "its coordinates are no longitude,latitude. Correct them."
                raise request.refuse(why, "line", point.line)
            is_on_ground = point.text_of("altitudeMode").startswith("clamp")
            places.append((mark.line, parts[: 2 if is_on_ground else 3] if any(parts) else [], cells))
    return points_document(request, "KML", "line", places, others)
