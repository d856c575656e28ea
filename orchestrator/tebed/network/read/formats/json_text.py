"""JSON, or one JSON value a line: lists of nodes, as IoT-LAB and Mercator write them, and of links, as
NetworkX and D3 do."""

import json
import re
from dataclasses import replace
from typing import Any

from tebed.network.model import MAX_NODES
from tebed.network.read import link_columns, node_columns
from tebed.network.read.document import MAX_DEPTH, MAX_ITEMS, Document, Request
from tebed.network.read.formats import maps
from tebed.network.read.formats.tabular import read_split_rows
from tebed.network.read.formats.unreadable import AS_CSV, unknown
from tebed.network.read.formats.values import cell_text, flattened
from tebed.network.read.rows import Row
from tebed.network.read.table import roles_of
from tebed.text import decode

_SPACE = re.compile(r"[\s\x1a]*")

_NODE_KEYS = ("nodes", "items", "motes", "sensors", "devices", "vertices", "gateways", "stations")
_SITE_KEYS = ("location", "site", "name")
_Object = dict[str, Any]


def read_json(request: Request, data: bytes) -> Document:
    request.limit(sum(map(data.count, b",[{")), MAX_ITEMS, "values")
    value = _parsed(request, decode(data, str(request.path)).replace("\ufeff", ""))
    if isinstance(value, dict) and value.get("type") == "Topology":
        raise unknown(request, "Topology", "JSON")
    if isinstance(value, list) and value and all(isinstance(row, list) and row for row in value):
        rows = (Row(number, list(map(cell_text, row)), False) for number, row in enumerate(value, 1))
        return read_split_rows(request, "JSON", "list", ",", rows)
    return maps.read_geojson(request, value) if maps.is_geojson(value) else read_node_list(request, value)


def _parsed(request: Request, text: str) -> Any:
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, strict=False)  # ids keep their spelling
    values, at = [], 0
    try:
        while (space := _SPACE.match(text, at)) and space.end() < len(text):
            value, at = decoder.raw_decode(text, space.end())
            values.append(value)
    except json.JSONDecodeError as error:
        raise request.refuse(f"is not valid JSON ({error.msg}). Correct it.", "line", error.lineno) from None
    except RecursionError:
        request.limit(MAX_DEPTH + 1, MAX_DEPTH, "levels of nesting")
    level = [value for value in values if isinstance(value, dict | list)]
    for _ in range(MAX_DEPTH):
        inner = (item for value in level for item in (value.values() if isinstance(value, dict) else value))
        level = [item for item in inner if isinstance(item, dict | list)]
    request.limit(MAX_DEPTH + bool(level), MAX_DEPTH, "levels of nesting")
    return values[0] if len(values) == 1 else values


def read_node_list(request: Request, value: Any) -> Document:
    if isinstance(value, list) and value and all(isinstance(v, dict) and "nodes" in v for v in value):
        sites = {_site_name(site, number): site for number, site in enumerate(value, 1)}
        site = request.choose(sites, "site")
        return replace(read_node_list(replace(request, part=None), sites[site]), part=site)
    whole = value if isinstance(value, dict) else {}
    edges = _edges(whole.get("links", whole.get("edges")))
    key = next((key for key in _NODE_KEYS if isinstance(whole.get(key), list | dict)), None)
    nodes = _objects(whole[key]) if key else [] if edges else _objects(value)
    part = None
    if not nodes and not edges and (lists := {k: found for k, v in whole.items() if (found := _objects(v))}):
        nodes = lists[part := request.choose(lists, "list")]
    if not edges and nodes and _are_links(nodes[0], request):
        nodes, edges = [], nodes
    if not nodes and not edges:
        raise request.refuse(f'is JSON with no list of nodes or links, such as [{{"id": 1}}]. {AS_CSV}')
    origins = {cell_text(node.get("site")) for node in nodes if "x" in node}
    if len(origins) > 1 or (request.part and not part and origins - {""}):  # each site has its own
        part = request.choose(origins, "site")
        nodes = [node for node in nodes if cell_text(node.get("site")) == part]
    request.limit(len(nodes), MAX_NODES, "nodes")
    if edges and nodes and not any("id" in node for node in nodes):
        edges = _by_index(edges, nodes)
    return Document(
        "JSON",
        request.table("node", list(enumerate(map(flattened, nodes), 1))) if nodes else None,
        request.table("link", list(enumerate(map(_link_cells, edges), 1))) if edges else None,
        directed=False if whole.get("directed") is False else None,
        is_vague="directed" not in whole,
        is_graph=bool(nodes),
        part=part,
    )


def _site_name(site: _Object, number: int) -> str:
    return next((name for key in _SITE_KEYS if (name := cell_text(site.get(key)))), str(number))


def _edges(value: Any) -> list[_Object]:
    """Objects, or bare pairs."""
    if isinstance(value, list) and all(isinstance(item, list) for item in value):
        return [dict(zip(("source", "target", "weight"), item, strict=False)) for item in value]
    return _objects(value)


def _objects(value: Any) -> list[_Object]:
    """A list of objects, or an object of them by id. Empty for anything else."""
    if isinstance(value, list):
        return value if all(isinstance(item, dict) for item in value) else []
    if not isinstance(value, dict):
        return []
    if all(
        isinstance(item, list) and len(item) in (2, 3) and all(map(cell_text, item))
        for item in value.values()
    ):
        return [{"id": node, "position": item} for node, item in value.items()]
    if all(isinstance(item, dict) for item in value.values()):
        found = [item | {"id": node} for node, item in value.items()]
        return (
            found
            if any(roles_of(flattened(item), node_columns.NAMES) & {"x", "lat"} for item in found)
            else []
        )
    return []


def _are_links(first: _Object, request: Request) -> bool:
    cells = _link_cells(first)
    is_placed = roles_of(cells, node_columns.NAMES) & {"x", "lat"}
    return link_columns.is_link_header([*roles_of(cells, link_columns.NAMES)]) and (
        request.wanted == "links" or not is_placed
    )


def _link_cells(edge: _Object) -> dict[str, str]:
    """An end may be the whole node, as Zigbee2MQTT and D3 write it."""
    ends = {key: _id_of(end) for key in ("source", "target") if isinstance(end := edge.get(key), dict)}
    return flattened(edge | ends)


def _id_of(node: _Object) -> str:
    return next((cell_text(node[key]) for key in ("id", "ieeeAddr", "name", "label") if key in node), "")


def _by_index(edges: list[_Object], nodes: list[_Object]) -> list[_Object]:
    """D3's links count into the list of nodes, where those have names and no ids."""
    names = {str(index): _id_of(node) or str(index + 1) for index, node in enumerate(nodes)}
    ends = {cell_text(edge.get(end)) for edge in edges for end in ("source", "target")}
    if not ends <= names.keys() or (ends <= {_id_of(node) for node in nodes}):
        return edges
    return [edge | {end: names[edge[end]] for end in ("source", "target")} for edge in edges]
