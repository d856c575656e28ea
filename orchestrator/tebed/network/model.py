"""A network: nodes, two-way links, beacons and whatever positions are known."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from tebed.errors import InputError
from tebed.network.projection import Projection
from tebed.network.source import Source
from tebed.text import listing

Point = tuple[float, float]  # metres
Link = tuple[str, str]

MAX_NODES = 30_000  # each needs a 16-bit address, and hashed ids get half of those
MAX_ID_BYTES = 32


def id_problem(text: str) -> str | None:
    """Why the text cannot be a node's id, worded to follow "the id", or None if it can."""
    if not text:
        return "is empty"
    if not text.isprintable():
        return "holds a character that cannot be printed"
    if text != text.strip():
        return "starts or ends with a space"
    if len(text.encode()) > MAX_ID_BYTES:
        return f"is longer than {MAX_ID_BYTES} bytes of UTF-8"
    return None


def link(a: str, b: str) -> Link:
    """The one spelling of the link between two nodes."""
    return (a, b) if a < b else (b, a)


@dataclass(frozen=True)
class Network:
    """Nodes, two-way links, beacons, and any positions in metres. `load_network` reads one from files.

        Network(["A", "B", "C", "1"], [("1", "A"), ("1", "B"), ("1", "C")], beacons=["A", "B", "C"])

    Ids are text. Nodes, links and beacons may be given as lists. A beacon with no position is taken to be
    in general position. A network is frozen, and `dataclasses.replace` gives an altered copy.
    """

    nodes: tuple[str, ...]
    links: frozenset[Link]
    beacons: frozenset[str] = frozenset()
    positions: Mapping[str, Point] = field(default_factory=dict)
    heights: Mapping[str, float] = field(default_factory=dict)  # metres, for the nodes that have one
    projection: Projection | None = None  # if the positions were given in degrees
    sources: tuple[Source, ...] = field(default=(), compare=False, repr=False)  # what was read

    if TYPE_CHECKING:

        def __init__(
            self,
            nodes: Iterable[str | int],
            links: Iterable[tuple[str | int, str | int]],
            beacons: Iterable[str | int] = ...,
            positions: Mapping[str, Point] | Mapping[int, Point] = ...,
            heights: Mapping[str, float] | Mapping[int, float] = ...,
            projection: Projection | None = ...,
            sources: tuple[Source, ...] = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        """tebed's own networks come in their final form, and are too many to check."""
        if (type(self.nodes), type(self.links), type(self.beacons)) == (tuple, frozenset, frozenset):
            return
        nodes, beacons = tuple(map(str, self.nodes)), frozenset(map(str, self.beacons))
        links = frozenset(link(str(a), str(b)) for a, b in self.links)
        for argument, named in (("links", set[str]().union(*links)), ("beacons", beacons)):
            if unknown := named.difference(nodes):
                raise InputError(f"{argument}: there is no node {listing(unknown)}. Add it to nodes.")
        if len(set(nodes)) < len(nodes) or any(a == b for a, b in links):
            raise InputError("a node is listed twice, or linked to itself. Correct nodes and links.")
        if misshapen := [str(node) for node, point in self.positions.items() if len(point) != 2]:
            raise InputError(f"positions: give an x and a y for {listing(misshapen)}. A z goes in heights.")
        positions = {str(node): point for node, point in self.positions.items()}
        heights = {str(node): height for node, height in self.heights.items()}
        vars(self).update(nodes=nodes, links=links, beacons=beacons, positions=positions, heights=heights)

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        """Each node's neighbours, in an order that is the same in every process."""
        found: dict[str, list[str]] = {node: [] for node in self.nodes}
        for a, b in sorted(self.links):
            found[a].append(b)
            found[b].append(a)
        return found


def require_network(network: object) -> None:
    if not isinstance(network, Network):
        raise InputError(
            f"network: a {type(network).__name__} is no Network. Read a file with load_network()."
        )
