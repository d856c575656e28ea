"""One link's record in frame format 2, and the estimate of how well it delivers."""

from tebed_device.protocol.table import Neighbour as Neighbour
from tebed_device.protocol.ticks import Timing

COUNT_MASK = 0x3FFF

# A link's standing at this end. From PROBATION on, this node's hellos list it.
SILENT = 0  # given up, or not yet heard in this epoch; its estimate is kept for its return
CANDIDATE = 1
PROBATION = 2
PROVEN = 3

# A frame's place among its sender's
FRESH = 0
LATE = 1
SEEN = 2

_RECENT = 0xFFF  # a bit for each of the last twelve frames


class Link(Neighbour):
    # A default in the class takes no heap in each record. An 18th attribute there takes 48 bytes.
    standing = CANDIDATE
    report = 0  # what its hellos say about this node; 0 while they do not list it
    spot = 0  # a beacon's position, hashed
    generation = 0
    depth = 0  # of the deepest of its statements that `said` holds

    def start(self, count: int) -> None:
        """Take the next frame for the first."""
        # From the top: times given up of late (2 bits), the recent frames (12), the latest one's count (16)
        self._trail = _RECENT << 16 | (count - 1) & 0xFFFF
        self.heard = self.sent = 0  # halved as they grow, so that the estimate follows the link
        self.received = self.expected = 0  # never halved: for a survey

    @property
    def state(self) -> int:
        """As its latest frame tells it."""
        return self._trail >> 14 & 3

    @property
    def outages(self) -> int:
        return self._trail >> 28

    def set_outages(self, outages: int) -> None:
        self._trail = min(outages, 2) << 28 | self._trail & 0xFFFFFFF

    @property
    def inward(self) -> int:
        """Percent of its frames that this node hears."""
        return min(100 * self.heard // self.sent, 100)

    @property
    def out(self) -> int:
        """Percent of this node's frames that it hears."""
        return 2 * (self.report & 0x3F)

    @property
    def quality(self) -> int:
        """What its timeouts follow. A silence depends on the way in, and a probe on both ways."""
        inward = self.inward
        quality = (2 * inward + min(inward, self.out or inward)) // 3
        if self.sent < 32 and self.standing != PROVEN and not self.outages:
            return 100 - (100 - quality) * self.sent // 32  # a few early losses buy no long timeout
        return quality

    def tally(self, count: int, surprising: bool) -> int:
        """Count a frame, and tell its place. After a `surprising` silence the past counts for less."""
        gap, recent = (count - self._trail) & COUNT_MASK, self._trail >> 16
        if self.standing == SILENT:
            if self.outages < 2 or not 0 < gap <= COUNT_MASK >> 1:
                gap = 1  # one outage says nothing about a link; more do
        elif not 0 < gap <= COUNT_MASK >> 1:
            behind = -gap & COUNT_MASK
            if behind >= 12 or recent >> behind & 1:
                return SEEN
            self._trail |= 0x10000 << behind
            gap = 0
        if surprising:
            self._fade()
        if gap:
            recent = ((recent & _RECENT) << gap if gap < 12 else 0) & _RECENT | 1
            self._trail = self._trail & 0x30000000 | recent << 16 | count
        self.heard += 1
        self.sent += gap
        self.received = (self.received + 1) & 0xFFFF
        self.expected = (self.expected + gap) & 0xFFFF
        while self.sent >= 512:
            self._fade()
            self.set_outages(0)
        return FRESH if gap else LATE

    def judged(self) -> int:
        """The standing that the evidence calls for, just after a frame.

        The bar to stay is lower than the bar to enter, and falls again once a link has held for long. So luck
        is found out early, and a link near a bar does not come and go.
        """
        heard, sent = self.heard, self.sent
        if self.standing == PROVEN:
            return PROVEN if 10 * heard >= sent else CANDIDATE
        if self.standing != CANDIDATE:
            return CANDIDATE if 100 * heard < 17 * sent else PROVEN if sent >= 200 else PROBATION
        if heard >= 12 and self._trail >> 16 & _RECENT == _RECENT:  # a poor link has become a good one
            self.heard = self.sent = 12
            return PROBATION
        return PROBATION if heard == sent >= 3 or 100 * heard >= 22 * sent + 300 else CANDIDATE

    def _fade(self) -> None:
        if self.sent >= 32:
            self.heard = (self.heard + 1) >> 1
            self.sent = (self.sent + 1) >> 1


def _patience(timing: Timing, percent: int) -> "tuple[int, int, int]":
    """The silences after which a link of this quality is probed, is given up, and holds up no LED."""
    eighths = max(2800 // max(percent, 15) - 21, 14)
    probed = timing.repeat_ms * eighths // 8
    given_up = 2 * probed - timing.repeat_ms * 7 // 10
    return probed, given_up, max(given_up * 3 // 2, timing.link_timeout_ms)
