"""Seeded cases for the hunt: a small network, a rough channel, and things that befall its nodes."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from tebed.network.generators import paper_network, small_random_network
from tebed.network.measured import measured_network
from tebed.network.model import Network, Point, link
from tebed.simulation.simulator import Channel
from tebed.theory.exact import localizable_nodes


class Happening(NamedTuple):
    at_ms: int
    kind: Literal["boot", "death", "deafness", "beacon", "swap"]  # a swap is a boot in another role
    node: str
    other: str | None = None  # whom it stops hearing
    position: Point | None = None  # where it is a beacon from then on, if it is one

    def __str__(self) -> str:
        role = "is a beacon at ({:g}, {:g})".format(*self.position) if self.position else "is no beacon"
        words = {"boot": "boots", "death": "dies", "deafness": f"stops hearing {self.other}", "beacon": role}
        words["swap"] = f"boots, and {role}"
        return f"at {self.at_ms / 1000:g} s, {self.node} {words[self.kind]}"


@dataclass(frozen=True)
class Case:
    network: Network
    seed: int
    channel: Channel = field(default_factory=Channel)
    hold_ms: int = 0
    happenings: tuple[Happening, ...] = ()  # in order of time


def draw_case(seed: int, faults: bool = True) -> Case:
    """All lose, duplicate and reorder frames at random. With `faults`, two in three have those too,
    if they have a verdict to undo.
    """
    draw, network = random.Random(f"schedule {seed}"), _network_of(seed)
    channel = Channel(
        loss=draw.choice([0, 0.5, round(draw.uniform(0, 0.5), 2)]),
        jitter_ms=draw.choice([0, 40, 300, 3000]),
        duplication=draw.choice([0, 0.3]),
    )
    hold_ms, happenings, now = draw.choice([0, 0, 0, 200]), [], 0
    for latecomer in draw.sample(network.nodes, draw.choice([0, 0, 1, 3])):
        now += draw.randrange(1500)
        happenings += [Happening(0, "death", latecomer), Happening(now, "boot", latecomer)]
    if faults and seed % 3 and localizable_nodes(network):
        for _ in range(draw.randint(1, 3)):
            now += draw.choice([300, 1000, 2000, 8000]) + draw.randrange(2000)
            happenings.append(_telling_fault(network, happenings, now, draw))
        if draw.random() < 0.3:
            network, channel = _weakened(network, draw), Channel(jitter_ms=channel.jitter_ms)
        if draw.random() < 0.2:
            channel = replace(channel, burst_ms=1000)
    return Case(network, seed, channel, hold_ms, tuple(sorted(happenings, key=lambda h: h.at_ms)))


def worlds_of(start: Network, happenings: Iterable[Happening]) -> Iterator[tuple[int, Network]]:
    """The network as it is at first, and from each happening on."""
    links, beacons, positions, dead = set(start.links), set(start.beacons), dict(start.positions), set[str]()
    yield -1, Network(start.nodes, start.links, start.beacons, start.positions)
    for at_ms, kind, node, other, position in happenings:
        if kind == "swap":
            dead.discard(node)
        if kind in ("beacon", "swap"):
            (beacons.add if position else beacons.discard)(node)
            positions[node] = position or positions[node]
        elif other:
            links.discard(link(node, other))
        else:
            (dead.add if kind == "death" else dead.discard)(node)
        alive = frozenset(pair for pair in links if dead.isdisjoint(pair))
        yield at_ms, Network(start.nodes, alive, frozenset(beacons - dead), dict(positions))


def _network_of(seed: int) -> Network:
    """Small adversarial networks; for faults, which take long to play, the smaller of two.

    One in 200 is the paper's at 64 nodes, for longer branches.
    """
    if seed % 200 != 99:
        choices = [seed] if seed % 3 == 0 else [seed, seed + (1 << 40)]
        return min(map(small_random_network, choices), key=lambda network: len(network.nodes))
    draw = random.Random(seed)
    return paper_network(draw.uniform(0.05, 0.2), draw.uniform(3.4, 4.6), seed, side=8)


def _telling_fault(network: Network, earlier: list[Happening], at_ms: int, draw: random.Random) -> Happening:
    """Most faults leave every verdict true. So, as a rule, a few are tried for one that does not."""
    for _ in range(draw.choice([1, 10, 10])):
        fault = _fault(network, at_ms, draw)
        *_, (_, before), (_, after) = worlds_of(network, [*earlier, fault])
        if (
            localizable_nodes(before)
            - localizable_nodes(after)
            - ({fault.node} if fault.kind == "death" else set())
        ):
            break
    return fault


def _fault(network: Network, at_ms: int, draw: random.Random) -> Happening:
    """Beacons are hit more often than their share, since more rests on them."""
    beacons = sorted(network.beacons) or network.nodes
    node, luck = draw.choice(draw.choice([network.nodes, network.nodes, beacons])), draw.random()
    if luck < 0.3 and network.neighbours[node]:
        return Happening(at_ms, "deafness", node, draw.choice(network.neighbours[node]))
    if luck < 0.75:
        return Happening(at_ms, "death" if luck < 0.6 else "boot", node)
    (x, y), (u, v) = (network.positions[draw.choice(beacons)] for _ in range(2))
    in_line, anywhere = (2 * u - x, 2 * v - y), (draw.uniform(0, 100), draw.uniform(0, 100))
    position = draw.choice([None, in_line, anywhere])
    return Happening(at_ms, "beacon" if luck < 0.92 else "swap", draw.choice(beacons), position=position)


def _weakened(network: Network, draw: random.Random) -> Network:
    ways = [way for a, b in sorted(network.links) for way in ((a, b), (b, a))]
    return measured_network(
        network, {way: draw.choice([1, 1, 1, 0.9, 0.7, 0.5, 0.3, 0.2, 0]) for way in ways}
    )
