"""Formats for graphs, whose nodes and edges carry attributes: GraphML, GML and NetworkX's edge lists."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from tebed.network.model import MAX_NODES, id_problem
from tebed.network.read.document import MAX_DEPTH, MAX_HEADINGS, MAX_ITEMS, Document, Request
from tebed.network.read.formats.values import flattened
from tebed.network.read.formats.xml_tree import Element
from tebed.network.read.rows import lines_of, refuse_long_lines
from tebed.network.read.table import Record
from tebed.text import decode

GraphNode = tuple[int, str, dict[str, str]]  # its place in the file, its id and its attributes
Edge = tuple[int, str, str, dict[str, str]]

GML_MARK = re.compile(
    r'^(?:Creator "[^"\n]*"(?: Version \S+)?)?[ \t]*+graph\s*+\[(?=\s|\w+[\s\[])', re.MULTILINE
)
_STRING = re.compile(r'"[^"]*"|#.*')
_SHAPES = bytes(32 if byte <= 32 else ord("x") for byte in range(256))
_BARE_EXPONENT = re.compile(r"(?<=\s)([-+]?[0-9]+)(?=[eE][-+]?[0-9]+\s)")

_EDGE = r"([^{}\n#%][^{}\n]*[ \t,;|])\{((?:['\"].*)?)\}"
EDGE_LIST_MARK = re.compile(rf"\A(?:[ \t]*(?:(?:#|```).*)?\n)*+{_EDGE}[ \t]*(?:\n|\Z)")
_KEY = re.compile(r"""['"]([^'"]+)['"]: """)
# NumPy 2 prints its numbers as np.float64(0.5), which NetworkX itself cannot read back.
_ATTRIBUTE = re.compile(_KEY.pattern + r"""(?:[\w.]+\()?('[^']*'|"[^"]*"|\{[^{}]*\}|[^,)]*)""")
_END = re.compile(r"\([^()]*\)|\S+")  # the nodes of a grid are tuples


def graph_document(
    request: Request,
    name: str,
    places: tuple[str, str],
    nodes: Sequence[GraphNode],
    edges: Sequence[Edge],
    is_directed: bool | None,
    notices: Sequence[str] = (),
) -> Document:
    """Many tools call every graph directed, so the edges of such a one must show that it is."""
    node_records = [(at, cells | {"id": node}) for at, node, cells in nodes]
    edge_records = [(at, cells | {"source": a, "target": b}) for at, a, b, cells in edges]
    has_links = edges or request.wanted == "links"
    return Document(
        name,
        request.table(places[0], node_records, ["id"]),
        request.table(places[1], edge_records, ["source", "target"]) if has_links else None,
        directed=False if is_directed is False else None,
        is_graph=True,
        notices=notices,
    )


def read_graphml(request: Request, root: Element) -> Document:
    """NetworkX's reader cannot be held to limits, and fails on any value of the wrong type."""
    graphs = {g.attributes.get("id") or str(number): g for number, g in enumerate(root.named("graph"), 1)}
    if not graphs or next(root.below("hyperedge"), None):
        raise request.refuse("is GraphML with no graph, or with hyperedges. Give a graph of plain edges.")
    part = request.choose(graphs, "graph") if len(graphs) > 1 else None
    graph = graphs[part or next(iter(graphs))]
    keys = {key.attributes.get("id", ""): key for key in root.named("key")}
    names = {name: key.attributes.get("attr.name", name) for name, key in keys.items()}

    def facts(elements: list[Element], kind: str) -> list[dict[str, str]]:
        defaults = {
            names[name]: text
            for name, key in keys.items()
            if key.attributes.get("for", "all") in (kind, "all") and (text := key.text_of("default"))
        }
        request.limit(len(defaults) * len(elements), MAX_ITEMS, "values")
        given = ([(data.attributes.get("key", ""), data.text) for data in e.named("data")] for e in elements)
        return [flattened(defaults | {names.get(key, key): text for key, text in pairs}) for pairs in given]

    nodes = [node for node in graph.below("node") if not node.named("graph")]  # the others are groups
    request.limit(len(nodes), MAX_NODES, "nodes")
    node_facts = facts(nodes, "node")
    ids = _ids(nodes, node_facts)
    edges, links = list(graph.below("edge")), list[Edge]()
    usual = "false" if graph.attributes.get("edgedefault") == "undirected" else "true"
    kinds = [edge.attributes.get("directed", usual) for edge in edges]
    is_directed = "true" in kinds
    for edge, kind, cells in zip(edges, kinds, facts(edges, "edge"), strict=True):
        a, b = (ids.get(end := edge.attributes.get(key, ""), end) for key in ("source", "target"))
        links.append((edge.line, a, b, cells))
        if is_directed and kind != "true":
            links.append((edge.line, b, a, cells))
    listed = [
        (n.line, ids[n.attributes.get("id", "")], cells) for n, cells in zip(nodes, node_facts, strict=True)
    ]
    return replace(
        graph_document(request, "GraphML", ("line", "line"), listed, links, is_directed), part=part
    )


def _ids(nodes: list[Element], facts: list[dict[str, str]]) -> dict[str, str]:
    """igraph and yEd number their nodes n0, n1 and so on, and keep the user's names apart."""
    ids = [node.attributes.get("id", "") for node in nodes]
    labels = [
        cells.get("name")
        or cells.get("label")
        or cells.get("id")
        or next((e.text for e in node.below("NodeLabel")), "")
        for node, cells in zip(nodes, facts, strict=True)
    ]
    is_numbered = ids == [f"n{number}" for number in range(len(ids))]
    are_ids = is_numbered and len(set(labels)) == len(labels) and not any(map(id_problem, labels))
    return dict(zip(ids, labels if are_ids else ids, strict=True))


def read_gml(request: Request, data: bytes) -> Document:
    words = data.translate(_SHAPES, b"\0").count(b" x")  # splitting would take the memory in question
    request.limit(max(words // 2, sum(map(data.count, b'["#'))), MAX_ITEMS, "values")
    lines = lines_of(decode(data, str(request.path)), request.path)
    text = "\n".join("" if line.startswith(("```", "//")) else line for line in lines)
    _check_size(request, text)
    import networkx as nx

    try:
        graph = nx.parse_gml(_as_networkx_wants_it(text), label="id")
    except (nx.NetworkXError, TypeError, ValueError, AttributeError, IndexError) as error:
        reason = str(error).partition("\n")[0][:120]
        raise request.refuse(
            f"is GML, but cannot be read ({reason}). Correct it, or export it again."
        ) from None
    labels = [str(facts.get("label", facts.get("name", ""))).strip() for facts in graph.nodes.values()]
    are_ids = len(set(labels)) == len(labels) and not any(map(id_problem, labels))
    names = dict(zip(graph, labels if are_ids else map(str, graph), strict=True))
    nodes = [(at, names[node], flattened(facts)) for at, (node, facts) in enumerate(graph.nodes.items(), 1)]
    for _, _, cells in nodes if are_ids else ():
        cells.pop("label", None)
    edges = [
        (at, names[a], names[b], flattened(facts))
        for at, (a, b, facts) in enumerate(graph.edges(data=True), 1)
    ]
    notices = (
        ["the labels cannot all be ids, so nodes go by their numbers."] if any(labels) and not are_ids else []
    )
    return graph_document(request, "GML", ("node", "edge"), nodes, edges, graph.is_directed(), notices)


def _check_size(request: Request, text: str) -> None:
    bare = _STRING.sub("0", text)
    request.limit(len(re.findall(r"\bnode\s*\[", bare)), MAX_NODES, "nodes")
    depth = 0
    for bracket in re.finditer(r"[][]", bare):
        depth += 1 if bracket[0] == "[" else -1
        request.limit(depth, MAX_DEPTH, "levels of nesting")


def _as_networkx_wants_it(text: str) -> str:
    """Published files repeat edges without saying so, are not ASCII, and break strings across lines."""
    text = _STRING.sub(lambda found: " ".join(found[0].split()) if found[0][0] == '"' else "", text)
    text = GML_MARK.sub("graph [ multigraph 1 ", re.sub(r"\bmultigraph\s+[01]\b", "", text), count=1)
    return _BARE_EXPONENT.sub(r"\1.0", text).encode("ascii", "xmlcharrefreplace").decode()


def read_edge_list(request: Request, lines: list[str]) -> Document:
    """NetworkX's own reader would merge repeated rows, and lose their lines."""
    refuse_long_lines(lines, request.path)
    keys: dict[str, None] = {}
    for line in lines:
        keys |= dict.fromkeys(_KEY.findall(line))
        request.limit(len(keys), MAX_HEADINGS, "attributes")

    def edges() -> Iterator[Record]:
        for number, line in enumerate(map(str.strip, lines), 1):
            if not line or line.startswith(("#", "```")):
                continue
            pair, _, attributes = line.partition("{")
            pair = pair.rstrip(" ")
            ends = pair[:-1].split(pair[-1]) if pair.endswith((",", ";", "\t", "|")) else _END.findall(pair)
            if len(ends) != 2:
                cure = "Write the two ends, and then {}. An id with a space needs delimiter=','."
                raise request.refuse(f"is no line of a NetworkX edge list. {cure}", "line", number)
            cells = {key: value.strip("'\"}") for key, value in _ATTRIBUTE.findall(attributes)}
            yield number, cells | {"source": ends[0], "target": ends[1]}

    return Document(
        "NetworkX edge list", links=request.table("line", edges(), ["source", "target", *keys]), is_graph=True
    )
