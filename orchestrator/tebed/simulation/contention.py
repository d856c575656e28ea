"""One shared radio channel, in microseconds: air time, carrier sense and collisions.

A station senses the frames that its links would have delivered. Every frame that reaches it, however faint,
may spoil another, unless that one is stronger by the capture margin. It receives one frame at a time, and
none while it sends. Broadcasts are not acknowledged, so nothing is sent again.
"""

import heapq
import math
import random
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from itertools import count
from typing import Generic, TypeVar

S = TypeVar("S", bound=Hashable)
_QUEUED_FRAMES = 32


@dataclass(frozen=True)
class RadioTiming:
    byte_us: int
    preamble_us: int
    header_bytes: int  # all that a frame holds besides its payload
    payload_bytes: int
    slot_us: int
    windows: tuple[int, ...]  # the slots that a backoff is drawn from, at each try
    listen_us: int  # for how long the channel must be clear
    freezes: bool  # the backoff stands still while the channel is busy, and so never fails
    capture_db: float
    turnaround_us: int = 0
    pause_us: int = 0  # between a station's own frames

    def air_time_us(self, length: int) -> int:
        """A payload that is too long takes as long as its fragments, back to back."""
        fragments = max(math.ceil(length / self.payload_bytes), 1)
        return fragments * (self.preamble_us + self.header_bytes * self.byte_us) + length * self.byte_us


RADIOS = {
    # A vendor's action frame of 802.11b, at 1 Mb/s with the long preamble, sent by the DCF
    "esp-now": RadioTiming(
        byte_us=8,
        preamble_us=192,
        header_bytes=43,
        payload_bytes=250,
        slot_us=20,
        windows=(32,),
        listen_us=50,
        freezes=True,
        capture_db=10,
    ),
    # 250 kb/s with TinyOS's header, sent by the standard's unslotted CSMA-CA
    "802.15.4": RadioTiming(
        byte_us=32,
        preamble_us=192,
        header_bytes=13,
        payload_bytes=114,
        slot_us=320,
        windows=(8, 16, 32, 32, 32),
        listen_us=128,
        freezes=False,
        capture_db=3,
        turnaround_us=192,
        pause_us=640,
    ),
}


@dataclass(slots=True)
class _Arrival:
    end: float
    rssi: int
    sensed: bool
    spoiled: bool = False


@dataclass(slots=True)
class _Transceiver:
    queue: deque[bytes] = field(default_factory=deque)  # its first frame is being sent
    arrivals: list[_Arrival] = field(default_factory=list)
    sending_until: float = 0
    busy_until: float = 0
    tries: int = 0
    counting_from: float = 0
    send_at: float = -math.inf


class Contention(Generic[S]):
    """`reach` gives, for a sender and a time in ms, each receiver, its RSSI and whether the link delivers."""

    def __init__(
        self,
        radio: RadioTiming,
        reach: Callable[[S, float], Iterable[tuple[S, int, bool]]],
        deliver: Callable[[bytes, dict[S, int]], None],
        draw: random.Random,
    ) -> None:
        self.collisions = 0  # receptions that a link would have delivered
        self.unsent = 0  # the queue was full, or the channel never clear
        self._radio, self._reach, self._deliver, self._draw = radio, reach, deliver, draw
        self._stations: dict[S, _Transceiver] = defaultdict(_Transceiver)
        self._agenda: list[tuple[float, int, Callable[[S, float], None], S]] = []
        self._order = count()
        self._on_air: dict[S, list[tuple[S, _Arrival]]] = {}

    @property
    def next_us(self) -> float:
        return self._agenda[0][0] if self._agenda else math.inf

    def send(self, station: S, frame: bytes, now_us: float) -> None:
        queue = self._stations[station].queue
        if len(queue) >= _QUEUED_FRAMES:
            self.unsent += 1
            return
        queue.append(frame)
        if len(queue) == 1:
            self._at(now_us, self._back_off, station)

    def advance(self, until_us: float) -> None:
        while self._agenda and self._agenda[0][0] <= until_us:
            now, _, action, station = heapq.heappop(self._agenda)
            action(station, now)

    def _at(self, time: float, action: Callable[[S, float], None], station: S) -> None:
        heapq.heappush(self._agenda, (time, next(self._order), action, station))

    def _back_off(self, station: S, now: float) -> None:
        radio, own = self._radio, self._stations[station]
        wait_us = self._draw.randrange(radio.windows[own.tries]) * radio.slot_us
        own.counting_from = (max(now, own.busy_until) if radio.freezes else now) + radio.listen_us
        own.send_at = own.counting_from + wait_us
        self._at(own.send_at, self._count_down if radio.freezes else self._assess, station)

    def _count_down(self, station: S, now: float) -> None:
        send_at = self._stations[station].send_at
        self._at(send_at, self._count_down, station) if send_at > now else self._begin(station, now)

    def _freeze(self, other: _Transceiver, now: float) -> None:
        """A frame that begins in the very slot in which another is due is sensed too late."""
        slot_us = self._radio.slot_us
        if other.send_at - now >= slot_us - 1e-3:
            slots_left = math.ceil((other.send_at - max(now, other.counting_from)) / slot_us - 1e-3)
            other.counting_from = other.busy_until + self._radio.listen_us
            other.send_at = other.counting_from + slots_left * slot_us

    def _assess(self, station: S, now: float) -> None:
        radio, own = self._radio, self._stations[station]
        if own.busy_until <= now - radio.listen_us:
            self._at(now + radio.turnaround_us, self._begin, station)
        elif own.tries + 1 < len(radio.windows):
            own.tries += 1
            self._back_off(station, now)
        else:
            self.unsent += 1
            self._take_next(station, now)

    def _begin(self, station: S, now: float) -> None:
        radio, own = self._radio, self._stations[station]
        own.sending_until = end = now + radio.air_time_us(len(own.queue[0]))
        for arrival in own.arrivals:
            arrival.spoiled |= arrival.end > now
        self._on_air[station] = on_air = []
        for receiver, rssi, sensed in self._reach(station, now / 1000):
            other = self._stations[receiver]
            new = _Arrival(end, rssi, sensed, other.sending_until > now)
            other.arrivals = [old for old in other.arrivals if old.end > now]
            for old in other.arrivals:
                old.spoiled |= old.rssi - rssi < radio.capture_db
                new.spoiled |= old.sensed or rssi - old.rssi < radio.capture_db
            other.arrivals.append(new)
            if sensed:
                on_air.append((receiver, new))
                other.busy_until = max(other.busy_until, end)
                if radio.freezes:
                    self._freeze(other, now)
        self._at(end, self._finish, station)

    def _finish(self, station: S, now: float) -> None:
        on_air = self._on_air.pop(station)
        heard = {receiver: arrival.rssi for receiver, arrival in on_air if not arrival.spoiled}
        self.collisions += len(on_air) - len(heard)
        self._deliver(self._stations[station].queue[0], heard)
        self._take_next(station, now + self._radio.pause_us)

    def _take_next(self, station: S, now: float) -> None:
        own = self._stations[station]
        own.queue.popleft()
        own.tries = 0
        if own.queue:
            self._at(now, self._back_off, station)
