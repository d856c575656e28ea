"""What a node learns of its links' silences, and how long it bears each.

Every node sends a frame in each beat, so a link shows its *lateness*: the most by which it has missed one.
A good link shows its outages too seldom to be learnt in time, so the node's other links speak for it.
"""

from .standing import LISTED, LOST, RESERVED
from .ticks import after, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .peer import Peer
    from .ticks import Timing

# Lateness fades by a quarter in five minutes: slowly, since a good link's outages are far apart.
_FADING_BEATS = 300
_FADES_ONE_IN = 4
# Independent losses hardly ever make a link later than twice what its share foretells, and four beats.
_BURST_BEATS = 4
_MEMORY_BEATS = 240  # a neighbour is forgotten before its count of frames can go round unseen
_OUTAGES_EXCUSED = 2  # a link may be cut and mended; if it goes on so, that is how it is


class Silences:
    def __init__(self, timing: "Timing", now: int) -> None:
        self._timing = timing
        self._fade_at = after(now, _FADING_BEATS * timing.beat_ms)
        self._has_bursts = False
        self.usual_lateness_ms = 0  # the mean over the links that count

    def learn(self, peer: "Peer", silence_ms: int) -> bool:
        """From the silence that a frame ends. False for a fault, which tells nothing of the link."""
        timing = self._timing
        is_outage = peer.standing == LOST and silence_ms > timing.deadline_ms(self.lateness_ms(peer))
        if is_outage and peer.outages < _OUTAGES_EXCUSED:
            peer.outages += 1
            return False
        lateness_ms = min(silence_ms - timing.longest_beat_ms, timing.longest_patience_ms)
        if lateness_ms > peer.lateness_ms:
            peer.lateness_ms = lateness_ms
        return True

    def survey(self, peers: "list[Peer]", now: int) -> None:
        beat_ms = self._timing.beat_ms
        if since(self._fade_at, now) >= 0:
            self._fade_at = after(now, _FADING_BEATS * beat_ms)
            for peer in peers:
                peer.lateness_ms -= (peer.lateness_ms + _FADES_ONE_IN - 1) // _FADES_ONE_IN
                if peer.outages:
                    peer.outages -= 1
        count = total_ms = 0
        self._has_bursts = False
        for peer in peers:
            if peer.standing >= RESERVED:
                count, total_ms = count + 1, total_ms + peer.lateness_ms
                if peer.lateness_ms > 2 * peer.lateness_by_share_ms(beat_ms) + _BURST_BEATS * beat_ms:
                    self._has_bursts = True
        self.usual_lateness_ms = total_ms // (count or 1)

    def lateness_ms(self, peer: "Peer") -> int:
        """As late as it is taken to be. One lost frame is nothing, except where others are lost in bursts."""
        own_ms = max(peer.lateness_ms, peer.lateness_by_share_ms(self._timing.beat_ms))
        is_clean = own_ms <= (0 if self._has_bursts else self._timing.longest_beat_ms)
        return own_ms if is_clean else max(own_ms, self.usual_lateness_ms)

    def borne_ms(self, peer: "Peer") -> int:
        """The silence that its standing allows."""
        if peer.standing < LISTED:
            return _MEMORY_BEATS * self._timing.beat_ms
        patience_ms = self._timing.patience_ms(self.lateness_ms(peer))
        return max(patience_ms, self._timing.bursty_patience_ms) if self._has_bursts else patience_ms

    def grace_ms(self, peer: "Peer", silence_ms: int) -> int:
        """What is left until its deadline after this silence, or after its patience if that is longer."""
        timing, lateness_ms = self._timing, self.lateness_ms(peer)
        return max(timing.deadline_ms(lateness_ms) - max(silence_ms, timing.patience_ms(lateness_ms)), 0)

    def grace_when_told_ms(self, peer: "Peer") -> int:
        """The other end has borne a silence, and its hello has taken time: only every other frame is one."""
        timing, lateness_ms = self._timing, self.lateness_ms(peer)
        telling_ms = min(2 * lateness_ms, timing.longest_patience_ms // 4)  # half of the longest grace
        return self.grace_ms(
            peer, max(timing.patience_ms(lateness_ms) + telling_ms, timing.bursty_patience_ms)
        )

    def is_overdue(self, peer: "Peer", now: int) -> bool:
        """Whether it is later than it has been, by more than one lost frame."""
        return since(peer.heard_at, now) > peer.lateness_ms + 2 * self._timing.longest_beat_ms
