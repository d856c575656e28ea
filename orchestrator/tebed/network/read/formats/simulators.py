"""The input files of other programs: Cooja's simulations, TOSSIM's topologies and TSPLIB's points."""

import re
from collections.abc import Iterable, Iterator
from itertools import takewhile

from tebed.network.model import MAX_NODES
from tebed.network.read.document import Document, Request
from tebed.network.read.formats.unreadable import unread
from tebed.network.read.formats.xml_tree import Element
from tebed.network.read.numbers import parse_number
from tebed.network.read.rows import Row
from tebed.network.read.table import Record

_HEADINGS = "sender", "receiver", "gain (dB)"

TSPLIB_MARK = re.compile(r"^[ \t]*(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE[ \t]*:)", re.MULTILINE)
_LENGTHS = re.compile(r"\s*EDGE_WEIGHT_TYPE\s*:\s*(EUC|CEIL|MAN|MAX|ATT)")


def read_cooja(request: Request, root: Element) -> Document:
    simulation = next(root.below("simulation"), root)
    motes = [mote for mote in simulation.below("mote") if mote.children]
    request.limit(len(motes), MAX_NODES, "nodes")
    nodes = request.table("line", [_mote(mote) for mote in motes], ["id", "x (m)", "y (m)"])
    medium = next(simulation.below("radiomedium"), Element("", {}, 0))
    edges = [_edge(edge, end) for edge in medium.named("edge") for end in edge.named("dest")]
    if edges:
        return Document("Cooja simulation", nodes, request.table("line", edges), directed=True)
    range_m = parse_number(medium.text_of("transmitting_range"))
    shares = [parse_number(medium.text_of(f"success_ratio_{end}")) for end in ("tx", "rx")]
    is_lossy = not medium.text.endswith("UDGM") or any(share not in (None, 1) for share in shares)
    notices = ["the losses of its radio medium are not read."] if range_m and is_lossy else []
    return Document("Cooja simulation", nodes, range_m=range_m, notices=notices)


def _mote(mote: Element) -> Record:
    cells: dict[str, str] = {}
    for interface in mote.named("interface_config"):
        if interface.text.endswith("Position"):  # since 2022 it is one element, with attributes
            given = next((pos.attributes for pos in interface.named("pos")), {})
            cells |= {f"{axis} (m)": given.get(axis) or interface.text_of(axis) for axis in "xy"}
            cells["z (m)"] = given.get("z") or interface.text_of("z") or "0"
        elif interface.text.endswith("ID"):
            cells["id"] = interface.text_of("id")
    return mote.line, cells


def _edge(edge: Element, end: Element) -> Record:
    return edge.line, {
        "source": edge.text_of("source") or edge.text_of("src"),
        "target": end.text_of("radio") or end.text,
        "delivery ratio": end.text_of("ratio") or edge.text_of("ratio") or "1",
        "rssi": end.text_of("signal"),
        "channel": end.text_of("channel").replace("-1", ""),  # -1 is every channel
    }


def is_tossim(first: list[Row]) -> bool:
    rows = [row for row in first if not row.is_comment]
    return 2 * sum(_kind(row) is not None and len(row.cells) == 4 for row in rows) > len(rows)


def read_tossim(request: Request, place: str, rows: Iterable[Row]) -> Document:
    def gains() -> Iterator[Record]:
        has_begun = False
        for row in rows:
            kind = _kind(row)
            if kind == "gain" and len(row.cells) == 4:
                has_begun = True
                yield row.line, dict(zip(_HEADINGS, row.cells[1:], strict=True))
            elif kind == "gain" or (has_begun and kind is None and _has_numbers(row)):
                raise request.refuse(
                    "is no row of a TOSSIM file. Write: gain SENDER RECEIVER DB", place, row.line
                )

    notice = "only the gain rows are read; the noise rows are not."
    return Document("TOSSIM gains", links=request.table(place, gains(), _HEADINGS), notices=[notice])


def _kind(row: Row) -> str | None:
    word = row.cells[0].lower()
    return word if word in ("gain", "noise") and _has_numbers(row) else None


def _has_numbers(row: Row) -> bool:
    return not row.is_comment and any(parse_number(cell) is not None for cell in row.cells[1:])


def read_tsplib(request: Request, lines: list[str]) -> Document:
    start = next((number for number, line in enumerate(lines, 1) if "NODE_COORD_SECTION" in line), 0)
    if not start or any("EDGE_WEIGHT_TYPE" in line and not _LENGTHS.match(line) for line in lines[:start]):
        cure = "Write its points as id,lat,lon in decimal degrees, or its weights as a square matrix."
        raise unread(request, "a TSPLIB file of weights, or of degrees and minutes", cure)
    rows = (
        (number, cells) for number, line in enumerate(lines[start:], start + 1) if (cells := line.split())
    )
    nodes = []
    for number, cells in takewhile(lambda row: not re.fullmatch(r"EOF|\w+_SECTION:?", row[1][0]), rows):
        nodes.append((number, dict(zip(("id", "x", "y", "z"), cells, strict=False))))
        request.limit(len(nodes), MAX_NODES, "nodes")
    return Document("TSPLIB", request.table("line", nodes))
