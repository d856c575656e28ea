"""Counts the time that the chip would have taken, and makes the board wait for it.

The meter runs while the firmware does, and is stopped in every stand-in. What it has counted is converted to
the chip's time by a yardstick: a fixed piece of Python, timed anew whenever the board wakes. The chip's clock
so runs ahead of the host's, and the board sleeps off the lead before it deals with the world.
"""

import os

from . import prices

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

host_time: "Any" = __import__("utime")
_host_us = host_time.ticks_us
_allocated = __import__("micropython").mem_total

_SLOWNESS = prices.PYSTONES_PER_S / int(os.getenv("TEBED_PYSTONES_PER_S") or prices.PYSTONES_PER_S)
_SURELY_UNBROKEN_US = 30  # a longer stretch may include the turn of another process
_MOST_MADE_UP_US = 10_000  # of the time by which a busy host has woken the board late
_YARDSTICKS_AVERAGED = 32


class _ProcessorTime:
    """time.clock() counts whole milliseconds, in each of which a chip does a sixth of a second's work."""

    def __init__(self) -> None:
        self._text = bytearray(24)
        try:
            self._file: Any = open("/proc/self/schedstat", "rb")  # noqa: SIM115
        except OSError:
            self._file = None
        self.step_us = 1 if self._file and self.read_us() else 1000
        if self.step_us > 1:
            self._file = None

    def read_us(self) -> int:
        seconds = host_time.clock()  # which also has Linux bring the file up to date
        if self._file is None:
            return int(seconds * 1_000_000)
        self._file.seek(0)
        self._file.readinto(self._text)
        return int(self._text[: self._text.find(b" ")]) // 1000


class _Sample:
    def __init__(self, number: int) -> None:
        self.number = number
        self.marks = [number, number + 1]

    def rate(self, other: int) -> int:
        return min(self.number * 3 + other >> 1, 100) & 0xFF


def _counting(count: int) -> "Any":
    yield from range(count)


def yardstick() -> None:
    """A little of all that firmware does: calls, attributes, containers, bytes, generators and exceptions."""
    table = {}
    for number in _counting(4):
        sample = table[number] = _Sample(number)
        frame = bytes((number, sample.rate(number))) + b"frame"
        if frame[1:3] != b"" and isinstance(sample, _Sample) and number in table:
            sample.marks.append(len(frame))
    try:
        sorted([sample.marks[-1] for sample in table.values()]).index(-1)
    except ValueError:
        table.clear()


class Meter:
    def __init__(self) -> None:
        self.on_garbage: Callable[[int], None] = lambda size: None
        self.stops = 1  # stand-ins call each other
        self._processor = _ProcessorTime()
        self._yardstick_us = min([self._time_yardstick() for _ in range(_YARDSTICKS_AVERAGED)]) + 1.0
        for _ in range(4 * _YARDSTICKS_AVERAGED):
            self._warm_up()
        self._is_cold = False
        self._chip_us = self._started_us = _host_us()
        self._processor_us = self._allocated = 0

    def start(self) -> None:
        self.stops -= 1
        if self.stops:
            return
        if self._is_cold:
            self._warm_up()
        self._processor_us = self._processor.read_us()
        self._allocated = _allocated()
        self._started_us = _host_us()

    def stop(self) -> None:
        now_us = _host_us()
        self.stops += 1
        if self.stops > 1:
            return
        garbage, used_us = _allocated() - self._allocated, now_us - self._started_us
        if used_us > _SURELY_UNBROKEN_US:
            used_us = min(used_us, self._processor.read_us() - self._processor_us + self._processor.step_us)
        self._chip_us = max(self._chip_us, self._started_us - _MOST_MADE_UP_US)
        self.work(used_us * prices.YARDSTICK_US / self._yardstick_us)
        self.on_garbage(garbage)

    def work(self, price_us: float) -> None:
        self._chip_us += round(price_us * _SLOWNESS)

    def wait(self, price_us: float) -> None:
        self._chip_us += round(price_us)

    def now_us(self) -> int:
        """The chip's clock, in the host's ticks."""
        return int(max(self._chip_us, _host_us()))

    def catch_up(self, slack_us: int = 0) -> None:
        """Sleep until the chip would have come this far, unless that is within the slack."""
        lead_us = self._chip_us - _host_us()
        if lead_us > slack_us:
            host_time.sleep_us(lead_us)
            self._is_cold = True

    def has_idled(self) -> None:
        self._chip_us = self.now_us()
        self._is_cold = True

    def _warm_up(self) -> None:
        """A process that has slept finds the host's caches cold, which is no fault of the firmware."""
        self._is_cold = False
        yardstick()
        yardstick()
        took_us = min(self._time_yardstick(), 2 * self._yardstick_us)
        self._yardstick_us += (took_us - self._yardstick_us) / _YARDSTICKS_AVERAGED

    def _time_yardstick(self) -> int:
        began_us = _host_us()
        yardstick()
        return int(_host_us() - began_us)


METER = Meter()


def priced(call: "Any", price_us: "Any", slack_us: "int | None" = None) -> "Any":
    """The call at a price, or at what a function of its arguments gives, in place of what it takes the host.

    Given a slack, it deals with the world, and so happens no more than that before the chip's time.
    """

    def charged(*arguments: "Any", **options: "Any") -> "Any":
        METER.stop()
        try:
            if METER.stops == 1:
                METER.work(price_us(*arguments) if callable(price_us) else price_us)
                if slack_us is not None:
                    METER.catch_up(slack_us)
            return call(*arguments, **options)
        finally:
            METER.start()

    return charged
