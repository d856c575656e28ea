"""Seeded cases for the hunt: a small network, a rough channel, and things that befall its nodes."""

import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

from tebed.network.generators import paper_network, small_random_network
from tebed.network.measured import MeasuredNetwork, measured_network
from tebed.network.model import Network, Point, link
from tebed.simulation.hunt import traps
from tebed.simulation.simulator import Channel
from tebed.theory.exact import localizable_nodes

Way = tuple[str, str]  # a speaker and a listener

_STORMY_SHARE = 0.2  # of the cases with faults
_LONGEST_STORM_MS = 40_000
_SETTLING_MS, _SETTLING_HOPS = 2000, 8  # after so long and so many delays, a ring is blue
_OUTAGES_MS = (1000, 4000, 8000, 12_000, 20_000)  # unnoticed, noticed, and past the deadline


class Happening(NamedTuple):
    at_ms: int
    kind: Literal["boot", "death", "deafness", "beacon", "swap", "mending"]  # a swap boots in another role
    node: str
    other: str | None = None  # whom it stops hearing, or hears again
    position: Point | None = None  # where it is a beacon from then on, if it is one

    def __str__(self) -> str:
        role = "is a beacon at ({:g}, {:g})".format(*self.position) if self.position else "is no beacon"
        words = {"boot": "boots", "death": "dies", "deafness": f"stops hearing {self.other}", "beacon": role}
        words |= {"swap": f"boots, and {role}", "mending": f"hears {self.other} again"}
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
    if faults and _is_ring(seed) and draw.random() < 0.6:
        return _unmoored(network, seed, draw)
    hold_ms, happenings, now = draw.choice([0, 0, 0, 200]), [], 0
    for latecomer in draw.sample(network.nodes, draw.choice([0, 0, 1, 3])):
        now += draw.randrange(1500)
        happenings += [Happening(0, "death", latecomer), Happening(now, "boot", latecomer)]
    if faults and seed % 3 and localizable_nodes(network):
        is_stormy = draw.random() < _STORMY_SHARE
        happenings += _storm(network, now, draw) if is_stormy else _few_faults(network, happenings, now, draw)
        if draw.random() < 0.3:
            network, channel = _weakened(network, draw), Channel(jitter_ms=channel.jitter_ms)
        if draw.random() < 0.2:
            channel = replace(channel, burst_ms=1000)
    return Case(network, seed, channel, hold_ms, tuple(sorted(happenings, key=lambda h: h.at_ms)))


def worlds_of(start: Network, happenings: Iterable[Happening]) -> Iterator[tuple[int, Network]]:
    """The network as it is at first, and from each happening on."""
    happenings = list(happenings)
    beacons, positions, dead = set(start.beacons), dict(start.positions), set[str]()
    yield -1, Network(start.nodes, start.links, start.beacons, start.positions)
    _, *later = ways_of(start, happenings)
    for (at_ms, kind, node, _, position), ways in zip(happenings, later, strict=True):
        if kind in ("beacon", "swap"):
            (beacons.add if position else beacons.discard)(node)
            positions[node] = position or positions[node]
        if kind in ("death", "boot", "swap"):
            (dead.add if kind == "death" else dead.discard)(node)
        links = frozenset(link(a, b) for a, b in ways if (b, a) in ways)
        yield at_ms, Network(start.nodes, links, frozenset(beacons - dead), dict(positions))


def ways_of(start: Network, happenings: Iterable[Happening]) -> Iterator[frozenset[Way]]:
    """Who can hear whom at first, and from each happening on."""
    ways = frozenset(start.directions if isinstance(start, MeasuredNetwork) else _both_ways(start))
    cut, dead = set[Way](), set[str]()
    yield ways
    for _, kind, node, other, _ in happenings:
        if other:
            (cut.add if kind == "deafness" else cut.discard)((other, node))
        elif kind != "beacon":
            (dead.add if kind == "death" else dead.discard)(node)
        yield frozenset(way for way in ways - cut if dead.isdisjoint(way))


def _is_trap(seed: int) -> bool:
    return seed % 5 == 2


def _is_ring(seed: int) -> bool:
    """Only faults make a ring a trap."""
    return _is_trap(seed) and bool(seed % 3)


def _network_of(seed: int) -> Network:
    """Small adversarial networks; for faults, which take long to play, the smaller of two.

    One in five is a trap, and one in 200 is the paper's at 64 nodes, for longer branches.
    """
    if _is_trap(seed):
        return (traps.ring if _is_ring(seed) else traps.fork)(random.Random(seed))
    if seed % 200 != 99:
        choices = [seed] if seed % 3 == 0 else [seed, seed + (1 << 40)]
        return min(map(small_random_network, choices), key=lambda network: len(network.nodes))
    draw = random.Random(seed)
    return paper_network(draw.uniform(0.05, 0.2), draw.uniform(3.4, 4.6), seed, side=8)


def _unmoored(ring: Network, seed: int, draw: random.Random) -> Case:
    """A settled ring loses the one beacon that fixes it, on a channel where the news may trail the proofs."""
    channel = draw.choice(
        [*[Channel(jitter_ms=300)] * 3, Channel(jitter_ms=3000), Channel(0.2, burst_ms=1000)]
    )
    at_ms = _SETTLING_MS + _SETTLING_HOPS * channel.jitter_ms + draw.randrange(2000)
    fault = Happening(at_ms, "beacon" if draw.random() < 0.7 else "death", traps.mooring(ring))
    return Case(ring, seed, channel, 0, (fault,))


def _few_faults(network: Network, earlier: list[Happening], now: int, draw: random.Random) -> list[Happening]:
    faults, sequels = list[Happening](), list[Happening]()
    for _ in range(draw.randint(1, 3)):
        now += draw.choice([300, 1000, 2000, 8000]) + draw.randrange(2000)
        faults.append(_telling_fault(network, earlier + faults, now, draw))
        sequels += _sequels(faults[-1], 0.25, draw)
    return faults + sequels


def _storm(network: Network, now: int, draw: random.Random) -> list[Happening]:
    """A fault about every 2 s. Most are repaired, or soon nothing would be left to claim."""
    storm, end = list[Happening](), now + draw.randint(_LONGEST_STORM_MS // 4, _LONGEST_STORM_MS)
    while (now := now + draw.randint(1000, 3000)) <= end:
        fault = _fault(network, now, draw)
        storm += [fault, *_sequels(fault, 0.7, draw)]
    return storm


def _sequels(fault: Happening, repair_chance: float, draw: random.Random) -> list[Happening]:
    """Half of all cuts go both ways. A dead node may return, and each way of a cut link may mend."""
    is_repaired, repaired_at = draw.random() < repair_chance, fault.at_ms + _outage_ms(draw)
    if fault.kind == "death" and is_repaired:
        return [Happening(repaired_at, "boot", fault.node)]
    if not fault.other:
        return []
    back = [fault._replace(node=fault.other, other=fault.node)] * draw.randint(0, 1)
    mended = [fault, *back][: draw.choice([1, 2, 2]) * is_repaired]
    return back + [cut._replace(at_ms=repaired_at, kind="mending") for cut in mended]


def _outage_ms(draw: random.Random) -> int:
    longest_ms = draw.choice(_OUTAGES_MS)
    return draw.randint(longest_ms // 2, longest_ms)


def _telling_fault(network: Network, earlier: list[Happening], at_ms: int, draw: random.Random) -> Happening:
    """Most faults leave every verdict true. So, as a rule, a few are tried for one that does not."""
    *_, (_, before) = worlds_of(network, earlier)
    localizable = localizable_nodes(before)
    for _ in range(draw.choice([1, 10, 10])):
        fault = _fault(network, at_ms, draw)
        *_, (_, after) = worlds_of(network, [*earlier, fault])
        if localizable - localizable_nodes(after) - ({fault.node} if fault.kind == "death" else set()):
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
    shares = [1, 1, 1, 0.9, 0.7, 0.5, 0.3, 0.2, 0]
    return measured_network(network, {way: draw.choice(shares) for way in _both_ways(network)})


def _both_ways(network: Network) -> list[Way]:
    return [way for a, b in sorted(network.links) for way in ((a, b), (b, a))]
