"""The search for the best layout: fit the whole, then lay out anew each patch that raises doubt."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from tebed.positions.fit import cost, fit
from tebed.positions.model import FITS, Flags, Frame, Indices, Noise, Points, rough_deviation
from tebed.positions.pivots import pivots
from tebed.positions.regrow import regrow
from tebed.theory.folds import Fold, folds

SMALL, MEDIUM = 16, 60  # so few nodes are laid out anew as a whole, with a wide beam: only, or as well
_PATCHES = ((5, 16), (14, 32), (40, 64))  # nodes, and the beam's width
_WORTH_IT = 0.5  # log-likelihood
_MOST_PASSES = 10
_FOLD_SLACK = 12  # deviations: generous, as a fit after the fold shares its strain out

_RARE = 0.02  # where a smaller share of the ranges is unmet, the layout is the likelier culprit


def annealed(frame: Frame, points: Points, deviation_m: float) -> tuple[Points, Noise]:
    """Fit with ever less tolerance, down to the noise that the fit itself shows."""
    while True:
        points = fit(frame, points, Noise(deviation_m), 4)
        shown_m = rough_deviation(frame, frame.excess(points))
        if shown_m > 0.8 * deviation_m:
            return points, Noise(shown_m)
        deviation_m = max(shown_m, deviation_m / 3)


def mended(
    frame: Frame,
    points: Points,
    noise: Noise,
    random: np.random.Generator,
    refit: Callable[[Points, Noise], tuple[Points, Noise]],
    passes: int = _MOST_PASSES,
) -> tuple[Points, Noise]:
    """Small patches first, as they are cheap; larger ones once those change nothing."""
    points, level = points.copy(), 0
    tried = np.zeros((len(_PATCHES), frame.count), dtype=bool)
    for _ in range(passes):
        before, noise_before = points.copy(), noise
        for patch, nodes, layouts in rivals(frame, points, noise, random, level, tried[level]):
            _adopt_best(points, noise, patch, nodes, layouts)
        if level == 1:
            each_fold(frame, points, noise, partial(_adopt_best, points, noise))
        changed = np.abs(points - before) > 0
        if changed.any():
            points, noise = refit(points, noise)
            tried[:, frame.tally(changed[frame.a] | changed[frame.b]) > 0] = False
            tried &= noise.deviation_m > noise_before.deviation_m / 2
        elif level == len(_PATCHES) - 1:
            break
        if changed.sum() <= frame.free / 100:
            level = min(level + 1, len(_PATCHES) - 1)
    return points, noise


def rivals(
    frame: Frame, points: Points, noise: Noise, random: np.random.Generator, level: int, tried: Flags
) -> Iterator[tuple[Frame, Indices, Points]]:
    """For each doubtful patch: its problem, its nodes, and layouts of which the first is the present one."""
    size, width = _PATCHES[level]
    if frame.free <= (0, SMALL, MEDIUM)[level]:
        whole = np.arange(frame.count)
        yield frame, whole, pivots(frame, points, noise)
        for _ in range(2 if frame.free <= SMALL else 4):
            yield frame, whole, regrow(frame, points, noise, 128, random)
        if frame.free <= SMALL:
            return
    weak, strained, broken = doubts(frame, points, noise)
    seeds = (weak | strained, strained, broken)[level]
    for seed in np.flatnonzero(seeds).tolist():
        if not tried[seed]:
            near = around(frame, seed, size, weak | strained)
            tried[near[: size // 2]] = True
            patch, nodes = frame.patch(near)
            yield patch, nodes, regrow(patch, points[nodes], noise, width, random)
            if level == 1:
                patch, nodes = frame.patch(around(frame, seed, 36, weak | strained))
                yield patch, nodes, pivots(patch, points[nodes], noise)
            elif level == 2:
                yield patch, nodes, _relaxed(patch, points[nodes], noise)


def _relaxed(patch: Frame, points: Points, noise: Noise) -> Points:
    """The present layout, and the one found by heeding every range at first, and then ever fewer."""
    layout, deviation_m = points, float(np.abs(patch.excess(points)).max())
    while deviation_m > noise.deviation_m:
        layout, deviation_m = fit(patch, layout, Noise(deviation_m), 4), deviation_m / 4
    return fit(patch, np.array([points, layout]), noise, 4)


def each_fold(
    frame: Frame, points: Points, noise: Noise, counts: Callable[[Frame, Indices, Points], bool]
) -> list[Fold[int]]:
    """The folds that the met ranges nearly allow, if they count: each is offered unfolded and folded."""

    def judged(fold: Fold[int]) -> bool:
        if len(fold.pins) < 2:
            return True
        moved = sorted(fold.moved)
        patch, nodes = frame.patch(moved + sorted(node for node in fold.held_by if node < frame.free))
        layouts = np.array([points[nodes]] * 2)
        layouts[1, : len(moved)] = [fold.image(point) for point in points[moved].tolist()]
        layouts[1] = fit(patch, layouts[1], noise.widened(3), 3)
        return counts(patch, nodes, fit(patch, layouts, noise, 6))

    graph, at = frame.graph(met(frame, points, noise)), dict(enumerate(points.tolist()))
    return list(folds(graph, at, range(frame.free, frame.count), _FOLD_SLACK * noise.deviation_m, judged))


def _adopt_best(points: Points, noise: Noise, patch: Frame, nodes: Indices, layouts: Points) -> bool:
    costs = cost(patch, layouts, noise)
    if better := bool(costs.min() < costs[0] - _WORTH_IT):
        points[nodes] = layouts[costs.argmin()]
    return better


def met(frame: Frame, points: Points, noise: Noise) -> Flags:
    return np.abs(frame.excess(points)) < FITS * noise.deviations(frame)


def surprised(frame: Frame, points: Points, kept: Flags) -> Flags:
    """The nodes with an unmet range that obstruction hardly explains: it is too short, or nearly alone."""
    return frame.tally(~kept & ((frame.excess(points) < 0) | (kept.mean() > 1 - _RARE))) > 0


def around(frame: Frame, seed: int, size: int, doubtful: Flags) -> list[int]:
    """A patch that grows toward doubtful nodes, and those that it already holds most of."""
    patch: list[int] = []
    ties = {seed: 1.0}
    while ties and len(patch) < size:
        patch.append(max(ties, key=lambda node: ties[node]))
        del ties[patch[-1]]
        for other in frame.ranges_at[patch[-1]]:
            if other < frame.free and other not in patch:
                pull = (1 + doubtful[other]) / len(frame.ranges_at[other]) / len(patch) ** 0.5
                ties[other] = ties.get(other, 0) + pull
    return patch


def doubts(frame: Frame, points: Points, noise: Noise) -> tuple[Flags, Flags, Flags]:
    """The nodes that few ranges hold; those that also leave some unmet; and those that cannot be right."""
    kept, sought = met(frame, points, noise), np.arange(frame.count) < frame.free
    held, unmet = frame.tally(kept), frame.tally(~kept)
    weak = (held <= 3) | (held == 4) & (unmet > 0)
    broken = surprised(frame, points, kept) | (unmet >= held) | (held <= 3) & (unmet > 1)
    return sought & weak, sought & (broken | weak & (unmet > 0)), sought & broken
