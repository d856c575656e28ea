"""From the noisy readings of each pair of nodes to those that still hold, and to one distance."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from statistics import fmean, median, median_low
from typing import NamedTuple

from tebed.fleet.events import RangesEvent
from tebed.network.model import Link

Reading = tuple[float, float]  # when it came, in seconds, and metres
ByNeighbour = Mapping[str, tuple[Reading, ...]]

_KEPT = 24  # by each end of a link
_STEP_DEVIATIONS = 5.5
_JUMP, _STEP, _MOVE = 2, 3, 6  # weights: two steps make a move, and so do three jumps
_LEAST_NOISE_M = 0.02
_DEVIATIONS_PER_MEDIAN_CHANGE = 1.05  # of Gaussian noise


def with_ranges(readings: ByNeighbour, event: RangesEvent) -> ByNeighbour:
    readings = dict(readings)
    for other, millimetres in event["ranges"]:
        readings[other] = (*readings.get(other, ()), (event["t"], millimetres / 1000))[-_KEPT:]
    return readings


class _Step(NamedTuple):
    after: float  # the time of the last reading before it
    by: float  # and of the first since
    weight: int


def since_moves(readings: Mapping[Link, Sequence[Reading]]) -> dict[Link, list[float]]:
    """A step in one distance ends its older readings, and steps in several of a node's end all of its own.

    In a large network each link is read seldom, so a jump in its last readings counts too, for less.
    """
    changes = {pair: [abs(b - a) for (_, a), (_, b) in pairwise(values)] for pair, values in readings.items()}
    usual_change = median([change for values in changes.values() for change in values] or [0])
    current, steps = {}, defaultdict(list)
    for pair, values in readings.items():
        change = max(usual_change, median_low(changes[pair] or [0]))
        noise_m = max(change * _DEVIATIONS_PER_MEDIAN_CHANGE, _LEAST_NOISE_M)
        metres, start = [value for _, value in values], 0
        while later := _step(metres[start:], noise_m):
            start += later
        current[pair] = values[start:]
        jump = _jump(metres[start:], noise_m)
        if at := start + jump:
            for node in pair:
                steps[node].append(_Step(values[at - 1][0], values[at][0], _JUMP if jump else _STEP))
    moved_at = {node: _moved_at(some) for node, some in steps.items()}
    held = {
        pair: [metres for at, metres in values if all(at >= moved_at.get(node, at) for node in pair)]
        for pair, values in current.items()
    }
    return {pair: values for pair, values in held.items() if values}


def distance_m(values: Sequence[float]) -> float:
    """The mean of the middle three fifths: nearly as steady as the mean, and deaf to wild readings."""
    cut = (len(values) + 2) // 5
    return fmean(sorted(values)[cut : len(values) - cut])


def _moved_at(steps: list[_Step]) -> float:
    """The first reading after the latest moment at which steps enough can all have happened."""
    for latest in sorted(steps, reverse=True):
        together = [step for step in steps if step.after <= latest.after <= step.by]
        if sum(step.weight for step in together) >= _MOVE:
            return min(step.by for step in together)
    return -math.inf


def _jump(values: list[float], noise_m: float) -> int:
    """Where the last few values leave the level of the others, or 0."""
    for at in range(max(len(values) - 4, 2), len(values)):
        level = median(values[:at])
        if all(abs(value - level) > _STEP_DEVIATIONS * noise_m for value in values[at:]):
            while at > 1 and abs(values[at - 1] - values[at]) < abs(values[at - 1] - level):
                at -= 1  # noise kept it just short of the bar
            return at
    return 0


def _step(values: list[float], noise_m: float) -> int:
    """Where the values take another level, or 0. One wild value is no step."""
    smooth = [median(three) for three in zip(values, values[1:], values[2:], strict=False)]
    count, total = len(smooth), sum(smooth)
    contrasts = [
        (
            abs(part / before - (total - part) / (count - before))
            / math.sqrt(1 / before + 1 / (count - before)),
            before + 1,
        )
        for before, part in enumerate(accumulate(smooth[:-1]), 1)
    ]
    contrast, start = max(contrasts, default=(0, 0))
    return start if contrast > _STEP_DEVIATIONS * noise_m else 0
