"""How well each link delivers, by the estimates of the nodes at its ends."""

from typing import NamedTuple

from tebed.fleet.state import OFFLINE, FleetState, NodeState

WEAK_BELOW_PERCENT = 30  # the protocol admits a weaker link only by luck
_LEAST_FRAMES = 10


class LinkQuality(NamedTuple):
    a: str
    b: str
    to_b: int | None  # the percentage of a's frames that b gets; None if b cannot say
    to_a: int | None
    rssi: int  # the weaker, in dBm
    counts: bool  # an end has admitted it

    @property
    def percent(self) -> int | None:
        """That of the weaker direction."""
        return None if self.to_a is None or self.to_b is None else min(self.to_a, self.to_b)

    @property
    def is_weak(self) -> bool:
        return self.percent is not None and self.percent < WEAK_BELOW_PERCENT

    @property
    def strength(self) -> tuple[int, int]:
        return self.percent or 0, self.rssi


def link_qualities(fleet: FleetState) -> list[LinkQuality]:
    """Every pair of online nodes of which one hears the other. Each direction is its receiver's word."""
    nodes = {name: node for name in fleet.members if (node := fleet.nodes[name]).state != OFFLINE}
    rank = {name: index for index, name in enumerate(nodes)}
    pairs: dict[tuple[str, str], tuple[int, bool]] = {}
    for name, node in nodes.items():
        for other, rssi, linked in node.status.get("neighbours", ()):
            if other in nodes and other != name:
                pair = (name, other) if rank[name] < rank[other] else (other, name)
                weakest, counts = pairs.get(pair, (rssi, linked))
                pairs[pair] = min(rssi, weakest), counts or linked

    estimates = {name: _estimates(node) for name, node in nodes.items()}

    def percent(sender: str, receiver: str) -> int | None:
        return estimates[receiver].get(sender, 0)

    return [LinkQuality(a, b, percent(a, b), percent(b, a), *found) for (a, b), found in pairs.items()]


def _estimates(node: NodeState) -> dict[str, int | None]:
    """For each node that it hears. One lucky frame would read as 100%, so that is no estimate."""
    linked = set(node.linked)
    known = {
        other: percent
        for other, percent, _, _, expected in node.status.get("links", ())
        if expected >= _LEAST_FRAMES or other in linked
    }
    return {other: known.get(other) for other, _, _ in node.status.get("neighbours", ())}
