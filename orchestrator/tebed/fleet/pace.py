"""When a command that has no answer yet may be sent again.

A board takes a second or more over some commands, and every repeat adds to its queue. A broker loses a
message only while one end is not connected. So a repeat waits until the board has just come back, or until
the silence is well beyond the time that its answers take.
"""

import math
from collections.abc import Mapping

_LEAST_WAIT_S = 2.5
_LONGEST_WAIT_S = 8.0
_MARGIN = 2  # over the slowest of the recent answers
_MEMORY = 0.75  # how much of that is left after each answer
_SETTLING_S = 0.2  # in which a board that has just connected, or seemed to, may yet answer


class Pace:
    """For one board. It has no clock of its own."""

    def __init__(self) -> None:
        self.has_answered = False
        self._slowest_s = self._wait_s = 0.0
        self._due_at = self._sent_at = -math.inf
        self._is_away = True
        self._boot: object = None

    def is_due(self, now: float) -> bool:
        return now >= self._due_at

    def note_sent(self, now: float, is_repeat: bool, queue_s: float = 0) -> None:
        """`queue_s` is for the commands to other boards that go out with this one."""
        wait_s = 2 * self._wait_s if is_repeat else _MARGIN * self._slowest_s
        self._wait_s = min(max(wait_s, _LEAST_WAIT_S), _LONGEST_WAIT_S)
        self._sent_at, self._due_at = now, now + self._wait_s + queue_s

    def note_answer(self, took_s: float) -> None:
        self.has_answered = True
        self._slowest_s = max(took_s, _MEMORY * self._slowest_s)

    def note_absence(self) -> None:
        """The host has been away from the broker, so it cannot know whether the board has."""
        self._is_away = True

    def note_message(self, kind: str, payload: Mapping[str, object], now: float) -> None:
        """A node that connects sends a status, and an updater an ack with an empty id."""
        has_started = has_connected = kind == "ack" and payload.get("id") == ""
        if kind == "will":
            self._is_away = True
        elif kind == "status":
            has_connected = self._is_away or payload.get("boot") != self._boot
            has_started = self._boot not in (None, payload.get("boot"))
            self._is_away, self._boot = False, payload.get("boot")
        if has_connected:  # one that has only now started has no earlier command in its queue
            self._due_at = min(self._due_at, (self._sent_at if has_started else now) + _SETTLING_S)
