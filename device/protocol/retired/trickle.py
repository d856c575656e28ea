"""When nodes of frame format 2 repeat: a Trickle timer (RFC 6206)."""

from tebed_device.protocol.ticks import Timing, after, shuffled


class Trickle:
    def __init__(self, timing: Timing, seed: int, now: int) -> None:
        self._timing = timing
        self._noise = seed
        self._begin(now, timing.first_repeat_ms)

    def reset(self, now: int) -> None:
        """Something changed: repeat soon."""
        if self._interval_ms > self._timing.first_repeat_ms:
            self._begin(now, self._timing.first_repeat_ms)

    def advance(self, now: int) -> None:
        """The repeat was sent: move on to the next, longer interval."""
        self._begin(after(now, self._rest_ms), min(self._interval_ms * 2, self._timing.repeat_ms))

    def _begin(self, start: int, interval_ms: int) -> None:
        self._noise = noise = shuffled(self._noise)
        self._interval_ms = interval_ms
        self._rest_ms = noise % (interval_ms // 2)
        self.fire_at = after(start, interval_ms - self._rest_ms)
