"""The link layer: which neighbours count, and when one is given up. It makes the moves of standing.py.

A link counts while each end lists the other in its hellos, so either end can end it.
"""

from .frames import COUNT_MASK, GENERATION_MASK
from .hellos import RESTS_ON_LINK, SHARE_STEP_PERCENT, encode_hello
from .peer import Peer
from .reports import BEACON, FLEXIBLE, LOCALIZABLE
from .silences import Silences
from .standing import (
    CANDIDATE,
    FORGOTTEN,
    ITS_TURN,
    LINKED,
    LISTED,
    LISTS_US,
    MOVES,
    NEW_EPOCH,
    OMITS_US,
    RESERVED,
    SETBACK,
    SILENCE,
)
from .table import NeighbourTable
from .ticks import after, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from .ticks import Timing

    class LinkUser(Protocol):
        def flags_for(self, peer: Peer) -> int:
            """The bits of a report that tell what rests on it."""

        def listing_changed(self) -> None: ...
        def link_gained(self) -> None: ...
        def link_lost(self, peer: Peer, cause: str, grace_ms: int) -> None:
            """LEDs that rested on it may stay on for `grace_ms`."""


_HALF_THE_COUNT = COUNT_MASK >> 1  # a frame that seems further ahead than this is behind,
_REORDERING_BEATS = 32  # unless it has been silent for long enough to send that many at its quickest pace
_RESERVE_ONE_IN = 4  # of its lateness, a link waits for so long: in that time better links have been heard
_TRIAL_FRAMES = 16  # a newcomer keeps its place in a full table for so long: time to list each other
_WORTHLESS = -1
_UNKNOWN = GENERATION_MASK + 1


class LinkLayer(NeighbourTable):
    by_address: "dict[int, Peer]"  # type: ignore[assignment]
    heard: "list[Peer]"  # type: ignore[assignment]
    linked: "list[Peer]"  # type: ignore[assignment]
    _record = Peer

    user: "LinkUser"

    def restart(self, timing: "Timing", now: int) -> None:
        """No link counts until it is heard again. What was learnt of those that were listed is kept."""
        self._timing = timing
        self.silences = Silences(timing, now)
        self.check_at = after(now, timing.least_patience_ms)
        self._setback_at = now
        self._has_read_backlog = False
        self.linked.clear()
        for peer in self.heard[:]:
            peer.standing = MOVES[peer.standing][NEW_EPOCH]
            peer.linked, peer.report, peer.state = False, 0, FLEXIBLE
            if peer.standing == FORGOTTEN:
                self.remove(peer)

    def meet(
        self, address: int, boot: int, count: int, state: int, own_state: int, now: int
    ) -> "Peer | None":
        """A record for a stranger, or None if the table is full of better ones."""
        if len(self.heard) >= self.capacity:
            victim = self._least_useful(_worth(state, own_state), own_state, now)
            if victim is None:
                return None
            self.forget(victim, "link lost", self.grace_ms(victim, now))
        peer: Peer = self.add(address, boot, now)  # type: ignore[assignment]
        peer.count = (count - 1) & COUNT_MASK
        return peer

    def forget(self, peer: Peer, cause: str, grace_ms: int) -> None:
        self._move(peer, FORGOTTEN, cause, grace_ms)

    def hear(
        self, peer: Peer, count: int, report: "int | None", passes: "Callable[[int], bool] | None", now: int
    ) -> bool:
        """Take in a frame, and tell whether it is its sender's latest. `report` is a hello's on this node."""
        timing = self._timing
        gap, silence_ms = (count - peer.count) & COUNT_MASK, since(peer.heard_at, now)
        if not 0 < gap <= _HALF_THE_COUNT and silence_ms < _REORDERING_BEATS * timing.beat_ms:
            if gap:
                peer.tally_overtaken()
            return False
        if silence_ms > timing.longest_patience_ms and peer.standing >= LISTED:
            self._bear_no_more(peer, now)  # this node has been stalled for longer than news is told
        if gap > GENERATION_MASK:
            peer.generation = _UNKNOWN  # its count of withdrawals may have gone round
        peer.count, peer.heard_at = count, now
        if silence_ms > timing.longest_beat_ms and not self.silences.learn(peer, silence_ms):
            gap = 1
        if report is not None:
            peer.report = report
        standing = MOVES[peer.standing][peer.tally(gap or 1)]
        if not peer.report or (passes and not passes(peer.address)):
            standing = MOVES[standing][OMITS_US]
        elif standing != LINKED:
            is_waiting = 0 <= since(self._setback_at, now) < self._reserve_ms(peer)
            standing = MOVES[standing][LISTS_US if is_waiting else ITS_TURN]
        if standing != peer.standing:
            self._move(peer, standing, "link lost", self.silences.grace_when_told_ms(peer))
        return True

    def check(self, now: int) -> None:
        """Act on silences. Due at `check_at`."""
        timing, silences = self._timing, self.silences
        if since(self.check_at, now) > timing.first_repeat_ms and not self._has_read_backlog:
            self._has_read_backlog = True  # the node has been held up, so frames are waiting for it
            self.check_at = after(now, timing.gather_ms)
            return
        self._has_read_backlog = False
        silences.survey(self.heard, now)
        pause_ms = timing.least_patience_ms
        for peer in self.heard[:]:
            silence_ms = since(peer.heard_at, now)
            left_ms = silences.borne_ms(peer) - silence_ms
            if left_ms <= 0:
                self._bear_no_more(peer, now)
                left_ms = silences.borne_ms(peer) - silence_ms
            if 0 < left_ms < pause_ms:
                pause_ms = left_ms
        self.check_at = after(now, pause_ms)

    def reserve_lossy_links(self, now: int) -> None:
        """The next proof is to rest on the best links that will do."""
        self._setback_at = now
        for peer in self.linked[:]:
            if self._reserve_ms(peer):
                self._move(peer, MOVES[peer.standing][SETBACK], "", 0)

    def grace_ms(self, peer: Peer, now: int) -> int:
        return self.silences.grace_ms(peer, since(peer.heard_at, now))

    def stated_ms(self) -> int:
        """Of the slowest link that counts."""
        lateness_ms = 0
        for peer in self.heard:
            if peer.standing >= RESERVED:
                lateness_ms = max(lateness_ms, self.silences.lateness_ms(peer))
        return self._timing.stated_ms(lateness_ms)

    def hello(self) -> bytes:
        listed = [peer for peer in self.heard if peer.standing >= LISTED]
        reports = bytearray(len(listed))
        for index, peer in enumerate(listed):
            reports[index] = self.user.flags_for(peer) | (peer.inward // SHARE_STEP_PERCENT or 1)
        return encode_hello([peer.address for peer in listed], reports)

    def _reserve_ms(self, peer: Peer) -> int:
        return max(peer.lateness_ms - self._timing.longest_beat_ms, 0) // _RESERVE_ONE_IN

    def _bear_no_more(self, peer: Peer, now: int) -> None:
        peer.report = 0
        self._move(peer, MOVES[peer.standing][SILENCE], "link lost", self.grace_ms(peer, now))

    def _move(self, peer: Peer, standing: int, cause: str, grace_ms: int) -> None:
        before, peer.standing = peer.standing, CANDIDATE if standing == FORGOTTEN else standing
        if (before >= LISTED) != (peer.standing >= LISTED):
            self.user.listing_changed()
        if standing == LINKED:
            self.link(peer)
            self.user.link_gained()
        elif before == LINKED:
            peer.linked = False
            self.linked.remove(peer)
        if before >= RESERVED > peer.standing:
            self.user.link_lost(peer, cause, grace_ms)
        if standing == FORGOTTEN:
            self.remove(peer)

    def _least_useful(self, bid: int, own_state: int, now: int) -> "Peer | None":
        """Of the records worth less than `bid`, the longest silent. Never one that either end rests on."""
        victim, least, longest_ms = None, bid, 0
        for peer in self.heard:
            if (peer.report | self.user.flags_for(peer)) & RESTS_ON_LINK:
                continue
            silence_ms = since(peer.heard_at, now)
            is_on_trial = peer.sent < _TRIAL_FRAMES and silence_ms < self._timing.suspect_ms
            worth = _worth(peer.state, own_state) if peer.standing >= RESERVED or is_on_trial else _WORTHLESS
            if worth < least or (victim and worth == least and silence_ms > longest_ms):
                victim, least, longest_ms = peer, worth, silence_ms
        return victim


def _worth(state: int, own_state: int) -> int:
    """Most for a beacon; then for a link over which a verdict can pass; least where both ends have one."""
    if state == BEACON != own_state:
        return 3
    if (state >= LOCALIZABLE) != (own_state >= LOCALIZABLE):
        return 2
    return int(state < LOCALIZABLE)
