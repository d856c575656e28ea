"""Traces of honest networks under faults, of changing links, and of the tables that cost the C core most."""

import random
from collections.abc import Callable
from typing import Any

from tebed.network.model import Network
from tebed.simulation.simulator import Channel, Simulation
from tebed_device.protocol.frames import GENERATION_MASK, pack_addresses
from tebed_device.protocol.geometry import MAX_COORDINATE_MM
from tebed_device.protocol.hellos import RESTS_ON_LINK, RESTS_ON_WORDS
from tebed_device.protocol.reports import BEACON, LOCALIZABLE, RIGID
from tebed_device.protocol.te_frames import MAX_ANCESTORS, Announcement, Branch
from tebed_device.protocol.ticks import TICKS_MASK, Timing, after, since
from tebed_device.telosb import MOTE_NEIGHBOURS

from .puppets import Puppet
from .traces import Trace, TracedNode

# A link's delivery, and for how many beats it lasts
_MOODS = [*[(1, 100)] * 4, (0.6, 100), (0.3, 100), (0.04, 400), (0, 5), (0, 8), (0, 15), (0, 130), (0, 260)]


def network_traces(network: Network, seed: int, faults: int = 2, weak_repeats: int = 0) -> list[Trace]:
    """Every node's trace, on a seeded schedule of loss, duplicates, reordering, wrapping ticks and faults.

    With `weak_repeats`, each direction of a link has its own delivery ratio, and each stage lasts that long.
    """
    draw = random.Random(seed)
    nodes: list[TracedNode] = []

    def make_node(*arguments: Any) -> TracedNode:
        nodes.append(TracedNode(*arguments))
        return nodes[-1]

    channel = Channel(draw.choice((0, 0.1, 0.4)), 4, draw.choice((0, 0, 80)), draw.choice((0, 0.2)))
    timing = Timing(draw.choice((200, 2000, 60_000)), draw.choice((0, 0, 150)))
    start_ms = draw.choice((0, TICKS_MASK - draw.randrange(2 * timing.repeat_ms)))
    simulation = Simulation(network, "te", seed, channel, timing, start_ms, make_node)
    for sender in network.nodes if weak_repeats else ():
        for receiver in network.neighbours[sender]:
            simulation.set_delivery(sender, receiver, draw.choice((0, 0.15, 0.3, 0.5, 0.8, 1, 1, 1)))
    simulation.run((1 + weak_repeats) * timing.repeat_ms + 8 * timing.hold_ms)
    for _ in range(faults):
        simulation.run((_inflict(simulation, draw) + weak_repeats) * timing.repeat_ms)
    return [node.dump() for node in nodes]


def _inflict(simulation: Simulation, draw: random.Random) -> int:
    """Returns how many repeat intervals it takes for the fault to show."""
    station = draw.choice(list(simulation.stations.values()))
    position = draw.choice((None, (draw.randrange(-9000, 9000), draw.randrange(-9000, 9000))))
    match draw.randrange(7):
        case 0:
            simulation.boot(station.name)
        case 1:
            simulation.set_beacon(station.name, position)
        case 2:  # moved while it was off
            station.beacon = position
            simulation.boot(station.name)
        case 3 if isinstance(station.node, TracedNode):
            station.node.reset(draw.choice((0x7FFF, 0xFFFF)), simulation.now & TICKS_MASK)
        case 4:
            station.node = None
            return 6
        case _:
            station.audience = station.audience[draw.choice((1, 99)) :]
            return 6
    return 1


def weather_trace(seed: int, beats: int = 1000) -> Trace:
    """One node among references whose links change: clean, lossy, one-way, in bursts, and cut for long."""
    draw, timing = random.Random(seed), Timing(200)
    now = TICKS_MASK - draw.randrange(beats * timing.beat_ms)
    node = TracedNode(4, 1, seed, now, timing=timing)
    references = [_Reference(address, draw) for address in (1, 2, 3, 5, 6, 7)[: draw.choice((3, 4, 6))]]
    for beat in range(beats):
        for reference in references:
            now = after(now, timing.beat_ms // len(references))
            while since(node.wake_at, now) >= 0:
                node.tick(node.wake_at)
            if frame := reference.next_frame(node.address):
                node.receive(frame, now)
        if draw.random() < 0.002:
            node.reconfigure("te", timing, now)
        if beat % 50 == 0:
            node.dump()
    return node.dump()


class _Reference:
    """A beacon or a localizable node, behind a link that keeps each of its moods for a while."""

    def __init__(self, address: int, draw: random.Random) -> None:
        self._draw, self._puppet = draw, Puppet(address)
        self._position = draw.choice((None, None, (address, 1000 * address**2)))
        self._mood_beats = self._depth = 0

    def next_frame(self, listener: int) -> bytes | None:
        draw, puppet = self._draw, self._puppet
        if not self._mood_beats:
            self._delivery, self._mood_beats = draw.choice(_MOODS)
            self._report = draw.choice((0, 50, 50, 50, 50, 50 | RESTS_ON_LINK | RESTS_ON_WORDS))
        self._mood_beats -= 1
        if draw.random() < 0.02:
            puppet.generation = (puppet.generation + 1) & GENERATION_MASK
            self._depth, puppet.void_from = draw.randrange(4), draw.randrange(5)
            puppet.grace = draw.choice((0, 16))
        if draw.random() < 0.003:  # a flurry, all of it lost
            puppet.count += 120
        if puppet.count % 2:
            frame = puppet.full_hello({listener: self._report}, self._depth, puppet.address)
        elif self._position:
            frame = puppet.announce(Announcement(BEACON, 0, position=self._position), self._depth)
        else:
            frame = puppet.announce(Announcement(LOCALIZABLE, 1, (), (98, 99)), self._depth)
        return frame if draw.random() < self._delivery else None


def worst_case_traces() -> list[Trace]:
    """Full tables that make each of the core's searches as long as it can be.

    With a hold time, a frame sets off the search that a tick otherwise would.
    """
    return [_crowded(speech, hold_ms) for speech in (_longest_branch, _in_line) for hold_ms in (0, 100)]


def _longest_branch(sender: int) -> Announcement:
    """These share only their last ancestor."""
    far = MAX_COORDINATE_MM
    ancestors = pack_addresses([*range(100 * sender, 100 * sender + MAX_ANCESTORS - 2), 99])
    roots, parents = (50_000 + sender, 60_000 + sender), (98, 1 + MOTE_NEIGHBOURS)
    return Announcement(RIGID, 1, (), parents, Branch(parents, roots, ((-far, 0), (far, sender)), ancestors))


def _in_line(sender: int) -> Announcement:
    return Announcement(
        BEACON, 0, position=(sender * MAX_COORDINATE_MM // 40, -sender * MAX_COORDINATE_MM // 40)
    )


def _crowded(speech: Callable[[int], Announcement], hold_ms: int) -> Trace:
    node = TracedNode(1, 1, 1, 0, timing=Timing(2000, hold_ms))
    crowd = [Puppet(2 + index) for index in range(MOTE_NEIGHBOURS)]
    for puppet in crowd:
        for frame in (*puppet.greetings(1), puppet.announce(speech(puppet.address))):
            node.receive(frame, 0)
    node.tick(400)
    node.tick(600)
    node.receive(crowd[0].announce(speech(2)), 600)
    node.tick(800)
    node.receive(Puppet(99, state=BEACON).hello(), 800)
    node.receive(crowd[0].hello(), 800)
    node.tick(20_000)
    node.tick(20_300)
    return node.dump()
