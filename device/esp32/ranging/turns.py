"""Whom to range next and when, and which neighbours have a range. There is no master and no I/O.

Each node visits its neighbours in turn, newcomers first, at random moments, so that two nodes that clash are
unlikely to clash again. A damaged frame is the sign of a crowded channel, and puts the next turn off.
"""

import random

from ...protocol.ticks import after, since

AIR_MS = {"fast": 1, "long": 5}  # a frame's time in each mode, rounded up

_PAUSE_MS = 400  # the mean, as for the next
_HURRIED_PAUSE_MS = 100
_CROWDED_AIR_TIMES = 100  # by which a damaged frame puts a turn off
_LONGEST_WAIT_AIR_TIMES = 1500
_DICE_BITS = 8
_FIRST_TRIES = 12  # in a visit to a newcomer
_TRIES = 4  # in a visit to a neighbour with a range; any other gets one
_VISITS = 6  # in a row that fail, before a range lapses


class Turns:
    def __init__(self, now: int, air_ms: int) -> None:
        self._air_ms = air_ms
        self.visits_left: dict[int, int] = {}  # that may yet fail: 0 with no range, and absent for a newcomer
        self.failures = 0  # in a row, with no neighbour ranged
        self._peer = self._tries_left = 0
        self._taken_at = self.due_at = now

    def has_range(self, address: int) -> bool:
        return bool(self.visits_left.get(address))

    def take(self, neighbours: "list[int]", now: int) -> "int | None":
        """The neighbour to range at this turn, if any. Say how it went with `succeed` or `fail`."""
        for address in [address for address in self.visits_left if address not in neighbours]:
            del self.visits_left[address]
        newcomers = [address for address in neighbours if address not in self.visits_left]
        self._pause(_HURRIED_PAUSE_MS if newcomers else _PAUSE_MS, now)
        if not neighbours:
            return None
        if not self._tries_left or self._peer not in neighbours:
            later = [address for address in neighbours if address > self._peer]
            self._peer = (
                newcomers[random.getrandbits(_DICE_BITS) % len(newcomers)]
                if newcomers
                else min(later or neighbours)
            )
            self._tries_left = _FIRST_TRIES if newcomers else _TRIES if self.has_range(self._peer) else 1
        return self._peer

    def note_range(self, address: int) -> None:
        self.visits_left[address] = _VISITS
        self.failures = 0

    def succeed(self) -> None:
        self.note_range(self._peer)
        self._tries_left = 0

    def fail(self, now: int) -> None:
        self._tries_left -= 1
        self.failures += not any(self.visits_left.values())
        self._pause(_HURRIED_PAUSE_MS, now)
        if not self._tries_left:
            self.visits_left[self._peer] = max(self.visits_left.get(self._peer, 0) - 1, 0)

    def give_way(self) -> None:
        if since(self._taken_at, self.due_at) < _LONGEST_WAIT_AIR_TIMES * self._air_ms:
            self.due_at = after(self.due_at, _CROWDED_AIR_TIMES * self._air_ms)

    def _pause(self, mean_ms: int, now: int) -> None:
        self._taken_at = now
        self.due_at = after(now, 2 * mean_ms * random.getrandbits(_DICE_BITS) >> _DICE_BITS)
