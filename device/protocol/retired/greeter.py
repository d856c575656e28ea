"""The hellos of frame format 2: what they say, and when they are sent."""

from tebed_device.protocol.frames import MAX_BODY_BYTES, FrameError, index_of, pack_addresses
from tebed_device.protocol.ticks import after, shuffled, since

from .link import PROBATION, SILENT, _patience

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Container

    from tebed_device.protocol.ticks import Timing

    from .link import Link

# In a report, above the delivery ratio in steps of 2%
ASKED = 0x80
DEPENDED_ON = 0x40

# How many quick hellos each purpose may run the budget down by
DISCOVERY = 24
REPAIR = 128
_NEWS = 192  # so that probes cannot use up what is needed to tell their outcome

_MAX_LISTED = MAX_BODY_BYTES // 3
_CLEAN_PERCENT = 94


class Greeter:
    def __init__(self, links: "list[Link]", timing: "Timing", seed: int, now: int) -> None:
        self._links = links
        self._timing = timing
        self._noise = seed
        self.gap_ms = timing.repeat_ms // 32  # between quick hellos
        self._quick = 0
        self._skips = 0  # turns that may pass without a hello; below 0, turns that may not
        self._paid_at = now  # when the budget is whole again
        self.due_at = after(now, timing.repeat_ms)
        self.hurry(3, DISCOVERY, now)

    def hurry(self, hellos: int, limit: int, now: int) -> None:
        """See that this many quick hellos are still to come, if the budget allows."""
        self._skips = min(self._skips, 0)
        price_ms, owed_ms = self._timing.repeat_ms * 5 // 4, max(since(now, self._paid_at), 0)
        more = min(hellos - self._quick, limit - owed_ms // price_ms)
        if more > 0:
            if not self._quick:
                self._plan(self.gap_ms * 3 // 4, now)
            self._quick += more
            self._paid_at = after(now, owed_ms + more * price_ms)

    def insist(self, audience: "list[Link]", rounds: int, now: int) -> int:
        """In a round, each of them hears a hello 99 times in 100. Returns how long the rounds take."""
        least = 100
        for link in audience:
            least = min(least, link.out or 100)
        hellos = rounds * (500 // max(least, 15) - 3)
        self.hurry(hellos, _NEWS, now)
        if rounds > 1:
            self._skips = -3
        return hellos * self.gap_ms

    def take_turn(self, has_statement: bool, now: int) -> bool:
        """Whether to say hello. Due at `due_at`.

        Timeouts count on a frame in each half `repeat_ms` from a node whose links lose any, and in each whole
        one from the others. The repeats of a statement are one of these.
        """
        if since(now, self._paid_at) < 0:
            self._paid_at = now
        lossy = False
        for link in self._links:
            if link.standing != SILENT and min(link.out, link.inward) < _CLEAN_PERCENT:
                lossy = True
                break
        self._quick = max(self._quick - 1, 0)
        pause_ms = self._timing.repeat_ms >> (lossy and not has_statement)
        self._plan(self.gap_ms * 3 // 4 if self._quick else pause_ms, now)
        if self._skips > 0 and has_statement and not lossy:
            self._skips -= 1
            return False
        if not self._quick:
            self._skips = self._skips + 1 if self._skips < 0 else 3
        return True

    def compose(self, built_on: "Container[int]", now: int) -> bytes:
        listed = [link for link in self._links if link.standing >= PROBATION][:_MAX_LISTED]
        self.gap_ms = self._timing.repeat_ms // 32 * min(len(listed) // 6 or 1, 5)  # a crowd shares the air
        reports = bytearray(len(listed))
        for index, link in enumerate(listed):
            silence = since(link.heard_at, now)
            asked = not link.report or (
                silence >= self._timing.suspect_ms and silence >= _patience(self._timing, link.quality)[0]
            )
            flags = (ASKED if asked else 0) | (DEPENDED_ON if link.address in built_on else 0)
            reports[index] = flags | link.inward >> 1
        return pack_addresses([n.address for n in listed]) + reports

    def _plan(self, mean_ms: int, now: int) -> None:
        self._noise = shuffled(self._noise)
        self.due_at = after(now, mean_ms * 3 // 4 + self._noise % (mean_ms // 2 + 1))


def report_on(address: int, body: bytes) -> int:
    """What a hello says about one address, or 0."""
    if len(body) % 3:
        raise FrameError
    end = len(body) // 3 * 2
    index = index_of(body[:end], address)
    report = body[end + index] if index >= 0 else 0
    if report and not 0 < report & 0x3F <= 50:
        raise FrameError
    return report
