"""A network: nodes, two-way links, beacons and whatever positions are known."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

Point = tuple[float, float]  # metres
Link = tuple[str, str]


def link(a: str, b: str) -> Link:
    """The one spelling of the link between two nodes."""
    return (a, b) if a < b else (b, a)


@dataclass(frozen=True)
class Network:
    nodes: tuple[str, ...]
    links: frozenset[Link]
    beacons: frozenset[str] = frozenset()
    positions: Mapping[str, Point] = field(default_factory=dict)

    @cached_property
    def neighbours(self) -> dict[str, list[str]]:
        """Each node's neighbours, in an order that is the same in every process."""
        found: dict[str, list[str]] = {node: [] for node in self.nodes}
        for a, b in sorted(self.links):
            found[a].append(b)
            found[b].append(a)
        return found
