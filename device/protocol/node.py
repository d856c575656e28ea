"""One node's side of the protocol. docs/protocol.md has the rules, and why they are sound.

The caller passes in frames (`receive`) and time (`tick`, due at `wake_at`), then empties `outbox` into the
radio and `transitions` to the observer. This module frames, and keeps the epoch: the operator's fresh start,
for all nodes. The rest has a module each:

- `link_layer` finds out which links work both ways, and gives up those that fail.
- `reasoner` runs a detector over those links, and takes back what has lost its ground.
- `beat` repeats everything for ever, so that a lost frame only delays.
- `led` shows the verdict.
"""

import struct

from .algorithms import _code_of, detector_for
from .beat import ALL_STATEMENTS, HELLO_TURN, ONE_STATEMENT, Beat
from .epochs import is_newer
from .frames import (
    COUNT_MASK,
    GENERATION_MASK,
    HEADER,
    HEADER_BYTES,
    HELLO,
    KIND_BITS,
    KIND_MASK,
    KINDS,
    MOST_GRACE_STEPS,
    STATE_SHIFT,
    TRAILER,
    TRAILER_BYTES,
    VERSION,
    FrameError,
)
from .geometry import spot_of
from .hellos import report_in
from .led import Led
from .link_layer import LinkLayer
from .reasoner import Reasoner
from .reports import BEACON, FLEXIBLE, LOCALIZABLE, Counters, Transition
from .standing import RESERVED
from .supports import NOTHING
from .table import MAX_NEIGHBOURS
from .ticks import Timing, earlier_of, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from .detector import Detector
    from .geometry import Position
    from .peer import Peer


class Node:
    link_filter: "Callable[[int], bool] | None" = None  # a link counts only while this passes its address
    detector: "Detector"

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
        self.neighbours = LinkLayer(capacity)
        self.state = FLEXIBLE
        self._testbed = testbed
        self._boot = boot
        self._count = self.epoch = 0
        self._led = Led(self._report)
        self._reasoner = self.neighbours.user = Reasoner(self, self.neighbours, self._led)
        self._use(algorithm)
        self._start_afresh(0, "boot", (), now)

    # What the caller does

    def receive(self, frame: bytes, now: int, rssi: int = 0) -> None:
        counters = self.counters
        counters.received += 1
        if len(frame) < HEADER_BYTES:
            counters.malformed += 1
            return
        version, length, testbed, label, revision, epoch, sender, boot = struct.unpack_from(HEADER, frame)
        if version != VERSION or testbed != self._testbed or label >> KIND_BITS != self._algorithm_code:
            counters.foreign += 1
            return
        kind, end = label & KIND_MASK, length - TRAILER_BYTES
        if length != len(frame) or end < HEADER_BYTES or kind >= KINDS:
            counters.malformed += 1
            return
        count, standpoint, void_from, grace_steps, depth = struct.unpack_from(TRAILER, frame, end)
        state, generation = standpoint >> STATE_SHIFT, standpoint & GENERATION_MASK
        peer = self.neighbours.by_address.get(sender)
        is_familiar = peer is not None and epoch == self.epoch and boot == peer.boot
        report = message = None
        try:
            if kind == HELLO:
                report = report_in(frame[HEADER_BYTES:end], self.address)
            elif not (is_familiar and peer) or (
                peer.standing >= RESERVED
                and (generation != peer.generation or revision != peer.revision_of(kind))
            ):
                message = (self._parse(kind, frame[HEADER_BYTES:end]),)
        except FrameError:
            counters.malformed += 1
            return
        reasoner = self._reasoner
        reasoner.now = now
        if not is_familiar:
            peer = self._meet(peer, sender, boot, epoch, count, state, revision if kind == HELLO else 0)
        if peer and self.neighbours.hear(peer, count, report, self.link_filter, now):
            peer.rssi = rssi
            if kind == HELLO and state == BEACON:
                peer.spot = revision
            if generation != peer.generation or state != peer.state:
                self._hear_change(peer, kind, state, generation, depth, void_from, grace_steps)
            if grace_steps:
                if peer.standing >= RESERVED:
                    reasoner.hear_deadline(grace_steps * self.timing.first_repeat_ms)
                if state < LOCALIZABLE:  # it has little time in which to prove itself again
                    self._beat.quicken(self.timing.first_repeat_ms, now)
            if message and peer.linked and reasoner.withdrawals.allow(depth, now):
                peer.note_revision(kind, revision)
                reasoner.hear_statement(peer, kind, depth, message[0])
        self._set_alarm()

    def tick(self, now: int) -> None:
        links, reasoner = self.neighbours, self._reasoner
        reasoner.now = now
        if since(links.check_at, now) >= 0:
            reasoner.withdrawals.expire(self.timing, now)
            links.check(now)
        reasoner.tick(now)
        self._led.tick(now)
        if since(self._beat.due_at, now) >= 0:
            self._take_turn(now)
        self._set_alarm()

    def set_beacon(self, position: "Position | None", now: int) -> None:
        if position == self.beacon:
            return
        self.beacon = position
        self._reasoner.now = now
        # Nobody has built on a node that has never said anything.
        cause = "beacon changed" if self.state != FLEXIBLE or self.counters.broadcasts else "provisioned"
        self._show_blank(cause, ())
        self._reasoner.withdraw(0, False, self.timing.short_grace_ms)
        self._set_alarm()

    def reconfigure(self, algorithm: str, timing: Timing, now: int) -> None:
        self._use(algorithm)
        self.timing = timing
        self._reasoner.withdrawals.add(0, NOTHING, 0, 0, now)  # its neighbours stay in their epoch
        self._start_afresh(self.epoch, "reconfigured", (), now)

    def reset(self, epoch: int, now: int) -> None:
        """The operator's fresh start, which spreads to all nodes. Safe to repeat."""
        if is_newer(epoch, self.epoch):
            self._start_afresh(epoch, "reset", (), now)

    # A detector's calls, for programs that make them on the node

    def publish(self, kind: int, body: bytes) -> None:
        self._reasoner.publish(kind, body)
        self._set_alarm()

    def decide_later(self) -> None:
        self._reasoner.decide_later()
        self._set_alarm()

    def become(
        self,
        state: int,
        step: int,
        proof: str,
        via: "tuple[int, ...]" = (),
        parents: "tuple[int, ...]" = (),
        roots: "tuple[int, ...]" = (),
    ) -> None:
        self._reasoner.become(state, step, proof, via, parents, roots)

    # Hearing

    def _meet(
        self, peer: "Peer | None", sender: int, boot: int, epoch: int, count: int, state: int, spot: int
    ) -> "Peer | None":
        """Handle a sound frame from a stranger, another boot or another epoch. None drops it."""
        links, now = self.neighbours, self._reasoner.now
        if sender == self.address:
            self.counters.own_address += 1
            return None
        if peer and peer.boot != boot:
            has_moved = peer.state == BEACON and (spot != peer.spot or not spot)
            grace_ms = self.timing.short_grace_ms if has_moved else links.grace_ms(peer, now)
            links.forget(peer, "neighbour rebooted", grace_ms)
        if is_newer(epoch, self.epoch):
            self._start_afresh(epoch, "new epoch", (sender,), now)
        elif epoch != self.epoch:
            self.counters.stale += 1
            self._beat.tell_links(now)
            return None
        peer = links.by_address.get(sender) or links.meet(
            sender, boot, count, state, self._reasoner.state, now
        )
        if peer is None:
            self.counters.overflows += 1
        return peer

    def _hear_change(
        self,
        peer: "Peer",
        kind: int,
        state: int,
        generation: int,
        depth: int,
        void_from: int,
        grace_steps: int,
    ) -> None:
        has_withdrawn = generation != peer.generation or peer.state >= LOCALIZABLE
        peer.generation, peer.state, peer.verdict_depth = generation, state, depth
        if kind != HELLO and peer.spot:
            peer.spot = 0  # it may have moved
        if has_withdrawn and peer.standing >= RESERVED:
            self._reasoner.hear_withdrawal(peer, void_from, grace_steps * self.timing.first_repeat_ms)

    # Starting again

    def _use(self, algorithm: str) -> None:
        self._reasoner.detector_class = detector_class = detector_for(algorithm)
        self._parse = detector_class.parse
        self._algorithm_code = _code_of(algorithm)
        self.algorithm = algorithm

    def _start_afresh(self, epoch: int, cause: str, via: "tuple[int, ...]", now: int) -> None:
        """Forget every link and every verdict."""
        if epoch != self.epoch:  # then its neighbours begin again too
            self._reasoner.withdrawals.clear()
        self.epoch = epoch
        self._reasoner.now = now
        self._show_blank(cause, via)
        self.neighbours.restart(self.timing, now)
        self._beat = Beat(self.timing, self.neighbours.heard, self._boot + self.address + self._count, now)
        self._reasoner.start_afresh()
        self._say_hello()
        self._set_alarm()

    # The LED

    def _show_blank(self, cause: str, via: "tuple[int, ...]") -> None:
        self._led.show(Transition(self.epoch, FLEXIBLE if self.beacon is None else BEACON, 0, cause, via))

    def _report(self, transition: Transition) -> None:
        self.state = transition.state
        self.transitions.append(transition)

    # Timers and sending

    def _set_alarm(self) -> None:
        wake_at = earlier_of(self.neighbours.check_at, self._beat.due_at)
        if self._reasoner.decide_at is not None:
            wake_at = earlier_of(wake_at, self._reasoner.decide_at)
        if self._led.deadline is not None:
            wake_at = earlier_of(wake_at, self._led.deadline)
        self.wake_at = wake_at

    def _take_turn(self, now: int) -> None:
        statements, turn = self._reasoner.statements, self._beat.take_turn(now)
        if turn & HELLO_TURN or not statements:
            self._say_hello()
        if turn & (ONE_STATEMENT | ALL_STATEMENTS):
            for _ in statements[: KINDS if turn & ALL_STATEMENTS else 1]:
                statements.append(statements.pop(0))
                self.counters.repeats += 1
                self._say(*statements[-1])
        if self._led.deadline is not None:
            self._beat.quicken(self.timing.first_repeat_ms, now)

    def _say_hello(self) -> None:
        self.counters.hellos += 1
        self._say(HELLO, 0 if self.beacon is None else spot_of(self.beacon), self.neighbours.hello())

    def _say(self, kind: int, revision: int, body: bytes) -> None:
        reasoner, withdrawals = self._reasoner, self._reasoner.withdrawals
        self._count = (self._count + 1) & COUNT_MASK
        label, length = self._algorithm_code << KIND_BITS | kind, HEADER_BYTES + len(body) + TRAILER_BYTES
        header = struct.pack(
            HEADER, VERSION, length, self._testbed, label, revision, self.epoch, self.address, self._boot
        )
        trailer = struct.pack(
            TRAILER,
            self._count,
            reasoner.state << STATE_SHIFT | withdrawals.generation,
            withdrawals.void_from,
            min(withdrawals.grace_ms(reasoner.now) // self.timing.first_repeat_ms, MOST_GRACE_STEPS),
            reasoner.supports.depth,
        )
        self._send(header + body + trailer)

    def _send(self, frame: bytes) -> None:
        self.counters.bytes_sent += len(frame)
        self.outbox.append(frame)
