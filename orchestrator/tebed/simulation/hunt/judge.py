"""Plays a case, and judges every moment at which an LED is blue by the exact answer.

Nodes need time to notice a loss. So a claim is sound if it is true of all the links and beacons that there
have been since just before the oldest fault whose time is not over. allowance.py says how long that is.
"""

from dataclasses import dataclass, replace
from itertools import product

from tebed.network.model import Network
from tebed.simulation.hunt.allowance import expiries
from tebed.simulation.hunt.cases import Case, Happening, worlds_of
from tebed.simulation.simulator import NodeFactory, Simulation, Station
from tebed.simulation.steadiness import blue_spells
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.node import Node
from tebed_device.protocol.ticks import Timing

_PATIENCE_MS = 3000  # longer than a repeat takes; waiting out every loss would add cost and few claims
_LIMIT_MS = 30_000
_DARKENING = ("death", "swap")


@dataclass(frozen=True)
class Played:
    simulation: Simulation
    false_claims: dict[str, int]  # for each node, the first time at which its claim was false
    worlds: list[tuple[int, Network]]  # each from its time on
    over_at: int = 0  # from then on only the last of those counts

    def world_at(self, at_ms: int) -> Network:
        return [world for time, world in self.worlds if time <= at_ms][-1]


def play_case(case: Case, algorithm: str, node_factory: NodeFactory = Node) -> Played:
    timing = Timing(hold_ms=case.hold_ms)
    simulation = Simulation(case.network, algorithm, case.seed, case.channel, timing, 0, node_factory)
    audiences = {name: station.audience for name, station in simulation.stations.items()}
    stated: list[tuple[int, int]] = []

    def run_until(end: int) -> None:
        while simulation.now < end:
            simulation.run(min(end - simulation.now, _PATIENCE_MS))
            stated.extend(_stated_now(simulation))

    for happening in case.happenings:
        run_until(happening.at_ms)
        _inflict(happening, simulation, audiences)
    end = simulation.now + _LIMIT_MS
    while not simulation.run_until_quiet(_PATIENCE_MS):
        stated.extend(_stated_now(simulation))
        if simulation.now - simulation.changed_at >= _PATIENCE_MS or simulation.now >= end:
            break
    worlds = list(worlds_of(case.network, case.happenings))
    exact, ends = localizable_nodes(worlds[-1][1]), expiries(case, stated)
    while simulation.localizable - exact and simulation.now <= max(ends, default=0):
        run_until(simulation.now + _PATIENCE_MS)
        if simulation.now > ends[-1] or not simulation.localizable - exact:
            ends = expiries(case, stated)
    return Played(simulation, _false_claims(case, simulation, worlds, ends), worlds, max(ends, default=0))


def _stated_now(simulation: Simulation) -> list[tuple[int, int]]:
    """The moment with the longest time that a node states, or nothing if none can tell."""
    nodes = [station.node for station in simulation.stations.values() if isinstance(station.node, Node)]
    return [(simulation.now, max(node.neighbours.stated_ms() for node in nodes))] if nodes else []


def _inflict(happening: Happening, simulation: Simulation, audiences: dict[str, list[Station]]) -> None:
    """`audiences` are those with no link cut."""
    _, kind, node, other, position = happening
    position_mm = position and (round(position[0] * 1000), round(position[1] * 1000))
    if kind == "boot":
        simulation.boot(node)
    elif kind == "death":
        simulation.stations[node].node = None
    elif kind == "beacon":
        simulation.set_beacon(node, position_mm)
    elif kind == "swap":
        simulation.stations[node].beacon = position_mm
        simulation.boot(node)
    elif other:
        speaker = simulation.stations[other]
        hearing = {station.name for station in speaker.audience}
        (hearing.add if kind == "mending" else hearing.discard)(node)
        speaker.audience = [station for station in audiences[other] if station.name in hearing]


def _false_claims(
    case: Case, simulation: Simulation, worlds: list[tuple[int, Network]], ends: list[int]
) -> dict[str, int]:
    false, allowed = dict[str, int](), dict[range, frozenset[str]]()
    times = [time for time, _ in worlds]
    for node, start, end in blue_spells(simulation):
        deaths = [
            h.at_ms for h in case.happenings if h.node == node and h.kind in _DARKENING and h.at_ms >= start
        ]
        end = min([simulation.now if end is None else end, *deaths])
        for moment in (start, *(expiry for expiry in ends if start < expiry < end)):
            past = sum(time <= moment for time in times)
            lately = range(min(sum(expiry <= moment for expiry in ends), past - 1), past)
            if lately not in allowed:
                allowed[lately] = _supported([worlds[index][1] for index in lately])
            if node not in allowed[lately]:
                false[node] = min(false.get(node, moment), moment)
    return false


def _supported(worlds: list[Network]) -> frozenset[str]:
    """A beacon that has changed may be remembered in any of its places and roles, and may be proved."""
    links = frozenset().union(*(world.links for world in worlds))
    beacons = sorted(frozenset().union(*(world.beacons for world in worlds)))
    union = replace(worlds[-1], links=links, beacons=frozenset(beacons))
    # Being a beacon can fix less than being proved, if it is known to be in line with others.
    roles = [
        {world.positions[node] if node in world.beacons else None for world in worlds} for node in beacons
    ]
    supported = union.beacons
    for chosen in product(*roles):
        places = {node: place for node, place in zip(beacons, chosen, strict=True) if place}
        supported |= localizable_nodes(replace(union, beacons=frozenset(places), positions=places))
    return supported
