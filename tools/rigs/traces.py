"""Traces of the calls that a Python node took and of what it did, for holding the C core to it."""

import struct
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import tebed_device.telosb
from tebed_device.protocol.node import Node
from tebed_device.protocol.reasoner import Reasoner
from tebed_device.protocol.reports import Transition
from tebed_device.protocol.ticks import Timing
from tebed_device.telosb import MOTE_NEIGHBOURS
from tebed_device.telosb.reports import COUNTERS, TRANSITION_LAYOUT, transition_from

Position = tuple[int, int]

REPLAY = Path(__file__).with_name("replay")
CORE = Path(tebed_device.telosb.__file__).with_name("core")
START, RECEIVE, TICK, SET_BEACON, RECONFIGURE, RESET, DUMP = range(7)
TRANSITION = struct.Struct("<" + TRANSITION_LAYOUT)
_ENDING = struct.Struct("<BI")  # of a call's log: its count of transitions, and wake_at


@dataclass
class Trace:
    """In the formats of replay/replay.c. Traces may be joined, since each begins by starting the node."""

    calls: list[bytes] = field(default_factory=list)
    log: list[bytes] = field(default_factory=list)
    transitions: list[Transition] = field(default_factory=list)

    @classmethod
    def joined(cls, traces: Iterable["Trace"]) -> "Trace":
        whole = cls()
        for trace in traces:
            whole.calls += trace.calls
            whole.log += trace.log
            whole.transitions += trace.transitions
        return whole

    def head(self, call_bytes: int, log_bytes: int, transition_bytes: int) -> "Trace":
        """As many of the first calls as fit in that room."""
        count = transitions = 0
        for call, entry in zip(self.calls, self.log, strict=True):
            call_bytes, log_bytes = call_bytes - len(call), log_bytes - len(entry)
            more = entry[-_ENDING.size]
            if min(call_bytes, log_bytes, transition_bytes - (transitions + more) * TRANSITION.size) < 0:
                break
            count, transitions = count + 1, transitions + more
        return Trace(self.calls[:count], self.log[:count], self.transitions[:transitions])

    def check(self, log: bytes, transitions: bytes) -> None:
        """Raise AssertionError unless the C core's output is the Python core's."""
        if log != b"".join(self.log):
            at = 0
            for index, expected in enumerate(self.log):
                if (found := log[at : at + len(expected)]) != expected:
                    call = self.calls[index].hex()
                    raise AssertionError(f"call {index} ({call}): {found.hex()} {expected.hex()}")
                at += len(expected)
            raise AssertionError("the C core's log is longer")
        for fields, theirs in zip(TRANSITION.iter_unpack(transitions), self.transitions, strict=True):
            if vars(ours := transition_from(fields)) != vars(theirs):
                raise AssertionError(f"{vars(ours)} {vars(theirs)}")


class TracedNode(Node):
    def __init__(
        self,
        address: int,
        testbed: int,
        boot: int,
        now: int,
        algorithm: str = "te",
        beacon: Position | None = None,
        timing: Timing | None = None,
    ) -> None:
        super().__init__(address, testbed, boot, now, algorithm, beacon, timing, MOTE_NEIGHBOURS)
        self.trace = Trace()
        identity = struct.pack("<3H", address, testbed, boot)
        self._note(START, now, identity + _timing(self.timing) + _position(beacon), 0, 0)

    def receive(self, frame: bytes, now: int, rssi: int = 0) -> None:
        arguments = struct.pack("<bH", rssi, len(frame)) + frame
        self._call(RECEIVE, now, arguments, Node.receive, frame, now, rssi)

    def tick(self, now: int) -> None:
        self._call(TICK, now, b"", Node.tick, now)

    def set_beacon(self, position: Position | None, now: int) -> None:
        self._call(SET_BEACON, now, _position(position), Node.set_beacon, position, now)

    def reconfigure(self, algorithm: str, timing: Timing, now: int) -> None:
        self._call(RECONFIGURE, now, _timing(timing), Node.reconfigure, algorithm, timing, now)

    def reset(self, epoch: int, now: int) -> None:
        self._call(RESET, now, struct.pack("<H", epoch), Node.reset, epoch, now)

    def dump(self) -> Trace:
        """Add the counters, the stated time and the neighbour table to what is compared."""
        state = struct.pack(f"<{len(COUNTERS)}I", *(getattr(self.counters, name) for name in COUNTERS))
        state += struct.pack("<I", self.neighbours.stated_ms())
        for peer in self.neighbours.heard:
            state += struct.pack("<HIIb", peer.address, peer.heard_at, peer.lateness_ms, peer.rssi)
            state += struct.pack("<3B2H", peer.standing, peer.inward, peer.out, peer.received, peer.expected)
            if support := cast(Reasoner, self.neighbours.user).supports.by_address.get(peer.address):
                state += struct.pack("<Bhh", support.first_depth, support.word_depth, support.verdict_depth)
        self._note(DUMP, 0, b"", len(self.outbox), len(self.transitions))
        self.trace.log[-1] = state + self.trace.log[-1]
        return self.trace

    def _call(
        self, op: int, now: int, arguments: bytes, method: Callable[..., None], *values: object
    ) -> None:
        frames, transitions = len(self.outbox), len(self.transitions)
        method(self, *values)
        self._note(op, now, arguments, frames, transitions)

    def _note(self, op: int, now: int, arguments: bytes, old_frames: int, old_transitions: int) -> None:
        trace, new = self.trace, self.transitions[old_transitions:]
        trace.calls.append(struct.pack("<BI", op, now) + arguments)
        trace.log.append(b"".join(self.outbox[old_frames:]) + _ENDING.pack(len(new), self.wake_at))
        trace.transitions += new


def _timing(timing: Timing) -> bytes:
    return struct.pack("<2H", timing.repeat_ms, timing.hold_ms)


def _position(position: Position | None) -> bytes:
    return struct.pack("<?ii", position is not None, *(position or (0, 0)))
