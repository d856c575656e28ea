"""Traces of the calls that a Python node took and of what it did, for holding the C core to it."""

import random
import struct
from dataclasses import dataclass, field

from tebed.simulation.simulator import Channel, Simulation
from tebed_device.protocol import hello, te_frames
from tebed_device.protocol.epochs import next_epoch
from tebed_device.protocol.frames import HEADER, HEADER_BYTES, HELLO, VERSION, pack_addresses
from tebed_device.protocol.geometry import MAX_COORDINATE_MM
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import BEACON, LOCALIZABLE, RIGID
from tebed_device.protocol.te_frames import ANNOUNCEMENT, MAX_ANCESTORS, Announcement, Branch
from tebed_device.protocol.ticks import TICKS_MASK, Timing, after
from tebed_device.telosb.reports import COUNTERS, TRANSITION_LAYOUT, transition_from
from tests.support.paths import ROOT

HARNESS = ROOT / "tests" / "telosb" / "harness"
CORE = ROOT / "device" / "telosb" / "core"
CAPACITY = 32
START, RECEIVE, TICK, SET_BEACON, RECONFIGURE, RESET, DUMP = range(7)


@dataclass
class Trace:
    """In the formats of harness/replay.c. Traces may be joined, since each begins by starting the node."""

    calls: list = field(default_factory=list)
    log: list = field(default_factory=list)
    transitions: list = field(default_factory=list)

    @classmethod
    def joined(cls, traces):
        whole = cls()
        for trace in traces:
            whole.calls += trace.calls
            whole.log += trace.log
            whole.transitions += trace.transitions
        return whole

    def check(self, log, transitions):
        """Raise AssertionError unless the C core's output is the Python core's."""
        if log != b"".join(self.log):
            at = 0
            for index, expected in enumerate(self.log):
                found = log[at : at + len(expected)]
                assert found == expected, (
                    f"call {index} ({self.calls[index].hex()}): {found.hex()} {expected.hex()}"
                )
                at += len(expected)
            raise AssertionError("the C core's log is longer")
        found = map(transition_from, struct.iter_unpack("<" + TRANSITION_LAYOUT, transitions))
        for ours, theirs in zip(found, self.transitions, strict=True):
            assert vars(ours) == vars(theirs), f"{vars(ours)} {vars(theirs)}"


class TracedNode(Node):
    def __init__(self, address, testbed, boot, now, algorithm="te", beacon=None, timing=None):
        super().__init__(address, testbed, boot, now, algorithm, beacon, timing, CAPACITY)
        self.trace = Trace()
        identity = struct.pack("<3H", address, testbed, boot)
        self._note(START, now, identity + _timing(self.timing) + _position(beacon), 0, 0)

    def receive(self, frame, now, rssi=0):
        self._call(RECEIVE, now, struct.pack("<bH", rssi, len(frame)) + frame, Node.receive, frame, now, rssi)

    def tick(self, now):
        self._call(TICK, now, b"", Node.tick, now)

    def set_beacon(self, position, now):
        self._call(SET_BEACON, now, _position(position), Node.set_beacon, position, now)

    def reconfigure(self, algorithm, timing, now):
        self._call(RECONFIGURE, now, _timing(timing), Node.reconfigure, algorithm, timing, now)

    def reset(self, epoch, now):
        self._call(RESET, now, struct.pack("<H", epoch), Node.reset, epoch, now)

    def dump(self):
        """Add the counters and the neighbour table to what is compared."""
        counts = struct.pack(f"<{len(COUNTERS)}I", *(getattr(self.counters, name) for name in COUNTERS))
        rows = [(n.address, n.heard_at, n.rssi, n.linked, n.relied_on) for n in self.neighbours.heard]
        self._note(DUMP, 0, b"", len(self.outbox), len(self.transitions))
        self.trace.log[-1] = (
            counts + b"".join(struct.pack("<HIb??", *row) for row in rows) + self.trace.log[-1]
        )
        return self.trace

    def _call(self, op, now, arguments, method, *values):
        frames, transitions = len(self.outbox), len(self.transitions)
        method(self, *values)
        self._note(op, now, arguments, frames, transitions)

    def _note(self, op, now, arguments, old_frames, old_transitions):
        trace, new = self.trace, self.transitions[old_transitions:]
        trace.calls.append(struct.pack("<BI", op, now) + arguments)
        trace.log.append(b"".join(self.outbox[old_frames:]) + struct.pack("<BI", len(new), self.wake_at))
        trace.transitions += new


def _timing(timing):
    return struct.pack("<2H", timing.repeat_ms, timing.hold_ms)


def _position(position):
    return struct.pack("<?ii", position is not None, *(position or (0, 0)))


def network_traces(network, seed, faults=2):
    """Every node's trace, on a seeded schedule of loss, duplicates, reordering, wrapping ticks and faults."""
    draw, nodes = random.Random(seed), []

    def make_node(*arguments):
        nodes.append(TracedNode(*arguments))
        return nodes[-1]

    channel = Channel(draw.choice((0, 0.1, 0.4)), 4, draw.choice((0, 0, 80)), draw.choice((0, 0.2)))
    timing = Timing(draw.choice((200, 2000, 60_000)), draw.choice((0, 0, 150)))
    start_ms = draw.choice((0, TICKS_MASK - draw.randrange(2 * timing.repeat_ms)))
    simulation = Simulation(network, "te", seed, channel, timing, start_ms, make_node)
    simulation.run(timing.repeat_ms + 8 * timing.hold_ms)
    for _ in range(faults):
        simulation.run(_inflict(simulation, draw) * timing.repeat_ms)
    return [node.dump() for node in nodes]


def _inflict(simulation, draw):
    """Returns how many repeat intervals it takes for the fault to show."""
    station, now = draw.choice(list(simulation.stations.values())), simulation.now & TICKS_MASK
    match draw.randrange(4):
        case 0:
            simulation.boot(station.name)
        case 1:
            position = draw.randrange(9000), draw.randrange(9000)
            simulation.set_beacon(station.name, draw.choice((None, position)))
        case 2:
            station.node.reset(draw.choice((0x7FFF, 0xFFFF)), now)
        case _:
            station.audience = station.audience[draw.choice((1, 99)) :]
            return 6
    return 1


def frame_of(kind, body, sender, epoch=0, revision=1, boot=1, testbed=1):
    return (
        struct.pack(HEADER, VERSION, HEADER_BYTES + len(body), testbed, kind, revision, epoch, sender, boot)
        + body
    )


def greeting(to, sender, epoch=0, testbed=1):
    return frame_of(HELLO, hello.encode([to], [], [])[0], sender, epoch, testbed=testbed)


def chaos_trace(seed, length=300):
    """One node among neighbours that say anything, which reaches corners that honest networks seldom do."""
    draw = random.Random(seed)
    far = MAX_COORDINATE_MM
    places = [
        None,
        None,
        (0, 0),
        (1000, 1),
        (2000, 0),
        (0, 700),
        (far, -far),
        (-far, far),
        (-far, far - 5_000_000),
    ]
    crowd = range(1, draw.choice((6, 10, 50)))
    states = draw.choice(([RIGID], [RIGID] * 8 + [LOCALIZABLE], [RIGID, LOCALIZABLE, BEACON]))
    now = draw.choice((0, TICKS_MASK - 2000))
    node = TracedNode(1, 1, seed & 0xFFFF, now, timing=Timing(draw.choice((200, 1000)), draw.choice((0, 30))))

    def some(count, among=crowd):
        return tuple(draw.choices(among, k=count))

    def announcement():
        state, parents = draw.choice(states), some(2)
        step, dual_v = draw.choice((0, 1, 2, 0xFFFF)), some(draw.choice((0, 0, 0, 1, 4)))
        if state == BEACON:
            return Announcement(state, step, dual_v, position=draw.choice(places[2:]))
        ancestors = some(draw.choice((0, 1, 2, 3, MAX_ANCESTORS - 1, MAX_ANCESTORS)), range(4, 3000, 3))
        branch = Branch(parents, some(2, range(3, 12)), some(2, places), pack_addresses(ancestors))
        return Announcement(state, step, dual_v, parents, branch if state == RIGID else None)

    for _ in range(length):
        now = after(
            now, draw.choice((0, 1, 5, 20)) if draw.random() < 0.99 else draw.choice((700, 3000, 900_000))
        )
        chance = draw.random()
        if chance < 0.25:
            node.tick(now)
        elif chance < 0.255:
            node.set_beacon(draw.choice(places), now)
        elif chance < 0.26:
            node.reset(draw.choice((1, 0x7FFF, 0x8000, 0x8001, 0xFFFF)), now)
        elif chance < 0.262:
            node.reconfigure("te", Timing(draw.choice((200, 333, 60_000)), draw.choice((0, 10_000))), now)
        elif chance < 0.28:
            node.dump()
        else:
            kind = HELLO if chance < 0.55 else ANNOUNCEMENT
            mentions = [list(some(1)), [1] * (draw.random() < 0.9), list(some(1))]
            body = hello.encode(*mentions)[0] if kind == HELLO else te_frames.encode(announcement())
            epoch = node.epoch if draw.random() < 0.99 else draw.choice((0, next_epoch(node.epoch), 0x8000))
            frame = frame_of(kind, body, draw.choice(crowd), epoch, draw.randrange(256))
            node.receive(_damaged(frame, draw) if draw.random() < 0.1 else frame, now, -draw.randrange(100))
    return node.dump()


def _damaged(frame, draw):
    damaged = bytearray(frame)
    if draw.random() < 0.5:
        damaged[draw.randrange(min(len(frame), 30))] ^= 1 << draw.randrange(8)
        return bytes(damaged)
    damaged = (damaged + draw.randbytes(200))[
        : max(len(frame) + draw.choice((-200, -8, -2, -1, 1, 2, 8, 190)), 2)
    ]
    damaged[1] = len(damaged) & 0xFF
    return bytes(damaged)


def worst_case_traces():
    """Full tables that make each of the core's searches as long as it can be.

    With a hold time, a frame sets off the search that a tick otherwise would.
    """
    far, crowd = MAX_COORDINATE_MM, range(2, 2 + CAPACITY)

    def rigid(sender):
        """Branches of the greatest length, which share only their last ancestor."""
        ancestors = pack_addresses([*range(100 * sender, 100 * sender + MAX_ANCESTORS - 2), 99])
        roots, parents = (50_000 + sender, 60_000 + sender), (98, crowd[-1])
        return Announcement(
            RIGID, 1, (), parents, Branch(parents, roots, ((-far, 0), (far, sender)), ancestors)
        )

    def in_line(sender):
        return Announcement(BEACON, 0, position=(sender * far // 40, -sender * far // 40))

    traces = []
    for speech in (rigid, in_line):
        for hold_ms in (0, 100):
            node = TracedNode(1, 1, 1, 0, timing=Timing(2000, hold_ms))
            for sender in crowd:
                node.receive(greeting(1, sender), 0)
                node.receive(frame_of(ANNOUNCEMENT, te_frames.encode(speech(sender)), sender), 0)
            node.tick(200)
            node.receive(frame_of(ANNOUNCEMENT, te_frames.encode(speech(2)), 2, revision=2), 200)
            node.tick(400)
            node.receive(frame_of(HELLO, hello.encode([], [], [1])[0], 4), 400)
            node.tick(20_000)
            traces.append(node.dump())
    return traces
