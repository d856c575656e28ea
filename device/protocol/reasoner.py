"""Runs a detector, keeps the books of what its claims rest on, and acts when a support fails.

A node's *claims* are its statements and its verdict. When a support fails, the node takes back its statements
from the first depth that rested on it, and starts a new detector. Its verdict stays if it is shallower than
that, or if it is braced by three neighbours. Otherwise the verdict goes too, and the LED has a deadline.
"""

from .frames import KINDS
from .hellos import RESTS_ON_WORDS
from .reports import BEACON, FLEXIBLE, LOCALIZABLE, Transition
from .supports import NOTHING, Supports, is_braced
from .ticks import after, since
from .withdrawals import Withdrawals

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, Protocol

    from .beat import Beat
    from .detector import Detector
    from .geometry import Position
    from .led import Led
    from .link_layer import LinkLayer
    from .peer import Peer
    from .reports import Counters
    from .ticks import Timing

    class Owner(Protocol):
        """What the reasoner needs of its node."""

        address: int
        epoch: int
        beacon: Position | None
        timing: Timing
        counters: Counters
        detector: Detector
        _beat: Beat

        def _say(self, kind: int, revision: int, body: bytes) -> None: ...
        def _say_hello(self) -> None: ...


_LAST_REVISION = 0xFF  # they count from 1, since 0 stands for none
_HOPS_PER_LATENESS = 16  # at the quick beat of a doubt, news crosses so many links in their worst lateness


class Reasoner:
    now: int  # of the call that the node is handling
    detector_class: "type[Detector]"
    # Set afresh with each detector
    beacon: "Position | None"
    timing: "Timing"
    decide_at: "int | None"
    statements: "list[tuple[int, int, bytes]]"  # kind, revision, body

    def __init__(self, node: "Owner", links: "LinkLayer", led: "Led") -> None:
        self.address = node.address
        self.counters = node.counters
        self.neighbours = links
        self.supports = Supports()
        self.withdrawals = Withdrawals()
        self.state = FLEXIBLE
        self.step = 0  # of the state
        self.flags_for = self.supports.flags_for
        self._node = node
        self._led = led
        self._revisions = bytearray(KINDS)
        self._verdict_depth = 0
        self._rests_on_braces = False
        self._is_starting = False  # what a detector says as it starts waits for the beat
        self._is_new = True  # it has not yet been asked for a decision

    # What the detector does: see Context in detector.py

    def publish(self, kind: int, body: bytes) -> None:
        self._book()
        for old_kind, _, old_body in self.statements:
            if old_kind == kind and old_body == body:
                return
        self.stop_repeating(kind)
        self._revisions[kind] = self._revisions[kind] % _LAST_REVISION + 1
        self.statements.append((kind, self._revisions[kind], body))
        if self._is_starting and self.state == LOCALIZABLE:
            return  # its verdict is no news
        self.counters.broadcasts += 1
        if not self._is_starting:
            self._node._say(*self.statements[-1])
        self._node._beat.tell_statements(self.now)

    def stop_repeating(self, kind: int) -> None:
        self.statements = [statement for statement in self.statements if statement[0] != kind]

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
        self.state, self.step, self._verdict_depth = state, step, self.supports.depth
        self._led.offer(Transition(self._node.epoch, state, step, proof, via, parents, roots))

    def decide_later(self) -> None:
        # The hold runs from when there is something to do; begun by idle talk, it would be cut short.
        if self.decide_at is None and (not self.timing.hold_ms or self._node.detector.has_work()):
            self.decide_at = after(self.now, self.timing.gather_ms + self.timing.hold_ms)

    def rely_on_links(self, neighbours: "Iterable[Any]") -> None:
        self._book()
        for peer in neighbours:
            self.supports.use_link(peer)

    def rely_on_verdict(self, neighbour: "Any") -> None:
        self._book()
        self.supports.use_verdict(neighbour)

    # What the link layer tells

    def listing_changed(self) -> None:
        self._node._beat.tell_links(self.now)

    def link_gained(self) -> None:
        self._node._beat.tell_statements(self.now)  # it has dropped all that it heard before it had the link
        self.decide_later()

    def link_lost(self, peer: "Peer", cause: str, grace_ms: int) -> None:
        self._book(peer)
        self._review(peer, NOTHING, cause, grace_ms)
        peer.forget_words()
        self.decide_later()

    # What the node does

    def hear_withdrawal(self, peer: "Peer", void_from: int, grace_ms: int) -> None:
        """A neighbour has taken back its statements from a depth on, and perhaps its verdict."""
        self._book()
        self._review(peer, void_from, "support withdrawn", grace_ms)
        if peer.depth >= void_from:
            peer.forget_words()
        if peer.state != LOCALIZABLE:
            self._node._beat.tell_statements(self.now)  # its new detector knows nothing

    def hear_deadline(self, grace_ms: int) -> None:
        """What was taken back is off the books, so any fault nearby may have hit it a second time.

        Frames round a deadline down, so neighbours would talk it ever earlier but for the margin.
        """
        if self.withdrawals.hasten(grace_ms, self.timing.beat_ms, self.now):
            self._led.hasten(after(self.now, grace_ms))
            self._node._beat.tell_links(self.now)

    def hear_statement(self, peer: "Peer", kind: int, depth: int, message: "Any") -> None:
        peer.depth = max(peer.depth, depth)
        if self._node.detector.hear(peer, kind, message):
            self.decide_later()

    def start_afresh(self) -> None:
        self._begin(0, False)
        self.decide_at = after(self.now, self.timing.linking_ms)

    def withdraw(self, depth: int, keeps_verdict: bool, grace_ms: int) -> None:
        """Take back the statements from a depth on. Tell it at once only if anybody rests on what goes."""
        links = self.neighbours
        if not keeps_verdict:
            links.reserve_lossy_links(self.now)
            # One death silences many links, and each would bring a withdrawal of its own.
            for address, support in self.supports.by_address.items():
                if links.silences.is_overdue(links.by_address[address], self.now):
                    depth = min(depth, support.first_depth)
        are_words_used = any(peer.report & RESTS_ON_WORDS for peer in links.heard)
        floor = depth
        if self.state == LOCALIZABLE and not are_words_used:
            floor = NOTHING if keeps_verdict else self._verdict_depth
        hop_ms = self.timing.gather_ms + links.silences.usual_lateness_ms // _HOPS_PER_LATENESS
        self.withdrawals.add(depth, floor, grace_ms, hop_ms, self.now)
        self._begin(depth, keeps_verdict)
        if are_words_used or not keeps_verdict:
            self._node._say_hello()
            self._node._beat.tell_statements(self.now)

    def tick(self, now: int) -> None:
        if self.decide_at is not None and since(self.decide_at, now) >= 0:
            self.decide_at = None
            is_first, self._is_new = self._is_new, False
            if is_first and self.timing.hold_ms:
                self.decide_later()  # the hold has not begun yet
            elif self._node.detector.decide():
                self.decide_at = now

    # Faults

    def _review(self, peer: "Peer", void_from: int, cause: str, grace_ms: int) -> None:
        depth = self.supports.unfounded_from(peer, void_from)
        keeps_verdict = self.state == LOCALIZABLE and self.detector_class.can_resume
        if keeps_verdict and (self._rests_on_braces or depth <= self._verdict_depth):
            keeps_verdict = is_braced(self.address, self._verdict_depth, self.neighbours.heard)
            self._rests_on_braces = keeps_verdict
            if not keeps_verdict:
                depth = min(depth, self._verdict_depth)
        if depth == NOTHING:
            self.hear_deadline(grace_ms)
            return
        if not keeps_verdict:
            state = FLEXIBLE if self.beacon is None else BEACON
            blank = Transition(self._node.epoch, state, 0, cause, (peer.address,))
            self._led.doubt(after(self.now, grace_ms), blank)
        self.withdraw(depth, keeps_verdict, grace_ms)

    def _begin(self, depth: int, keeps_verdict: bool) -> None:
        """Clear the books from a depth on, and start a detector that has heard nothing."""
        self.beacon, self.timing = self._node.beacon, self._node.timing
        self.supports.take_back(depth)
        self.supports.depth = self._verdict_depth if keeps_verdict else 0
        if not keeps_verdict:
            self.state, self.step = FLEXIBLE if self.beacon is None else BEACON, 0
            self._rests_on_braces = False
        for peer in self.neighbours.heard:
            peer.forget_words()
            if peer.relied_on:
                peer.relied_on = False
        self.statements = []
        self.decide_at = after(self.now, self.timing.gather_ms)
        self._is_starting = self._is_new = True
        self._node.detector = self.detector_class(self)
        self._is_starting = False

    def _book(self, lost: "Peer | None" = None) -> None:
        """Enter the neighbours that the detector has marked."""
        marked = [peer for peer in self.neighbours.linked if peer.relied_on]
        if lost and lost.relied_on:
            marked.append(lost)
        for peer in marked:
            peer.relied_on = False
        self.supports.use_words(marked)
