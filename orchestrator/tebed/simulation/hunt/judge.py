"""Plays a case, and judges every moment at which an LED is blue by the exact answer.

Nodes need time to notice a loss. So a claim is sound if it is true of all the links and beacons that there
have been within the stated time before it. A fault within that time of another may cut off its news, so the
time then counts from the later one.
"""

from dataclasses import dataclass, replace
from itertools import product

from tebed.network.measured import MeasuredNetwork
from tebed.network.model import Network
from tebed.simulation.hunt.cases import Case, Happening, worlds_of
from tebed.simulation.simulator import NodeFactory, Simulation
from tebed.simulation.steadiness import blue_spells
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.node import Node
from tebed_device.protocol.standing import CANDIDATE
from tebed_device.protocol.ticks import Timing

_PATIENCE_MS = 3000  # longer than a repeat takes; waiting out every loss would add cost and few claims
_LIMIT_MS = 30_000
_REORDERING_MS = 300  # with more jitter, frames are overtaken by so many that they count as lost
_DARKENING = ("death", "swap")


@dataclass(frozen=True)
class Played:
    simulation: Simulation
    false_claims: dict[str, int]  # for each node, the first time at which its claim was false
    worlds: list[tuple[int, Network]]  # each from its time on

    def world_at(self, at_ms: int) -> Network:
        return [world for time, world in self.worlds if time <= at_ms][-1]


def play_case(case: Case, algorithm: str, node_factory: NodeFactory = Node) -> Played:
    timing, stated_ms = Timing(hold_ms=case.hold_ms), 0
    simulation = Simulation(case.network, algorithm, case.seed, case.channel, timing, 0, node_factory)
    for happening in case.happenings:
        simulation.run(happening.at_ms - simulation.now) if happening.at_ms else None
        stated_ms = max(stated_ms, _stated_ms(case, simulation))
        _inflict(happening, simulation)
    end = simulation.now + _LIMIT_MS
    while not simulation.run_until_quiet(_PATIENCE_MS):
        if simulation.now - simulation.changed_at >= _PATIENCE_MS or simulation.now >= end:
            break
    worlds = list(worlds_of(case.network, case.happenings))
    stated_ms, exact = max(stated_ms, _stated_ms(case, simulation)), localizable_nodes(worlds[-1][1])
    while simulation.localizable - exact and simulation.now <= worlds[-1][0] + stated_ms:
        simulation.run(_PATIENCE_MS)
        stated_ms = max(stated_ms, _stated_ms(case, simulation))
    return Played(simulation, _false_claims(case, simulation, worlds, stated_ms), worlds)


def _stated_ms(case: Case, simulation: Simulation) -> int:
    """For good links, or else for the poorest estimate that a node holds, if it were wary of bursts."""
    channel, quality = case.channel, 100
    if channel.loss or channel.jitter_ms > _REORDERING_MS or isinstance(case.network, MeasuredNetwork):
        nodes = [station.node for station in simulation.stations.values() if isinstance(station.node, Node)]
        links = [link for node in nodes for link in node.neighbours.heard if link.standing != CANDIDATE]
        quality = min((link.quality for link in links), default=100) * 5 // 8
    return Timing().withdrawal_ms(quality / 100) + 4 * channel.jitter_ms


def _inflict(happening: Happening, simulation: Simulation) -> None:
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
        speaker.audience = [station for station in speaker.audience if station.name != node]


def _false_claims(
    case: Case, simulation: Simulation, worlds: list[tuple[int, Network]], stated_ms: int
) -> dict[str, int]:
    false, allowed = dict[str, int](), dict[range, frozenset[str]]()
    times = [time for time, _ in worlds]
    expiries = [time + stated_ms for time in times[1:]]  # of the world before each happening
    for index in reversed(range(len(expiries))):
        later = zip(case.happenings[index + 1 :], expiries[index + 1 :], strict=True)
        cutting = [end for fault, end in later if fault.kind != "beacon" and fault.at_ms < expiries[index]]
        expiries[index] = max([expiries[index], *cutting])
    for node, start, end in blue_spells(simulation):
        deaths = [
            h.at_ms for h in case.happenings if h.node == node and h.kind in _DARKENING and h.at_ms >= start
        ]
        end = min([simulation.now if end is None else end, *deaths])
        for moment in (start, *(expiry for expiry in expiries if start < expiry < end)):
            first = sum(expiry <= moment for expiry in expiries)
            lately = range(first, sum(time <= moment for time in times))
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
