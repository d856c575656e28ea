"""One node's side of the protocol.

Theory of operation. The caller passes in frames (`receive`) and time (`tick`, due at `wake_at`), then
empties `outbox` into the radio and `transitions` to the observer. This module frames, keeps the epoch, and
decides what the LED shows. Two layers do the rest:

- `neighbours` finds out from hellos which links work both ways, and gives up those that fail.
- `prover` runs a detector over those links. Each statement is a whole one, with a revision, and Trickle
  repeats it for ever: loss only delays. When a support fails, it takes back what rested on it.

A verdict that was taken back stays on the LED until a deadline that the fault has set, while the node tries
to prove it again. Nothing is built on it meanwhile. An epoch is the operator's fresh start, for all nodes.
"""

import struct

from .algorithms import _code_of, detector_for
from .epochs import is_newer
from .frames import HEADER, HEADER_BYTES, HELLO, KINDS, TRAILER, TRAILER_BYTES, VERSION, FrameError
from .greeter import DISCOVERY, report_on
from .link import COUNT_MASK, FRESH, SEEN
from .neighbours import MAX_NEIGHBOURS, Links
from .prover import Prover
from .reports import BEACON, FLEXIBLE, Counters, Transition
from .ticks import TICKS_MASK, Timing, after, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .geometry import Position
    from .link import Link

_GRACE_STEPS = 12  # in a repeat_ms, so that the longest grace fits a byte
_LONG_AGO_MS = 0x20000000
_STRAGGLER_REVISIONS = 32  # a revision less than this far behind is old news; further back, it has wrapped


class Node:
    link_filter: "Callable[[int], bool] | None" = None  # a link counts only while this passes its address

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
        self.neighbours = Links(capacity)
        self.state = FLEXIBLE
        self._testbed = testbed
        self._boot = boot
        self._count = self._pause_ms = 0
        self._prover = self.neighbours.user = Prover(self, self.neighbours)
        self._grace_until: int | None = None  # the deadline of the last withdrawal, for the neighbours
        self._doubt: tuple[int, Transition] | None = None  # the LED's deadline, and what it shows then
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
        if version != VERSION or testbed != self._testbed or label >> 4 != self._algorithm_code:
            counters.foreign += 1
            return
        kind, end = label & 0x0F, length - TRAILER_BYTES
        if length != len(frame) or end < HEADER_BYTES or kind >= KINDS:
            counters.malformed += 1
            return
        count, generation, grace, depth = struct.unpack_from(TRAILER, frame, end)
        link = self.neighbours.by_address.get(sender)
        familiar = link is not None and epoch == self.epoch and boot == link.boot
        report = message = None
        try:
            if kind == HELLO:
                report = report_on(self.address, frame[HEADER_BYTES:end])
            elif not (familiar and link) or (link.linked and _is_news(link, kind, revision)):
                message = (self._parse(kind, frame[HEADER_BYTES:end]),)
        except FrameError:
            counters.malformed += 1
            return
        self._prover.now = now
        if not familiar:
            link = self._meet(link, sender, boot, epoch, count, revision if kind == HELLO else -1, now)
        place = self.neighbours.hear(link, count, report, self.link_filter, now) if link else SEEN
        if link and place == FRESH:
            link.rssi = rssi
            if kind == HELLO and revision != link.spot:
                link.spot = revision
            if generation != link.generation:
                # Only a hello tells how much was taken back, and only of the latest times.
                told = (
                    kind == HELLO
                    and ((generation >> 2) - (link.generation >> 2) - 1) & 0x3F <= generation & 3
                )
                link.generation = generation
                grace_ms = grace * (self.timing.repeat_ms // _GRACE_STEPS)
                self._prover.hear_withdrawal(link, depth if told else 0, grace_ms, now)
        if message and link and place != SEEN and link.linked and generation == link.generation:
            self._hear_statement(link, kind, revision, depth, message[0])
        self._set_alarm()

    def tick(self, now: int) -> None:
        links, prover = self.neighbours, self._prover
        prover.now = now
        # A node that runs late has frames waiting, and neighbours that may be as overloaded as it is.
        late_ms = since(self.wake_at, now) - self.timing.first_repeat_ms
        if late_ms > 0:
            links.lag_ms = min(links.lag_ms + 2 * late_ms, 16 * self.timing.repeat_ms)
        if since(links.check_at, now) >= 0:
            links.check(now)
        if since(links.greeter.due_at, now) >= 0 and links.greeter.take_turn(bool(prover.statements), now):
            self._say_hello(now)
        prover.tick(now)
        if self._doubt and since(self._doubt[0], now) >= 0:
            self._show(self._doubt[1])
        self._set_alarm()

    def set_beacon(self, position: "Position | None", now: int) -> None:
        if position == self.beacon:
            return
        self.beacon = position
        self._prover.now = now
        # Nobody has built on a node that has never said anything.
        cause = "beacon changed" if self.state != FLEXIBLE or self.counters.broadcasts else "provisioned"
        self._show(self._blank(cause, ()))
        self._renew(0, self._short_grace_ms(), now)
        self._set_alarm()

    def reconfigure(self, algorithm: str, timing: Timing, now: int) -> None:
        self._use(algorithm)
        self.timing = timing
        self._start_afresh(self.epoch, "reconfigured", (), now)

    def reset(self, epoch: int, now: int) -> None:
        """The operator's fresh start, which spreads to all nodes. Safe to repeat."""
        if is_newer(epoch, self.epoch):
            self._start_afresh(epoch, "reset", (), now)

    # A detector's calls, for programs that make them on the node

    def publish(self, kind: int, body: bytes) -> None:
        self._prover.publish(kind, body)
        self._set_alarm()

    def decide_later(self) -> None:
        self._prover.decide_later()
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
        self._prover.become(state, step, proof, via, parents, roots)

    # Hearing

    def _meet(
        self, link: "Link | None", sender: int, boot: int, epoch: int, count: int, spot: int, now: int
    ) -> "Link | None":
        """Handle a sound frame from a stranger, another boot or another epoch. None drops it."""
        links = self.neighbours
        if sender == self.address:
            self.counters.own_address += 1
            return None
        if link and link.boot != boot:
            moved = link.state == BEACON and spot != link.spot
            links.forget(
                link, "neighbour rebooted", self._short_grace_ms() if moved else links.grace_ms(link), now
            )
        if is_newer(epoch, self.epoch):
            self._start_afresh(epoch, "new epoch", (sender,), now)
        elif epoch != self.epoch:
            self.counters.stale += 1
            links.greeter.hurry(1, DISCOVERY, now)
            return None
        link = links.by_address.get(sender)
        if link is None:
            link = links.meet(sender, boot, count >> 14, self._prover.state, now)
            if link is None:
                self.counters.overflows += 1
            else:
                link.start(count)
        return link

    def _hear_statement(self, link: "Link", kind: int, revision: int, depth: int, message: "Any") -> None:
        shift = 8 * (kind - 1)
        link.revisions = link.revisions & ~(0xFF << shift) | revision << shift
        link.depth = max(link.depth, depth)
        if self.detector.hear(link, kind, message):
            self._prover.decide_later()

    # Starting again

    def _use(self, algorithm: str) -> None:
        self._detector_class = detector_for(algorithm)
        self._parse = self._detector_class.parse
        self._algorithm_code = _code_of(algorithm)
        self.algorithm = algorithm

    def _start_afresh(self, epoch: int, cause: str, via: "tuple[int, ...]", now: int) -> None:
        """Forget every link and every verdict."""
        self.epoch = epoch
        self._prover.now = now
        self._show(self._blank(cause, via))
        self.neighbours.restart(self.timing, self._boot + self.address + self._count, now)
        self._renew(0, 0, now, self.timing.repeat_ms * 3 // 20)
        self._set_alarm()

    def _withdraw(self, depth: int, grace_ms: int, cause: str, via: "tuple[int, ...]", now: int) -> None:
        if self.state != FLEXIBLE and self.state != BEACON:
            deadline = after(now, grace_ms)
            if self._doubt and since(self._doubt[0], deadline) > 0:
                deadline = self._doubt[0]
            self._doubt = deadline, self._blank(cause, via)
        self._renew(depth, grace_ms, now)

    def _renew(self, depth: int, grace_ms: int, now: int, pause_ms: int = 0) -> None:
        """Take back the statements from a depth on, tell the neighbours, and start a new detector."""
        timing, links = self.timing, self.neighbours
        self._prover.take_back(depth)
        left_ms = 0 if self._grace_until is None else since(now, self._grace_until)
        if not (self._prover.pausing and 0 < left_ms < grace_ms):
            self._grace_until = after(now, grace_ms)  # withdrawals that are told as one share the earliest
        self._say_hello(now)
        if not pause_ms:
            pause_ms = max(
                min(links.greeter.insist(links.linked, 1, now), grace_ms // 4), timing.first_repeat_ms
            )
            if not grace_ms:  # overdue news may be going round a ring, and no LED gains by haste
                pause_ms = min(self._pause_ms << (not self._prover.pausing), 8 * timing.repeat_ms)
                pause_ms = max(pause_ms, timing.repeat_ms)
            self._pause_ms = pause_ms
            pause_ms += timing.gather_ms
        self._prover.begin(self._detector_class, pause_ms, self._boot ^ self.address ^ self._count)
        self.detector = self._prover.detector

    def _short_grace_ms(self) -> int:
        return self.timing.repeat_ms // _GRACE_STEPS * 5

    # The LED

    def _blank(self, cause: str, via: "tuple[int, ...]") -> Transition:
        return Transition(self.epoch, FLEXIBLE if self.beacon is None else BEACON, 0, cause, via)

    def _offer(self, transition: Transition) -> None:
        """The detector's new state. One that is less than the LED's waits for the deadline."""
        if self._doubt and transition.state < self.state:
            self._doubt = self._doubt[0], transition
        else:
            self._show(transition)

    def _show(self, transition: Transition) -> None:
        self._doubt = None
        self.state = transition.state
        self.transitions.append(transition)

    # Timers and sending

    def _set_alarm(self) -> None:
        prover, links = self._prover, self.neighbours
        origin = (prover.now - _LONG_AGO_MS) & TICKS_MASK  # counted from here, no time wraps
        wait = min(
            (links.check_at - origin) & TICKS_MASK,
            (links.greeter.due_at - origin) & TICKS_MASK,
            (prover.trickle.fire_at - origin) & TICKS_MASK,
        )
        if prover.decide_at is not None:
            wait = min(wait, (prover.decide_at - origin) & TICKS_MASK)
        if self._doubt:
            wait = min(wait, (self._doubt[0] - origin) & TICKS_MASK)
        self.wake_at = after(prover.now, wait - _LONG_AGO_MS)

    def _say_hello(self, now: int) -> None:
        spot = 0 if self.beacon is None else (self.beacon[0] % 255 + 16 * (self.beacon[1] % 255)) % 255 + 1
        self.counters.hellos += 1
        body = self.neighbours.greeter.compose(self._prover.supports, now)
        self._say(HELLO, spot, self._prover.void_from, body)

    def _say(self, kind: int, revision: int, depth: int, body: bytes) -> None:
        self._count = (self._count + 1) & COUNT_MASK
        label, length = self._algorithm_code << 4 | kind, HEADER_BYTES + len(body) + TRAILER_BYTES
        header = struct.pack(
            HEADER, VERSION, length, self._testbed, label, revision, self.epoch, self.address, self._boot
        )
        prover = self._prover
        grace_ms = 0 if self._grace_until is None else since(prover.now, self._grace_until)
        if grace_ms <= 0:
            grace_ms, self._grace_until = 0, None
        grace = min(grace_ms // (self.timing.repeat_ms // _GRACE_STEPS), 0xFF)
        trailer = struct.pack(TRAILER, prover.state << 14 | self._count, prover.generation, grace, depth)
        self._send(header + body + trailer)

    def _send(self, frame: bytes) -> None:
        self.counters.bytes_sent += len(frame)
        self.outbox.append(frame)


def _is_news(link: "Link", kind: int, revision: int) -> bool:
    seen = link.revisions >> 8 * (kind - 1) & 0xFF
    return not seen or (seen - revision) & 0xFF >= _STRAGGLER_REVISIONS
