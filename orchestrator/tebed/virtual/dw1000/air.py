"""What lies between the chips: flight times, noise, obstructions, loss and collisions. It has no I/O."""

import heapq
import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count

from tebed.virtual.dw1000 import registers as r
from tebed.virtual.dw1000.chip import Chip
from tebed.virtual.dw1000.physics import TICKS_PER_M, TICKS_PER_S, TICKS_PER_US, WRAP, Clock, UwbFrame

_USUAL_ANTENNA_DELAY = 16450
_STAMP_NOISE = 4 / math.sqrt(6)  # a range weighs its three receptions 1/4, 1/2 and 1/4
_OBSTRUCTED_NOISE = 2
_LEAST_DETOUR_M, _MEAN_DETOUR_M = 0.3, 1.0
_CAPTURE_RATIO = 2  # a frame survives another that comes from this many times as far: 6 dB
_LATEST_WAKING = 40 * TICKS_PER_US  # into the preamble
_LONGEST_FRAME = 20_000 * TICKS_PER_US
_HEADER_ERROR = r.RXPRD | r.RXSFDD | r.RXPHE
_DATA_ERROR = r.RXPRD | r.RXSFDD | r.RXPHD | r.LDEDONE | r.RXDFR | r.RXFCE


@dataclass(frozen=True)
class Conditions:
    """docs/ranging.md explains each."""

    noise_m: float = 0.0
    clock_ppm: float = 0.0
    antenna_spread_m: float = 0.0
    obstructed: float = 0.0
    loss: float = 0.0
    seed: int = 0


class UwbAir:
    def __init__(self, conditions: Conditions) -> None:
        self.now = 0
        self.chips: dict[str, Chip] = {}
        self.chance = random.Random(conditions.seed)
        self._conditions = conditions
        self._paths: dict[Chip, dict[Chip, tuple[float, float]]] = {}  # length and noise, in ticks
        self._frames: list[tuple[Chip, UwbFrame]] = []
        self._timers: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()

    def add(self, name: str) -> Chip:
        """Clocks are fast and slow by turns, and each wraps within three seconds."""
        chance = random.Random(f"{self._conditions.seed} {name}")
        ppm = self._conditions.clock_ppm * chance.uniform(0.5, 1) * (-1) ** len(self.chips)
        clock = Clock(ppm, WRAP - chance.randrange(3 * TICKS_PER_S))
        delay = round(chance.gauss(_USUAL_ANTENNA_DELAY, self._conditions.antenna_spread_m * TICKS_PER_M))
        chip = self.chips[name] = Chip(self, clock, delay)
        self._paths[chip] = {}
        return chip

    def place(self, positions: Mapping[str, tuple[float, float]], reach_m: float) -> None:
        placed = [(chip, tuple(positions[name])) for name, chip in self.chips.items() if name in positions]
        for chip, here in placed:
            self._paths[chip] = {
                other: self._path(here, there)
                for other, there in placed
                if other is not chip and math.dist(here, there) <= reach_m
            }

    def at(self, time: int, action: Callable[[], None]) -> None:
        heapq.heappush(self._timers, (time, next(self._order), action))

    def advance(self, time: int) -> int | None:
        """Let time pass, and return when something is next due."""
        while self._timers and self._timers[0][0] <= max(time, self.now):
            due, _, action = heapq.heappop(self._timers)
            self.now = max(self.now, due)
            action()
        self.now = max(self.now, time)
        return self._timers[0][0] if self._timers else None

    def carry(self, sender: Chip, frame: UwbFrame) -> None:
        self._frames = [sent for sent in self._frames if sent[1].end > self.now - _LONGEST_FRAME]
        self._frames.append((sender, frame))
        self.at(frame.end, lambda: self._deliver(sender, frame))

    def is_busy_at(self, chip: Chip) -> bool:
        return any(frame.end > self.now and sender in self._paths[chip] for sender, frame in self._frames)

    def _deliver(self, sender: Chip, frame: UwbFrame) -> None:
        rivals = [
            self._paths[chip]
            for chip, other in self._frames
            if other is not frame and other.end > frame.start and other.mode[:3] == frame.mode[:3]
        ]
        loss = self._conditions.loss
        for chip, (length, noise) in self._paths[sender].items():
            radio = chip.radio
            since = radio.listening_since
            if since is None or since > frame.start + _LATEST_WAKING or radio.mode != frame.mode:
                continue
            luck = self.chance.random()  # a lost frame goes unnoticed, or fails in its header or its data
            if luck < loss / 3 or not chip.radio_works:
                continue
            drowned = rivals and any(chip in to and to[chip][0] <= _CAPTURE_RATIO * length for to in rivals)
            if drowned or frame.cut_short or luck < loss * 2 / 3:
                radio.fail(_HEADER_ERROR)
            elif not radio.accepts(frame):
                continue
            elif luck < loss:
                radio.fail(_DATA_ERROR)
            else:
                radio.receive(frame, frame.marker + round(self.chance.gauss(length, noise)))

    def _path(self, here: tuple[float, ...], there: tuple[float, ...]) -> tuple[float, float]:
        """An obstruction belongs to two places, so it is the same both ways and stays until one moves."""
        length_m, noise_m = math.dist(here, there), self._conditions.noise_m * _STAMP_NOISE
        if self._conditions.obstructed:
            chance = random.Random(f"{self._conditions.seed} {sorted([here, there])}")
            if chance.random() < self._conditions.obstructed:
                length_m += _LEAST_DETOUR_M + chance.expovariate(1 / (_MEAN_DETOUR_M - _LEAST_DETOUR_M))
                noise_m *= _OBSTRUCTED_NOISE
        return length_m * TICKS_PER_M, noise_m * TICKS_PER_M
