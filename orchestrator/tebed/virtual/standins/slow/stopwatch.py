"""Measures Python's work on the host in yardsticks, a unit that does not depend on the host's speed or load.

Three things would make wall time too long. Other processes take turns, so time off the processor is left out.
The host's speed drifts, so the yardstick is timed again after long stretches. And a process that has slept
runs several times slower until the caches have filled, so the yardstick is timed cold too, at each waking.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

host_time: "Any" = __import__("utime")
host_us = host_time.ticks_us

SURELY_UNBROKEN_US = 30  # a longer stretch may include the turn of another process
_TIMINGS_AVERAGED = 8
_YARDSTICKS_BETWEEN_TIMINGS = 30
_MOST_TIMES_SLOWER_COLD = 8  # more than that was an interruption
_COLD_YARDSTICKS = 1.5  # firmware loses to cold caches what this many cold yardsticks would


class _ProcessorTime:
    """time.clock() counts whole milliseconds, in each of which a chip does a sixth of a second's work."""

    def __init__(self) -> None:
        self._text = bytearray(24)
        try:
            self._file: Any = open("/proc/self/schedstat", "rb")  # noqa: SIM115
        except OSError:
            self._file = None
        self.step_us = 2 if self._file and self.read_us() else 1000
        if self.step_us > 2:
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


def _yardstick() -> None:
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


def _time_yardstick() -> int:
    began_us = host_us()
    _yardstick()
    return max(int(host_us() - began_us), 1)


class Stopwatch:
    def __init__(self) -> None:
        self._processor = _ProcessorTime()
        timings = sorted([_time_yardstick() for _ in range(8 * _TIMINGS_AVERAGED)])
        self._yardstick_us = sum(timings[:_TIMINGS_AVERAGED]) / _TIMINGS_AVERAGED
        self._since_timing = 0.0
        self._cold_share = self._cold_us = (
            0.0  # of the time that is lost to the caches, and how much is yet to be
        )
        self._away_us = self._stopped_us = 0

    def prepare(self) -> None:
        """Just before a stretch of work."""
        if host_us() - self._stopped_us > SURELY_UNBROKEN_US and self._newly_away_us() > SURELY_UNBROKEN_US:
            self._time_cold()

    def yardsticks_in(self, wall_us: int) -> float:
        """Just after it."""
        used_us = wall_us
        if used_us > SURELY_UNBROKEN_US:
            used_us = max(used_us - self._newly_away_us(), 0)
        lost_us = min(used_us * self._cold_share, self._cold_us)
        self._cold_us -= lost_us
        self._since_timing += (used_us - lost_us) / self._yardstick_us
        if self._since_timing > _YARDSTICKS_BETWEEN_TIMINGS and not self._cold_us:
            self._time_warm()
        self._stopped_us = host_us()
        return (used_us - lost_us) / self._yardstick_us

    def _newly_away_us(self) -> int:
        """For how long this process has been off the processor since it last asked."""
        before_us, self._away_us = self._away_us, host_us() - self._processor.read_us()
        away_us = self._away_us - before_us
        return away_us if away_us > self._processor.step_us else 0

    def _time_cold(self) -> None:
        cold_us = min(_time_yardstick(), _MOST_TIMES_SLOWER_COLD * self._yardstick_us)
        lost_us = max(cold_us - self._yardstick_us, 0)
        self._cold_share, self._cold_us = lost_us / cold_us, lost_us * _COLD_YARDSTICKS

    def _time_warm(self) -> None:
        """The longer the stretch, the more it matters how fast the host is just now."""
        count = min(int(self._since_timing / _YARDSTICKS_BETWEEN_TIMINGS), _TIMINGS_AVERAGED)
        self._since_timing = 0
        for _ in range(count):
            warm_us = min(_time_yardstick(), _time_yardstick(), _time_yardstick())
            self._yardstick_us += (warm_us - self._yardstick_us) / _TIMINGS_AVERAGED
