"""A node's own withdrawals: what every frame tells of them, and how long the node waits to build anew."""

from .frames import GENERATION_MASK
from .supports import NOTHING
from .ticks import after, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .ticks import Timing


class Withdrawals:
    def __init__(self) -> None:
        self.generation = 0  # counts them
        self._hop_ms = 0
        self.clear()

    def clear(self) -> None:
        self.void_from = NOTHING  # the least depth of all that a neighbour may still have to hear of
        self._made_at: int | None = None  # the latest
        self._deadline: int | None = None  # the earliest that is still to come
        self._floor = NOTHING  # a neighbour's claim of a lesser depth cannot rest on what was withdrawn

    def add(self, depth: int, floor: int, grace_ms: int, hop_ms: int, now: int) -> None:
        self.generation = (self.generation + 1) & GENERATION_MASK
        self.void_from = min(self.void_from, depth)
        left_ms = self.grace_ms(now)
        if not 0 < left_ms < grace_ms:
            self._deadline = after(now, grace_ms)
        # A second blow in one trouble may be the first come round a ring, so each makes the wait longer.
        # Overdue news is of a trouble that has outlasted its deadline. The floor stays within C's 16 bits.
        is_same_trouble = left_ms or not grace_ms
        self._floor = max(min(self._floor - 1, floor), -NOTHING) if is_same_trouble else floor
        self._made_at, self._hop_ms = now, hop_ms

    def hasten(self, grace_ms: int, margin_ms: int, now: int) -> bool:
        """Bring a running deadline forward, if that gains more than the margin."""
        is_earlier = grace_ms + margin_ms < self.grace_ms(now)
        if is_earlier:
            self._deadline = after(now, grace_ms)
        return is_earlier

    def grace_ms(self, now: int) -> int:
        return 0 if self._deadline is None else max(since(now, self._deadline), 0)

    def allow(self, depth: int, now: int) -> bool:
        """Whether a neighbour's claim would have been withdrawn by now, if it rested on this node's.

        Depth grows with nearly every hop, so the news has about as far to go as the claim is deeper.
        """
        return self._made_at is None or since(self._made_at, now) >= (depth + 1 - self._floor) * self._hop_ms

    def expire(self, timing: "Timing", now: int) -> None:
        """In the end every neighbour has heard, or has given the link up."""
        if self._made_at is not None and since(self._made_at, now) > timing.longest_patience_ms:
            self.clear()
