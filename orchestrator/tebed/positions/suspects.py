"""Nodes that most of their ranges contradict: a radio with a large offset, or a beacon that is elsewhere."""

from typing import NamedTuple

import numpy as np

from tebed.positions.fit import cost, fit
from tebed.positions.model import FITS, Flags, Floats, Frame, Noise, Points
from tebed.positions.regrow import regrow
from tebed.positions.search import SMALL, around, met

_CONVINCING = 10.0  # log-likelihood: odds of some 20,000 to 1
_FAR = 10  # deviations: a beacon that is nearer than this to its place only widens the radii
_FEWEST_FOR_OFFSET = 5  # ranges: three are spent on the place and the offset


class Misplaced(NamedTuple):
    beacon: int
    by_m: float


def lone_offsets(frame: Frame, points: Points, noise: Noise) -> tuple[Points, Floats]:
    """Offsets so far beyond the others that the radio's ranges would all pass for obstructed."""
    points, offsets = points.copy(), np.zeros(frame.count)
    for node in _contradicted(frame, met(frame, points, noise), _FEWEST_FOR_OFFSET):
        patch, nodes = frame.less(offsets[frame.a] + offsets[frame.b]).patch([node])
        layout, best = points[nodes], float(cost(patch, points[nodes], noise)) - _CONVINCING
        across, distances = patch.spans(layout)
        along = across / distances * (node < frame.free)
        slopes = np.column_stack([along.real, along.imag, np.ones(len(along))])
        # Any three ranges fix the place and the offset; the rest then vote.
        threes = np.random.default_rng(node).random((30, len(along))).argsort(axis=1)[:, :3]
        trials = (np.linalg.pinv(slopes[threes]) @ patch.excess(layout)[threes, None])[..., 0]
        left = (patch.excess(layout) - trials @ slopes.T) / noise.deviations(patch)
        x, y, offset = trials[noise.mixture.cost(left).sum(axis=1).argmin()]
        layout[0] += complex(x, y)
        if node < frame.free:
            layout = fit(patch.less(np.full(len(along), offset)), layout, noise, 4)
        errors = (patch.excess(layout) - offset) / noise.deviations(patch)
        if noise.mixture.cost(errors).sum() < best and np.mean(np.abs(errors) < FITS) > 2 / 3:
            points[node], offsets[node] = layout[0], offset
    return points, offsets


def misplaced_beacons(
    frame: Frame, points: Points, noise: Noise, random: np.random.Generator
) -> list[Misplaced]:
    """Those whose ranges fit far better with the beacon somewhere else. Of neighbours, only the worst."""
    kept = met(frame, points, noise)
    found = []
    for beacon in _contradicted(frame, kept, 2):
        if beacon >= frame.free:
            patch, nodes = frame.patch(around(frame, beacon, SMALL, frame.tally(~kept) > 0))
            layouts = regrow(patch, points[nodes], noise, 64, random)
            costs = cost(patch, layouts, noise)
            gain = float(cost(patch, points[nodes], noise) - costs.min())
            by_m = abs(layouts[costs.argmin(), 0] - points[beacon])
            if gain > _CONVINCING and by_m > _FAR * noise.deviation_m:
                found.append((gain, Misplaced(beacon, by_m), set(nodes.tolist())))
    return [
        misplaced
        for gain, misplaced, _ in found
        if not any(other > gain and misplaced.beacon in near for other, _, near in found)
    ]


def _contradicted(frame: Frame, kept: Flags, fewest_ranges: int) -> list[int]:
    """The worst first, as they make their neighbours look bad too."""
    unmet = frame.tally(~kept)
    ranges = unmet + frame.tally(kept)
    nodes = np.flatnonzero((ranges >= fewest_ranges) & (unmet >= 2) & (3 * unmet >= ranges))
    return sorted(nodes.tolist(), key=lambda node: -unmet[node] / ranges[node])
