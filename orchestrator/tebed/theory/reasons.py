"""Why each node that is not localizable is not."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import NamedTuple

from tebed.network.beacons import beacon_positions_mm, on_one_line
from tebed.network.model import Network
from tebed.text import in_order, listing
from tebed.theory.exact import Rigidity
from tebed.theory.graphs import attachments, breadth_first, parts
from tebed.theory.paths import with_three_paths


class Cause(StrEnum):
    """The values are the `cause` of `tebed analyze --json`."""

    FEW_BEACONS = "too-few-beacons"
    COLLINEAR = "beacons-collinear"
    FEW_LINKS = "too-few-links"
    NO_PATH = "no-path"
    FLEX = "can-flex"
    FLIP = "can-flip"
    NO_SPARE_LINK = "no-spare-link"


class RangeCause(StrEnum):
    """What only ranges can show, and so only `tebed locate` gives."""

    DISAGREE = "beacons-disagree"


_WORDS: dict[StrEnum, str] = {
    Cause.FEW_BEACONS: "too few beacons: it takes three to fix the plane",
    Cause.COLLINEAR: "beacons collinear: can be mirrored in the line through {}",
    Cause.FEW_LINKS: "too few links: it takes three to fix a node",
    Cause.NO_PATH: "no path to a beacon",
    Cause.FLEX: "can flex: moves while every link keeps its length",
    Cause.FLIP: "can flip about the line through {}",
    Cause.NO_SPARE_LINK: "rigid, but held with no link to spare: the same lengths fit a second position",
    RangeCause.DISAGREE: "the beacons' positions and the ranges cannot both be right",
}


class Reason(NamedTuple):
    """Why a node cannot be located. `str()` puts it in words, and `cause` is a name such as "can-flip"."""

    cause: Cause | RangeCause
    about: frozenset[str] = frozenset()  # the two nodes of a flip, or the collinear beacons

    def __str__(self) -> str:
        nodes = " and ".join(in_order(self.about)) if len(self.about) == 2 else listing(self.about, most=6)
        return _WORDS[self.cause].format(nodes)


def explain(network: Network) -> dict[str, Reason]:
    """A reason for each node that is neither a beacon nor localizable. Of several, the plainest."""
    reasons: dict[str, Reason] = {}
    for reason, nodes in _plainest_first(network):
        for node in nodes:
            if node not in network.beacons:
                reasons.setdefault(node, reason)
    return reasons


def _plainest_first(network: Network) -> Iterator[tuple[Reason, Iterable[str]]]:
    graph, beacons = network.neighbours, network.beacons
    if len(beacons) < 3:
        yield Reason(Cause.FEW_BEACONS), graph
        return
    if on_one_line(beacon_positions_mm(network).values()):
        yield Reason(Cause.COLLINEAR, beacons), graph
        return
    yield Reason(Cause.FEW_LINKS), (node for node in graph if len(graph[node]) < 3)
    yield Reason(Cause.NO_PATH), graph.keys() - breadth_first(graph, beacons, graph)
    rigidity = Rigidity(network)
    flexible = rigidity.game.flexible()
    yield Reason(Cause.FLEX), flexible
    for node, line in rigidity.mirror_lines.items():
        yield Reason(Cause.COLLINEAR, line), [node]
    rigid = graph.keys() - flexible
    three_ways = with_three_paths(graph, rigid, rigidity.held)
    # In a rigid graph, each part that lacks three paths to the beacons hangs on exactly two nodes.
    for flap in parts(graph, rigid - three_ways):
        yield Reason(Cause.FLIP, attachments(graph, flap, three_ways)), flap
    yield Reason(Cause.NO_SPARE_LINK), three_ways - rigidity.held
