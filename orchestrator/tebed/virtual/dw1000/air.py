"""What lies between the chips: flight times, fading, noise, obstructions and collisions. It has no I/O."""

import heapq
import math
import random
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

from tebed.virtual.dw1000 import registers as r
from tebed.virtual.dw1000.chip import Chip
from tebed.virtual.dw1000.physics import (
    TICKS_PER_M,
    TICKS_PER_S,
    TICKS_PER_US,
    WRAP,
    Clock,
    UwbFrame,
    data_rate,
)
from tebed.virtual.dw1000.signal_level import bias_m, faded_share, path_loss_db

_USUAL_ANTENNA_DELAY = 16450
_STAMP_NOISE = 4 / math.sqrt(6)  # a range weighs its three receptions 1/4, 1/2 and 1/4
_OBSTRUCTED_NOISE = 2
_LEAST_DETOUR_M, _MEAN_DETOUR_M = 0.3, 1.0
_CAPTURE_DB = 6  # a frame survives another that is this much fainter
_LATEST_WAKING = 0.3  # of the way through the preamble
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
    gain_spread_db: float = 0.0
    reach_m: float | None = None


class _Path(NamedTuple):
    length_m: float
    noise_m: float  # of one timestamp
    loss_db: float


class UwbAir:
    def __init__(self, conditions: Conditions) -> None:
        self.now = 0
        self.chips: dict[str, Chip] = {}
        self.chance = random.Random(conditions.seed)
        self._conditions = conditions
        self._paths: dict[Chip, dict[Chip, _Path]] = {}
        self._frames: list[tuple[Chip, UwbFrame]] = []
        self._timers: list[tuple[int, int, Callable[[], None]]] = []
        self._order = count()

    def add(self, name: str, has_amplifier: bool = False) -> Chip:
        """Clocks are fast and slow by turns, and each wraps within three seconds."""
        chance = random.Random(f"{self._conditions.seed} {name}")
        ppm = self._conditions.clock_ppm * chance.uniform(0.5, 1) * (-1) ** len(self.chips)
        clock = Clock(ppm, WRAP - chance.randrange(3 * TICKS_PER_S))
        delay = round(chance.gauss(_USUAL_ANTENNA_DELAY, self._conditions.antenna_spread_m * TICKS_PER_M))
        antenna_db = chance.gauss(0, self._conditions.gain_spread_db)
        chip = self.chips[name] = Chip(self, clock, delay, antenna_db, has_amplifier)
        self._paths[chip] = {}
        return chip

    def place(self, positions: Mapping[str, tuple[float, float]]) -> None:
        reach_m = self._conditions.reach_m or math.inf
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
        return any(
            frame.end > self.now and self._faded_share(frame, self._level_dbm(sender, frame, chip)) < 1
            for sender, frame in self._frames
        )

    def _deliver(self, sender: Chip, frame: UwbFrame) -> None:
        rivals = [
            (chip, other)
            for chip, other in self._frames
            if other is not frame and other.end > frame.start and other.mode[:3] == frame.mode[:3]
        ]
        latest = frame.start + round(_LATEST_WAKING * (frame.marker - frame.start))
        for chip in self._paths[sender]:
            since = chip.radio.listening_since
            if since is not None and since <= latest and chip.radio.mode == frame.mode and chip.radio_works:
                loudest_rival_dbm = max(
                    (self._level_dbm(*rival, chip) for rival in rivals), default=-math.inf
                )
                self._arrive(sender, frame, chip, loudest_rival_dbm)

    def _arrive(self, sender: Chip, frame: UwbFrame, chip: Chip, rival_dbm: float) -> None:
        """A lost frame goes unnoticed, or fails in its header or in its data."""
        radio, path, level_dbm = chip.radio, self._paths[sender][chip], self._level_dbm(sender, frame, chip)
        if level_dbm == -math.inf:
            return
        reception = radio.reception(frame)
        faded = self._faded_share(frame, level_dbm - reception.loss_db)
        loss, luck = faded + (1 - faded) * self._conditions.loss, self.chance.random()
        if faded == 1 or luck < loss / 3:
            return
        if reception.gives_up:
            radio.fail(r.RXPRD | r.RXSFDTO)
        elif rival_dbm + _CAPTURE_DB >= level_dbm or frame.cut_short or luck < loss * 2 / 3:
            radio.fail(_HEADER_ERROR)
        elif not radio.accepts(frame):
            return
        elif luck < loss:
            radio.fail(_DATA_ERROR)
        else:
            seeming_m = self.chance.gauss(
                path.length_m + bias_m(level_dbm, frame.mode.pulse_rate), path.noise_m
            )
            radio.receive(frame, frame.marker + round(seeming_m * TICKS_PER_M))

    def _level_dbm(self, sender: Chip, frame: UwbFrame, chip: Chip) -> float:
        path = self._paths[sender].get(chip)
        return frame.power_dbm - path.loss_db + chip.gain_db(sending=False) if path else -math.inf

    def _faded_share(self, frame: UwbFrame, level_dbm: float) -> float:
        """A reach that is given holds for every mode and board."""
        if self._conditions.reach_m:
            return float(level_dbm == -math.inf)
        return faded_share(level_dbm, data_rate(frame.control))

    def _path(self, here: tuple[float, ...], there: tuple[float, ...]) -> _Path:
        """An obstruction belongs to two places, so it is the same both ways and stays until one moves."""
        length_m, noise_m = math.dist(here, there), self._conditions.noise_m * _STAMP_NOISE
        if self._conditions.obstructed:
            chance = random.Random(f"{self._conditions.seed} {sorted([here, there])}")
            if chance.random() < self._conditions.obstructed:
                length_m += _LEAST_DETOUR_M + chance.expovariate(1 / (_MEAN_DETOUR_M - _LEAST_DETOUR_M))
                noise_m *= _OBSTRUCTED_NOISE
        return _Path(length_m, noise_m, path_loss_db(length_m))
