"""Counts the time that the chip would have taken, and makes the board wait for it.

The meter runs while the firmware does, and is stopped in every stand-in, which adds its price. The chip's
clock so runs ahead of the host's, and the board sleeps off the lead before it deals with the world.
"""

import os

from . import prices
from .stopwatch import SURELY_UNBROKEN_US, Stopwatch, host_time, host_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

allocated = __import__("micropython").mem_total

_SLOWNESS = prices.PYSTONES_PER_S / int(os.getenv("TEBED_PYSTONES_PER_S") or prices.PYSTONES_PER_S)
_ABSENT = object()
_TARE_READINGS = 100
_MOST_MADE_UP_US = 10_000  # of the time by which a busy host has woken the board late


class Meter:
    def __init__(self) -> None:
        self.on_garbage: Callable[[int], None] = lambda size: None
        self.stops = 1  # stand-ins call each other
        self._stopwatch = Stopwatch()
        self._chip_us = self._shown_us = self._started_us = host_us()
        self._allocated = self._own_garbage = 0
        self._own_yardsticks = self._last_yardsticks = 0.0

    def tare(self) -> None:
        """Find what the way into a stand-in and out again adds to a reading, to leave it out from now on."""
        nothing, readings = priced(lambda _: None, 0), []
        garbage: list[int] = []
        on_garbage, self.on_garbage = self.on_garbage, garbage.append
        self.start()
        for _ in range(_TARE_READINGS):
            nothing(None)
            readings.append(self._last_yardsticks)
        self.stop(host_us())
        usual = sorted(readings)[: _TARE_READINGS * 9 // 10]
        self._own_yardsticks, self._own_garbage = sum(usual) / len(usual), min(garbage[1:-1])
        self.on_garbage, self._chip_us = on_garbage, host_us()

    def start(self) -> None:
        self.stops -= 1
        if not self.stops:
            self._stopwatch.prepare()
            self._allocated = allocated()
            self._started_us = host_us()

    def stop(self, now_us: int) -> None:
        self.stops += 1
        if self.stops == 1:
            garbage = allocated() - self._allocated
            self._chip_us = max(self._chip_us, self._started_us - _MOST_MADE_UP_US)
            self._last_yardsticks = self._stopwatch.yardsticks_in(now_us - self._started_us)
            self.work((self._last_yardsticks - self._own_yardsticks) * prices.YARDSTICK_US)
            self.on_garbage(max(garbage - self._own_garbage, 0))

    def excuse(self, host_took_us: int) -> None:
        """Leave a stand-in's brief work out of a running meter. Time off the processor is left out anyway."""
        if host_took_us < SURELY_UNBROKEN_US:
            self._started_us += host_took_us

    def work(self, price_us: float) -> None:
        self._chip_us += round(price_us * _SLOWNESS)

    def wait(self, price_us: float) -> None:
        self._chip_us += round(price_us)

    def now_us(self) -> int:
        """The chip's clock, in the host's ticks. A reading under the tare does not turn it back."""
        self._shown_us = max(self._shown_us, self._chip_us, host_us())
        return int(self._shown_us)

    def catch_up(self, slack_us: int = 0) -> None:
        """Sleep until the chip would have come this far, unless that is within the slack."""
        lead_us = self._chip_us - host_us()
        if lead_us > slack_us:
            host_time.sleep_us(lead_us)

    def has_idled(self) -> None:
        self._chip_us = self.now_us()


METER = Meter()


def priced(call: "Any", price_us: "Any", slack_us: "int | None" = None) -> "Any":
    """The call at a price, or at what a function of its arguments gives, in place of what it takes the host.

    It takes up to four arguments, by position. Given a slack, it deals with the world, and so happens no
    more than that before the chip's time.
    """

    def charge(stopped_us: int, *given: "Any") -> "Any":
        METER.stop(stopped_us)
        try:
            arguments = [each for each in given if each is not _ABSENT]
            if METER.stops == 1:
                METER.work(price_us(*arguments) if callable(price_us) else price_us)
                if slack_us is not None:
                    METER.catch_up(slack_us)
            return call(*arguments)
        finally:
            METER.start()

    # With *arguments it would search the heap for room, while the meter still runs.
    return lambda a=_ABSENT, b=_ABSENT, c=_ABSENT, d=_ABSENT: charge(host_us(), a, b, c, d)
