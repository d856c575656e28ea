"""Runs a detector as nodes of frame format 2 do."""

from tebed_device.protocol.frames import KINDS
from tebed_device.protocol.reports import BEACON, FLEXIBLE, Transition
from tebed_device.protocol.ticks import after, since

from .trickle import Trickle

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Protocol

    from tebed_device.protocol.detector import Detector
    from tebed_device.protocol.geometry import Position
    from tebed_device.protocol.reports import Counters
    from tebed_device.protocol.ticks import Timing

    from .link import Link
    from .neighbours import Links, Neighbour

    class Owner(Protocol):
        """What the prover needs of its node."""

        address: int
        epoch: int
        beacon: Position | None
        timing: Timing
        counters: Counters

        def _say(self, kind: int, revision: int, depth: int, body: bytes) -> None: ...
        def _offer(self, transition: Transition) -> None: ...
        def _withdraw(
            self, depth: int, grace_ms: int, cause: str, via: tuple[int, ...], now: int
        ) -> None: ...


_MAX_DEPTH = 254  # deeper statements share this depth, and are taken back together


class Prover:
    now: int  # of the call that the node is handling
    # Set afresh by each generation
    detector: "Detector"
    beacon: "Position | None"
    timing: "Timing"
    trickle: Trickle
    decide_at: "int | None"
    statements: "list[tuple[int, int, int, bytes]]"  # kind, revision, depth, body
    _depth: int
    step = 0

    def __init__(self, node: "Owner", links: "Links") -> None:
        self.address = node.address
        self.counters = node.counters
        self.neighbours = links
        self.generation = 0  # counts in fours; the low bits tell how many earlier ones `void_from` covers
        self.void_from = 0  # the depth from which statements were last taken back
        # By address. High byte: the depth of this node's first statement that rests on that neighbour.
        # Low byte: one more than the depth of the deepest of its statements that was used, or 0 for none.
        self.supports: dict[int, int] = {}
        self.pausing = False
        self._node = node
        self._revisions = bytearray(KINDS)

    # What the detector does: see Context in detector.py

    def publish(self, kind: int, body: bytes) -> None:
        self._book()
        for index, (old_kind, _, _, old_body) in enumerate(self.statements):
            if old_kind == kind:
                if old_body == body:
                    return
                del self.statements[index]
                break
        self._revisions[kind] = self._revisions[kind] % 0xFF + 1
        self.statements.append((kind, self._revisions[kind], self._depth, body))
        self.counters.broadcasts += 1
        if not self.pausing:  # or else it could overtake the news of the withdrawal
            self._node._say(*self.statements[-1])
        self.trickle.reset(self.now)

    def become(
        self,
        state: int,
        step: int,
        proof: str,
        via: "tuple[int, ...]" = (),
        parents: "tuple[int, ...]" = (),
        roots: "tuple[int, ...]" = (),
    ) -> None:
        self._book()
        self.state = state
        self._node._offer(Transition(self._node.epoch, state, step, proof, via, parents, roots))

    def decide_later(self) -> None:
        # The hold runs from when there is something to do; begun by idle talk, it would be cut short.
        if self.decide_at is None and (not self.timing.hold_ms or self.detector.has_work()):
            self.decide_at = after(self.now, self.timing.gather_ms + self.timing.hold_ms)

    def rely_on_links(self, neighbours: "Iterable[Neighbour]") -> None:
        self._book()
        self._depth = self._depth or 1
        for neighbour in neighbours:
            self._enter(neighbour.address, 0)

    def rely_on_verdict(self, neighbour: "Neighbour") -> None:
        neighbour.relied_on = True

    def stop_repeating(self, kind: int) -> None:
        self.statements = [statement for statement in self.statements if statement[0] != kind]

    # What the link layer tells

    def link_gained(self, now: int) -> None:
        self.trickle.reset(now)  # it has dropped all that it heard before it had the link
        soon = after(now, self.neighbours.greeter.gap_ms)
        if since(soon, self.trickle.fire_at) > 0:
            self.trickle.fire_at = soon
        self.decide_later()

    def link_lost(self, link: "Link", cause: str, grace_ms: int, now: int) -> None:
        self._book(link)
        support = self.supports.get(link.address)
        if support:
            self._node._withdraw(support >> 8, grace_ms, cause, (link.address,), now)
        else:
            self.decide_later()
        _forget_words(link)

    # What the node does

    def hear_withdrawal(self, link: "Link", depth: int, grace_ms: int, now: int) -> None:
        """A neighbour has taken back its statements from this depth on, and forgotten this node's."""
        self._book()
        support = self.supports.get(link.address, 0)
        if support & 0xFF > depth:
            own = min(max(depth + 1, support >> 8), _MAX_DEPTH)
            self._node._withdraw(own, grace_ms, "support withdrawn", (link.address,), now)
        elif link.depth >= depth:
            _forget_words(link)
        if link.linked:
            self.trickle.reset(now)

    def take_back(self, depth: int) -> None:
        self._book()
        # One fault often arrives by several ways at once. A neighbour need hear only the last of these.
        covered = (self.generation + 1) & 3 if self.pausing else 0
        self.generation = (self.generation + 4) & 0xFC | covered
        self.void_from = min(self.void_from, depth) if covered else depth
        self.state = FLEXIBLE if self._node.beacon is None else BEACON
        for link in self.neighbours.heard:
            _forget_words(link)
        self.supports = {
            address: support & 0xFF00 | min(support & 0xFF, depth - 1)
            for address, support in self.supports.items()
            if support >> 8 < depth
        }

    def begin(self, detector: "type[Detector]", pause_ms: int, seed: int) -> None:
        """Start a detector that knows nothing, and decides nothing before the pause is over."""
        self.beacon, self.timing = self._node.beacon, self._node.timing
        self.state = FLEXIBLE if self.beacon is None else BEACON
        self.statements = []
        lead_ms = self.timing.first_repeat_ms + self.timing.gather_ms  # a beacon speaks just before the end
        self.trickle = Trickle(self.timing, seed, after(self.now, max(pause_ms - lead_ms, 0)))
        self.decide_at = after(self.now, pause_ms)
        self.pausing = True
        self._depth = 0
        self.detector = detector(self)

    def tick(self, now: int) -> None:
        if self.decide_at is not None and since(self.decide_at, now) >= 0:
            self.decide_at = None
            held, self.pausing = self.pausing and self.timing.hold_ms, False
            if held:
                self.decide_later()
            elif self.detector.decide():
                self.decide_at = now
        if since(self.trickle.fire_at, now) >= 0:
            steady = self.trickle._interval_ms == self.timing.repeat_ms
            self.trickle.advance(now)
            for _ in self.statements[: 1 if steady else KINDS]:  # in a steady network they take turns
                self.statements.append(self.statements.pop(0))
                self.counters.repeats += 1
                self._node._say(*self.statements[-1])

    def _book(self, lost: "Link | None" = None) -> None:
        """Enter the supports that the detector has marked."""
        marked = [link for link in self.neighbours.linked if link.relied_on]
        if lost and lost.relied_on:
            marked.append(lost)
        for link in marked:
            self._depth = min(max(self._depth, link.depth + 1), _MAX_DEPTH)
        for link in marked:
            link.relied_on = False
            self._enter(link.address, min(link.depth + 1, 0xFF))

    def _enter(self, address: int, used: int) -> None:
        support = self.supports.get(address, 0xFF00)
        self.supports[address] = min(support >> 8, self._depth) << 8 | max(support & 0xFF, used)


def _forget_words(link: "Link") -> None:
    link.said, link.revisions, link.depth = None, 0, 0
