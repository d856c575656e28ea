"""What an experiment has done to its network so far, and the settings that bring that about."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

from tebed.errors import InputError
from tebed.fleet.events import Json
from tebed.fleet.provisioning import allow_list
from tebed.network.beacons import beacon_positions_mm
from tebed.network.fading import check_fading
from tebed.network.links import links_in_range
from tebed.network.measured import USABLE_DELIVERY, MeasuredNetwork
from tebed.network.model import Link, Network, Point, link
from tebed.text import listing

MAX_LOSS = 0.9
_MOST_STEADY_LOSS = 0.5


@dataclass(frozen=True)
class World:
    """Each change returns a new world, or raises InputError; so a scenario can be tried before it runs."""

    layout: Network
    range_m: float | None = None  # None: the links were listed, and do not follow from the positions
    powered_off: frozenset[str] = frozenset()
    cut: frozenset[Link] = frozenset()
    loss: float = 0.0
    burst_ms: int = 0
    rssi_noise_db: float = 0.0

    def __post_init__(self) -> None:
        check_fading(self.burst_ms, self.rssi_noise_db)

    @cached_property
    def network(self) -> Network:
        """The layout, less the links that are cut and whatever is powered off."""
        links = frozenset(pair for pair in self.layout.links - self.cut if self.powered_off.isdisjoint(pair))
        return replace(self.layout, links=links, beacons=self.layout.beacons - self.powered_off)

    @property
    def powered(self) -> list[str]:
        return [node for node in self.layout.nodes if node not in self.powered_off]

    @property
    def is_measured(self) -> bool:
        return isinstance(self.layout, MeasuredNetwork)

    @property
    def needs_medium(self) -> bool:
        """Whether only virtual boards can be given these links."""
        return bool(self.is_measured or self.burst_ms or self.rssi_noise_db)

    @property
    def has_weak_links(self) -> bool:
        return self.needs_medium or self.loss > _MOST_STEADY_LOSS

    @property
    def least_delivery(self) -> float:
        """Of the links that are good enough to count."""
        weakest = min(map(self.delivery, self.network.links), default=1 - self.loss)
        return max(weakest, USABLE_DELIVERY * (1 - self.loss), 1 - MAX_LOSS)

    def delivery(self, pair: Link) -> float:
        """Of a link's weaker direction. For one that follows a trace, the worst is assumed."""
        own = 1.0
        if isinstance(layout := self.layout, MeasuredNetwork):
            own = 0 if layout.changes else min(layout.directions[way].delivery for way in (pair, pair[::-1]))
        return own * (1 - self.loss)

    def links_at(self, at_ms: int, grace_ms: int) -> tuple[Network, Network]:
        """The links that nodes must admit, and those that have lately carried frames both ways."""
        if not isinstance(network := self.network, MeasuredNetwork):
            return network, network
        return network.over(USABLE_DELIVERY / (1 - self.loss), at_ms), network.carrying(
            at_ms - grace_ms, at_ms
        )

    def require(self, *nodes: str, powered: bool = False) -> None:
        for node in nodes:
            if not isinstance(node, str):
                raise InputError(f"ids are text here. Give '{node}' in place of {node}.")
            if node not in self.layout.neighbours:
                raise InputError(f"there is no node '{node}'. Use one of {listing(self.layout.nodes)}.")
            if powered and node in self.powered_off:
                raise InputError(f"node {node} is powered off at this point. Power it on first.")

    def with_beacon(self, node: str, is_beacon: bool) -> Self:
        self.require(node, powered=True)
        beacons = self.layout.beacons | {node} if is_beacon else self.layout.beacons - {node}
        return replace(self, layout=replace(self.layout, beacons=beacons))

    def with_moves(self, to: Mapping[str, Point]) -> Self:
        self.require(*to, powered=True)
        if self.range_m is None:
            raise InputError("listed links cannot follow a move. Give range_m, or cut and restore links.")
        moved = replace(self.layout, positions={**self.layout.positions, **to})
        return replace(self, layout=replace(moved, links=links_in_range(moved, self.range_m)))

    def with_power(self, node: str, on: bool) -> Self:
        self.require(node)
        return replace(self, powered_off=self.powered_off - {node} if on else self.powered_off | {node})

    def with_cut(self, a: str, b: str, is_cut: bool) -> Self:
        self.require(a, b)
        if link(a, b) not in self.layout.links | self.cut:
            raise InputError(f"{a} and {b} have no link at this point. Name two neighbours.")
        return replace(self, cut=self.cut | {link(a, b)} if is_cut else self.cut - {link(a, b)})

    def with_loss(self, share: float) -> Self:
        if not 0 <= share <= MAX_LOSS:
            raise InputError(f"a loss of {share} is out of range. Give a share from 0 to {MAX_LOSS}.")
        return replace(self, loss=share)

    def with_delivery(self, sender: str, receiver: str, share: float) -> Self:
        self.require(sender, receiver)
        if not isinstance(self.layout, MeasuredNetwork):
            raise InputError("only measured links have a delivery ratio each. Add a [measured] table.")
        return replace(self, layout=self.layout.with_deliveries({(sender, receiver): share}))

    def settings(self, addresses: Mapping[str, int], listed: bool, strangers: list[int]) -> dict[str, Json]:
        """For each powered node. `strangers` are boards that take no part, and must not be heard."""
        beacons = beacon_positions_mm(self.layout)
        return {
            node: {
                "beacon": list(beacons[node]) if node in beacons else None,
                "allow": allow_list(node, self.layout, addresses) if listed else [],
                "blocked": [addresses[b if a == node else a] for a, b in sorted(self.cut) if node in (a, b)]
                + ([] if listed else strangers),
                "loss_percent": round(self.loss * 100),
            }
            for node in self.powered
        }
