"""One network in every format that tebed reads, written by NetworkX and openpyxl where they can."""

import csv
import json
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

import networkx as nx
import openpyxl
from pyproj import Proj

from tebed.network.model import Network

Writer = Callable[[Network, Path], object]
GeoWriter = Callable[[Sequence[tuple[str, float, float, float]], Path], object]


def places(network: Network) -> list[tuple[str, float, float, float]]:
    return [(node, *network.positions[node], network.heights.get(node, 0)) for node in network.nodes]


def in_degrees(network: Network, latitude: float, longitude: float) -> list[tuple[str, float, float, float]]:
    """Id, longitude, latitude and height, by another projection than tebed's."""
    stereographic = Proj(proj="stere", lat_0=latitude, lon_0=longitude, ellps="WGS84")
    return [(node, *stereographic(x, y, inverse=True), z) for node, x, y, z in places(network)]


def _graph(network: Network) -> "nx.Graph[str]":
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from((node, {"x": x, "y": y, "z": z}) for node, x, y, z in places(network))
    graph.add_edges_from(sorted(network.links))
    return graph


def _both_ways(network: Network) -> Iterator[tuple[str, str]]:
    return (way for a, b in sorted(network.links) for way in ((a, b), (b, a)))


def _table(
    path: Path, header: Sequence[object], rows: Iterable[Sequence[object]], separator: str = ","
) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows([header, *rows] if header else rows)


def _json(path: Path, value: Any) -> None:
    path.write_text(json.dumps(value, indent=1))


def _workbook(network: Network, path: Path) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheets: dict[str, list[Sequence[object]]] = {
        "Notes": [["Surveyed on a wet day"]],
        "Motes": [("id", "x", "y", "z"), *places(network)],
        "Radio": [("a", "b"), *sorted(network.links)],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def _cooja(network: Network, path: Path) -> None:
    edges = (
        f"<edge><source>{escape(a)}</source><dest>DGRMDestinationRadio<radio>{escape(b)}</radio></dest></edge>\n"
        for a, b in _both_ways(network)
    )
    motes = (
        f'<mote><interface_config>interfaces.Position<pos x="{x}" y="{y}" z="{z}"/></interface_config>'
        f"<interface_config>ContikiMoteID<id>{escape(node)}</id></interface_config></mote>\n"
        for node, x, y, z in places(network)
    )
    medium = f"<radiomedium>DirectedGraphMedium{''.join(edges)}</radiomedium>"
    text = f"<simconf><simulation>{medium}<motetype>{''.join(motes)}</motetype></simulation></simconf>"
    path.write_text(text, encoding="utf-8")


def _matrix(network: Network, path: Path) -> None:
    near = {node: set(others) for node, others in network.neighbours.items()}
    _table(path, ["", *near], ([a, *(int(b in near[a]) for b in near)] for a in near))


def _kml(points: Sequence[tuple[str, float, float, float]]) -> str:
    marks = (
        f"<Placemark><name>{escape(node)}</name><Point><coordinates>{lon},{lat},{z}</coordinates></Point></Placemark>\n"
        for node, lon, lat, z in points
    )
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(marks)}</Document></kml>'


def _kmz(points: Sequence[tuple[str, float, float, float]], path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", _kml(points))


def _geojson(points: Sequence[tuple[str, float, float, float]], path: Path) -> None:
    features = [
        {"type": "Feature", "properties": {"name": node}, "geometry": {"type": "Point", "coordinates": at}}
        for node, *at in points
    ]
    _json(path, {"type": "FeatureCollection", "features": features})


def _objects(network: Network, key: str, kind: type) -> list[dict[str, Any]]:
    return [{key: node, "x": kind(x), "y": kind(y), "z": kind(z)} for node, x, y, z in places(network)]


NODES: dict[str, Writer] = {
    "table of nodes": lambda network, path: _table(path, ("id", "x", "y", "z"), places(network)),
    "IoT-LAB": lambda network, path: _json(path, {"items": _objects(network, "network_address", str)}),
    "Mercator": lambda network, path: _json(
        path, [{"location": "lab", "nodes": _objects(network, "mac", float)}]
    ),
}
DEGREES: dict[str, GeoWriter] = {
    "table of degrees": lambda points, path: _table(path, ("id", "lon", "lat", "altitude"), points),
    "GeoJSON": _geojson,
    "KML": lambda points, path: path.write_text(_kml(points), encoding="utf-8"),
    "KMZ": _kmz,
}
LINKS: dict[str, Writer] = {
    "table of links": lambda network, path: _table(path, ("a", "b"), sorted(network.links)),
    "ranges": lambda network, path: _table(
        path, ("node", "anchor", "dist (cm)"), ((*way, 1250.5) for way in _both_ways(network)), "\t"
    ),
    "edge list": lambda network, path: nx.write_edgelist(_graph(network), path),
    "TOSSIM": lambda network, path: _table(
        path, (), (("gain", *way, -80.5) for way in _both_ways(network)), "\t"
    ),
    "matrix": _matrix,
}
WHOLE: dict[str, Writer] = {
    "GraphML": lambda network, path: nx.write_graphml(_graph(network), path),
    "GML": lambda network, path: nx.write_gml(_graph(network), path),
    "node-link JSON": lambda network, path: _json(path, nx.node_link_data(_graph(network))),
    "Cooja": _cooja,
    "workbook": _workbook,
}


def write_nodes(network: Network, path: Path) -> None:
    rows = (f"{node},{x},{y},{node in network.beacons}\n" for node, (x, y) in network.positions.items())
    path.write_text("id,x,y,beacon\n" + "".join(rows))
