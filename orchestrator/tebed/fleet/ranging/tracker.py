"""Positions from the ranges that nodes report. They are the host's, and no node ever hears of them."""

import math
import threading
import time
from dataclasses import replace
from statistics import median
from typing import NamedTuple, Self

from tebed.fleet.events import PositionsEvent
from tebed.fleet.fleet import Fleet
from tebed.fleet.ranging.bias import correction_m
from tebed.fleet.ranging.readings import distance_m, since_moves
from tebed.fleet.state import FleetState
from tebed.network.model import Link, Network

_LEAST_PAUSE_S = 1.0
_PAUSE_PER_SOLVING_TIME = 3  # solving takes at most a quarter of the host's time
_ENOUGH_READINGS = 20
_READING_NOISE_M = 0.1
_ANTENNA_SPREAD_M = 0.05
_POLL_S = 0.5


def current_readings(fleet: FleetState) -> dict[Link, list[float]]:
    """Of the links that the nodes count, from both ends."""
    return since_moves(
        {
            (a, b): sorted(
                fleet.nodes[a].readings.get(b, ()) + fleet.nodes[b].readings.get(a, ()), key=lambda r: r[0]
            )
            for a, b in fleet.reported_network().links
        }
    )


class Ranged(NamedTuple):
    """What the solver takes. Beacons are where they say that they are; other positions are the layout's."""

    network: Network
    distances: dict[Link, float]
    floors: dict[str, float]  # with few spare ranges, it cannot learn the radios' errors from them


def ranged(fleet: FleetState) -> Ranged:
    readings = current_readings(fleet)
    count = median(map(len, readings.values())) if readings else 1
    distances = {pair: distance_m(values) for pair, values in readings.items()}
    for (a, b), metres in distances.items():
        distances[a, b] += correction_m(metres, fleet.nodes[a].chip, fleet.nodes[b].chip)
    return Ranged(
        replace(fleet.reported_network(), links=frozenset(readings)),
        distances,
        {"least_noise_m": _READING_NOISE_M / math.sqrt(count), "least_offset_m": _ANTENNA_SPREAD_M},
    )


def await_readings(fleet: Fleet, timeout_s: float, enough: int = _ENOUGH_READINGS) -> None:
    """Until every link has readings enough to average, or no chip works."""
    deadline = fleet.time + timeout_s
    while fleet.time < deadline:
        state = fleet.snapshot()
        if all(chip["fault"] for node in state.members if (chip := state.nodes[node].chip)):
            return
        counts = dict.fromkeys(state.reported_network().links, 0)
        counts |= {pair: len(values) for pair, values in current_readings(state).items()}
        if min(counts.values(), default=0) >= enough:
            return
        fleet.wait_for(lambda: False, _POLL_S)


class Tracker:
    """Emits the positions again and again, from a thread of its own. It is idle while no node ranges."""

    def __init__(self, fleet: Fleet) -> None:
        self._fleet = fleet
        self._closing = threading.Event()
        self._solving = threading.Lock()
        self._thread = threading.Thread(target=self._follow, name="positions", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closing.set()
        self._thread.join()

    def refresh(self) -> None:
        with self._solving:
            state = self._fleet.snapshot()
            if state.has_ranging or state.placement:
                event = _positions(state)
                if not event.items() <= state.placement.items():
                    self._fleet.emit(event)

    def _follow(self) -> None:
        pause_s = _LEAST_PAUSE_S
        while not self._closing.wait(pause_s):
            began = time.thread_time()
            try:
                self.refresh()
            except Exception as error:  # raised here, it would end this thread unseen
                self._fleet.abort(error)
            pause_s = max((time.thread_time() - began) * _PAUSE_PER_SOLVING_TIME, _LEAST_PAUSE_S)


def _positions(fleet: FleetState) -> PositionsEvent:
    from tebed.positions import locate

    network, distances, floors = ranged(fleet)
    placement = locate(network, distances, None, **floors)
    return {
        "type": "positions",
        "positions": {
            node: {
                "x": round(at.x, 3) + 0.0,
                "y": round(at.y, 3) + 0.0,
                "error_m": math.ceil(at.error_m * 1000) / 1000,
            }
            for node, at in placement.positions.items()
        },
        "unplaced": {node: str(reason) for node, reason in placement.reasons.items()},
    }
