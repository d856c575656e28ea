"""One neighbour's record: how well it is heard, how late it can be, and what it last told of itself.

Every frame carries its sender's count of frames, so the gaps give the share that this node hears. The other
direction is the neighbour's to measure, and comes in its hellos.
"""

from .hellos import SHARE, SHARE_STEP_PERCENT
from .reports import FLEXIBLE
from .standing import BADLY, CANDIDATE, FAIRLY, WELL
from .table import Neighbour

# A link enters when it delivers one frame in five, with a lead that three frames in a row give. Until
# it counts, it stays while it delivers one in twelve, so that a middling link does not come and go.
_ENTERING_ONE_IN = 5
_ENTERING_LEAD = 12
_STAYING_ONE_IN = 12
_CONVINCING_RUN = 24  # so many frames in a row outweigh a poor past: the node has been moved
_WINDOW_FRAMES = 512  # then the past counts half, so that the estimate follows the link
# Within minutes a link that loses n frames for each that it delivers is about 3 + 4n beats late. That is
# taken for granted from one in sixteen on. The first loss does not count, since it may befall any link.
_LOSSY_ONE_IN = 16
_LEAST_LATE_BEATS = 3
_LATE_BEATS_PER_ODDS = 4
_SURVEY_MASK = 0xFFFF


class Peer(Neighbour):
    # A default in the class takes no heap in each record.
    standing = CANDIDATE
    lateness_ms = 0  # the most by which it has lately missed its beat
    outages = 0  # silences past its deadline that were not held against it, of late
    count = 0  # of its latest frame
    run = 0  # frames heard in a row
    heard = sent = 0  # of late
    received = expected = 0  # in all, for a survey
    # From its latest frames
    report = 0  # what its hellos say about this node; 0 while they do not list it
    spot = 0  # a beacon's position, hashed; 0 while that is not known
    state = FLEXIBLE
    verdict_depth = 0  # while it is localizable
    generation = 0
    depth = 0  # of the deepest of its statements that `said` holds

    @property
    def inward(self) -> int:
        """Percent of its frames that this node hears."""
        return 100 * self.heard // self.sent

    @property
    def out(self) -> int:
        """Percent of this node's frames that it hears."""
        return SHARE_STEP_PERCENT * (self.report & SHARE)

    @property
    def quality(self) -> int:
        """Unused since frame format 2, and kept for users' programs."""
        return min(self.inward, self.out or 100)

    def lateness_by_share_ms(self, beat_ms: int) -> int:
        """What its losses foretell, before it has had the time to show it."""
        lost = self.sent - self.heard - 1
        if _LOSSY_ONE_IN * lost < self.heard:
            return 0
        return _LEAST_LATE_BEATS * beat_ms + _LATE_BEATS_PER_ODDS * beat_ms * lost // self.heard

    def tally(self, gap: int) -> int:
        """Count a frame that is `gap` ahead of the last, and tell how well the link is heard."""
        self.received = (self.received + 1) & _SURVEY_MASK
        self.expected = (self.expected + gap) & _SURVEY_MASK
        self.heard = heard = self.heard + 1
        self.sent = sent = self.sent + gap
        if sent >= _WINDOW_FRAMES:
            self.heard, self.sent = (heard + 1) >> 1, (sent + 1) >> 1
        if _ENTERING_ONE_IN * heard >= sent + _ENTERING_LEAD:
            return WELL
        self.run = self.run + 1 if gap == 1 else 1
        if self.run == _CONVINCING_RUN:
            self.heard = self.sent = _CONVINCING_RUN
            self.run = 0
            return WELL
        return FAIRLY if _STAYING_ONE_IN * heard >= sent else BADLY

    def tally_overtaken(self) -> None:
        """A frame that was counted as lost has come after all."""
        if self.heard < self.sent:
            self.heard += 1
            self.received = (self.received + 1) & _SURVEY_MASK

    def revision_of(self, kind: int) -> int:
        return self.revisions >> 8 * (kind - 1) & 0xFF

    def note_revision(self, kind: int, revision: int) -> None:
        self.revisions ^= (self.revision_of(kind) ^ revision) << 8 * (kind - 1)

    def forget_words(self) -> None:
        self.said = None
        self.revisions = self.depth = 0
