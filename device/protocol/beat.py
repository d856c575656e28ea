"""When a node speaks, and of what: one frame a beat, and more for a while after news.

It is a Trickle timer (RFC 6206) that never suppresses, since no neighbour can speak for this node.
"""

from .ticks import JITTER_ONE_IN, Timing, after, shuffled, since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sized

# What a turn is for, as bits
HELLO_TURN = 1
ONE_STATEMENT = 2
ALL_STATEMENTS = 4

# A crowd shares the air and each listener's processor, so its quickest beat is slower, in steps. A node
# then hears about 100 turns a second, which an ESP32 can take in, and its own stay within half a beat.
_NEIGHBOURS_PER_STEP = 5
_MOST_STEPS = 7


class Beat:
    def __init__(self, timing: Timing, crowd: "Sized", seed: int, now: int) -> None:
        self._timing = timing
        self._crowd = crowd
        self._noise = seed
        self._news = 0  # what the next turn is for
        self._last_turn = HELLO_TURN
        self._interval_ms = timing.beat_ms
        self.due_at = after(now, timing.beat_ms)
        self.tell_links(now)

    def tell_links(self, now: int) -> None:
        self._news |= HELLO_TURN
        self.quicken(0, now)

    def tell_statements(self, now: int) -> None:
        self._news |= ALL_STATEMENTS
        self.quicken(0, now)

    def quicken(self, interval_ms: int, now: int) -> None:
        """Take the next turn within about this time, if the crowd allows. The intervals then double."""
        interval_ms = max(interval_ms, self._shortest_ms())
        self._interval_ms = min(self._interval_ms, interval_ms)
        if since(now, self.due_at) > interval_ms + interval_ms // JITTER_ONE_IN:
            self._plan(now)

    def take_turn(self, now: int) -> int:
        """What to tell now. With no news, a hello and a statement take turns. Due at `due_at`."""
        self._last_turn = self._news or (ONE_STATEMENT if self._last_turn & HELLO_TURN else HELLO_TURN)
        self._news = 0
        self._interval_ms = min(max(2 * self._interval_ms, self._shortest_ms()), self._timing.beat_ms)
        self._plan(now)
        return self._last_turn

    def _shortest_ms(self) -> int:
        return self._timing.quick_beat_ms * min(len(self._crowd) // _NEIGHBOURS_PER_STEP or 1, _MOST_STEPS)

    def _plan(self, now: int) -> None:
        jitter_ms = self._interval_ms // JITTER_ONE_IN
        self._noise = shuffled(self._noise)
        self.due_at = after(now, self._interval_ms - jitter_ms + self._noise % (2 * jitter_ms + 1))
