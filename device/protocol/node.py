"""One node's side of the protocol.

Theory of operation. The caller passes in frames (`receive`) and time (`tick`, due at `wake_at`), then
empties `outbox` into the radio and `transitions` to the observer.

Hellos establish which links work both ways. Over those links a detector publishes messages, each a
whole statement of its present knowledge with a revision number. Trickle repeats them for ever, so
loss only delays, and duplicates and stragglers are dropped by their revision.

Within an epoch knowledge only grows. When a fact that a verdict may rest on stops being true (a link
falls silent, a neighbour reboots, a beacon moves) the node that notices starts the next epoch. Every
node that hears of a newer epoch forgets all and begins again.
"""

import struct

from . import hello
from .algorithms import ALGORITHMS, detector_for
from .damping import Damping
from .epochs import is_newer, next_epoch
from .frames import HEADER, HEADER_BYTES, HELLO, KINDS, VERSION, FrameError
from .neighbours import MAX_NEIGHBOURS, Neighbour, NeighbourTable
from .reports import BEACON, FLEXIBLE, Counters, Transition
from .ticks import Timing, after, since
from .trickle import Trickle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .geometry import Position

_STRAGGLER_REVISIONS = 32  # a revision less than this far behind is old news; further back, it has wrapped


class Node:
    # Set afresh by each epoch
    _trickle: Trickle
    _check_at: int
    _decide_at: "int | None"
    _hello_at: "int | None"

    def __init__(
        self,
        address: int,
        testbed: int,
        boot: int,
        now: int,
        algorithm: str = "te",
        beacon: "Position | None" = None,
        timing: "Timing | None" = None,
        capacity: int = MAX_NEIGHBOURS,
    ) -> None:
        """`boot` is 16 bits that differ from one boot to the next."""
        self.address = address
        self.beacon = beacon
        self.timing = timing or Timing()
        self.counters = Counters()
        self.outbox: list[bytes] = []
        self.transitions: list[Transition] = []
        self._testbed = testbed
        self._boot = boot
        self._capacity = capacity
        self._damping = Damping()
        self._revisions = bytearray(KINDS)
        self._use(algorithm)
        self._begin_epoch(0, "boot", (), now)

    # What the caller does

    def receive(self, frame: bytes, now: int, rssi: int = 0) -> None:
        counters = self.counters
        counters.received += 1
        if len(frame) < HEADER_BYTES:
            counters.malformed += 1
            return
        version, length, testbed, label, revision, epoch, sender, boot = struct.unpack_from(HEADER, frame)
        if version != VERSION or testbed != self._testbed or label >> 4 != self._algorithm_code:
            counters.foreign += 1
            return
        if length != len(frame):
            counters.malformed += 1
            return
        kind = label & 0x0F
        neighbour = self.neighbours.by_address.get(sender)
        familiar = neighbour is not None and epoch == self.epoch and boot == neighbour.boot
        shift = 8 * (kind - 1)
        if familiar and neighbour and kind != HELLO:
            seen = neighbour.revisions >> shift & 0xFF
            if seen and (seen - revision) & 0xFF < _STRAGGLER_REVISIONS:
                neighbour.heard_at, neighbour.rssi = now, rssi
                return
        try:
            body = frame[HEADER_BYTES:]
            message = hello.mention_of(self.address, body) if kind == HELLO else self._parse(kind, body)
        except FrameError:
            counters.malformed += 1
            return
        if not familiar:
            neighbour = self._meet(sender, boot, epoch, now)
        if neighbour is None:
            return
        neighbour.heard_at, neighbour.rssi = now, rssi
        self._now = now
        if kind == HELLO:
            self._hear_hello(neighbour, message, now)
        else:
            neighbour.revisions = neighbour.revisions & ~(0xFF << shift) | revision << shift
            if self.detector.hear(neighbour, kind, message) and neighbour.linked:
                self._plan_decision(now)

    def tick(self, now: int) -> None:
        self._now = now
        if since(self._check_at, now) >= 0:
            self._check_links(now)
        if self._decide_at is not None and since(self._decide_at, now) >= 0:
            self._decide_at = None
            if self.detector.decide():
                self._decide_at = now
        repeating = since(self._trickle.fire_at, now) >= 0
        if repeating:
            self._trickle.advance(now)
            for frame in self._published:
                if frame:
                    self.counters.repeats += 1
                    self._send(frame)
        if repeating or (self._hello_at is not None and since(self._hello_at, now) >= 0):
            self._say_hello(now)
        self.wake_at = self._check_at
        for time in (self._trickle.fire_at, self._decide_at, self._hello_at):
            if time is not None:
                self._wake_by(time)

    def set_beacon(self, position: "Position | None", now: int) -> None:
        if position == self.beacon:
            return
        self.beacon = position
        if self.state != FLEXIBLE or any(self._published):
            self._begin_epoch(next_epoch(self.epoch), "beacon changed", (), now)
            return
        self._now = now  # nobody has built on a node that has said nothing, so the epoch can stand
        self.become(BEACON, 0, "provisioned")
        self.detector = self._detector_class(self)
        self._plan_decision(now)

    def reconfigure(self, algorithm: str, timing: Timing, now: int) -> None:
        self._use(algorithm)
        self.timing = timing
        self._begin_epoch(next_epoch(self.epoch), "reconfigured", (), now)

    def reset(self, epoch: int, now: int) -> None:
        """The operator's fresh start, which also pardons flapping links. Safe to repeat."""
        self._damping = Damping()
        if is_newer(epoch, self.epoch):
            self._begin_epoch(epoch, "reset", (), now)

    # What the detector does

    def publish(self, kind: int, body: bytes) -> None:
        """Broadcast a message now, and repeat it until another of its kind replaces it."""
        self._published += [b""] * (kind + 1 - len(self._published))
        if self._published[kind] and self._published[kind][HEADER_BYTES:] == body:
            return
        self._revisions[kind] = self._revisions[kind] % 0xFF + 1
        self._published[kind] = self._frame(kind, body)
        self.counters.broadcasts += 1
        self._send(self._published[kind])
        self._repeat_soon(self._now)

    def decide_later(self) -> None:
        """Ask for another decision, after the usual pause."""
        self._plan_decision(self._now)

    def become(
        self,
        state: int,
        step: int,
        proof: str,
        via: "tuple[int, ...]" = (),
        parents: "tuple[int, ...]" = (),
        roots: "tuple[int, ...]" = (),
    ) -> None:
        self.state = state
        self.transitions.append(Transition(self.epoch, state, step, proof, via, parents, roots))

    # Epochs

    def _use(self, algorithm: str) -> None:
        self._detector_class = detector_for(algorithm)
        self._parse = self._detector_class.parse
        self._algorithm_code = ALGORITHMS.index(algorithm)
        self.algorithm = algorithm

    def _begin_epoch(self, epoch: int, cause: str, via: "tuple[int, ...]", now: int) -> None:
        self.epoch = epoch
        self.neighbours = NeighbourTable(self._capacity)
        self._now = now
        self._published: list[bytes] = []
        self._decide_at = self._hello_at = None
        self._trickle = Trickle(self.timing, self._boot ^ self.address ^ epoch, now)
        self._check_at = after(now, self.timing.suspect_ms)
        self.wake_at = self._trickle.fire_at
        self.become(FLEXIBLE if self.beacon is None else BEACON, 0, cause, via)
        self.detector = self._detector_class(self)

    def _withdraw(self, epoch: int, cause: str, address: int, now: int) -> None:
        # Links that are about to time out would escape damping when the table is cleared.
        for neighbour in self.neighbours.silent_for(self.timing.link_timeout_ms * 3 // 4, now):
            if neighbour.linked and neighbour.address != address:
                self._damping.give_up(neighbour.address, True, self.timing.link_timeout_ms, now)
        self._begin_epoch(epoch, cause, (address,), now)

    # Links

    def _meet(self, sender: int, boot: int, epoch: int, now: int) -> "Neighbour | None":
        """Handle a sound frame from a stranger, another boot or another epoch. None drops it."""
        if sender == self.address:
            self.counters.own_address += 1
            return None
        known = self.neighbours.by_address.get(sender)
        if known and known.boot != boot:
            self._lose(known, "neighbour rebooted", now)
        if self._damping.shuns(sender, now):
            return None
        if is_newer(epoch, self.epoch):
            self._withdraw(epoch, "new epoch", sender, now)
        elif epoch != self.epoch:
            self.counters.stale += 1
            self._repeat_soon(now)
            return None
        neighbour = self.neighbours.add(sender, boot, now)
        if neighbour is None:
            self.counters.overflows += 1
        else:
            self._damping.welcome(sender)
            self._hello_soon(now)
            self._repeat_soon(now)
        return neighbour

    def _hear_hello(self, neighbour: Neighbour, mention: int, now: int) -> None:
        if mention == hello.LOST:
            if neighbour.linked:
                self._lose(neighbour, "link lost", now)
        elif mention != hello.UNMENTIONED:
            if mention == hello.ASKED:
                neighbour.awaits_answer = True
                self._hello_soon(now)
            if not neighbour.linked:
                self.neighbours.link(neighbour)
                self._plan_decision(now)

    def _say_hello(self, now: int) -> None:
        asked, answered = [], []
        for neighbour in self.neighbours.heard:
            if not neighbour.linked or since(neighbour.heard_at, now) >= self.timing.suspect_ms:
                asked.append(neighbour.address)
            elif neighbour.awaits_answer:
                answered.append(neighbour.address)
            neighbour.awaits_answer = False
        lost = self._damping.lost()
        self._hello_at = None
        if asked or answered or lost or not self._published:  # or else the repeats show that it lives
            for body in hello.encode(asked, answered, lost):
                self.counters.hellos += 1
                self._send(self._frame(HELLO, body))

    def _check_links(self, now: int) -> None:
        """Probe a silent link many times before giving it up, so that mere loss seldom ends an epoch."""
        timing, table = self.timing, self.neighbours
        self._damping.forgive(timing.link_timeout_ms, now)
        self._check_at = after(now, timing.repeat_ms // 2)
        for neighbour in table.silent_for(timing.suspect_ms, now):
            if since(neighbour.heard_at, now) >= timing.link_timeout_ms:
                self._lose(neighbour, "link lost", now)
                if self.neighbours is not table:
                    return
            elif neighbour.linked:
                self._hello_at = now
                self._check_at = after(now, timing.probe_ms)

    def _lose(self, neighbour: Neighbour, cause: str, now: int) -> None:
        self.neighbours.remove(neighbour)
        # Even one that never answered is told, as it may have heard this node's hello and built on the link.
        all_told = self._damping.give_up(
            neighbour.address, neighbour.linked, self.timing.link_timeout_ms, now
        )
        if (neighbour.linked and neighbour.relied_on) or not all_told:
            self._withdraw(next_epoch(self.epoch), cause, neighbour.address, now)
        elif neighbour.linked:
            self._repeat_soon(now)
            self._plan_decision(now)

    # Timers and sending

    def _plan_decision(self, now: int) -> None:
        # The hold runs from when there is something to do; begun by idle talk, it would be cut short.
        if self._decide_at is None and (not self.timing.hold_ms or self.detector.has_work()):
            self._decide_at = after(now, self.timing.gather_ms + self.timing.hold_ms)
            self._wake_by(self._decide_at)

    def _hello_soon(self, now: int) -> None:
        if self._hello_at is None:
            self._hello_at = after(now, self.timing.gather_ms)
            self._wake_by(self._hello_at)

    def _repeat_soon(self, now: int) -> None:
        self._trickle.reset(now)
        self._wake_by(self._trickle.fire_at)

    def _wake_by(self, time: int) -> None:
        if time != self.wake_at and since(time, self.wake_at) > 0:
            self.wake_at = time

    def _frame(self, kind: int, body: bytes) -> bytes:
        label, length = self._algorithm_code << 4 | kind, HEADER_BYTES + len(body)
        fields = VERSION, length, self._testbed, label, self._revisions[kind], self.epoch, self.address
        return struct.pack(HEADER, *(fields + (self._boot,))) + body

    def _send(self, frame: bytes) -> None:
        self.counters.bytes_sent += len(frame)
        self.outbox.append(frame)
