"""Each node's 95% radius: over the scatter about its place, and over every other place that fits."""

import numpy as np

from tebed.network.model import Network, link
from tebed.positions.fit import evidence
from tebed.positions.model import FITS, Flags, Floats, Frame, Indices, Noise, Points
from tebed.positions.posterior import Posterior
from tebed.positions.search import MEDIUM, SMALL, each_fold, met, rivals, surprised
from tebed.theory.exact import Rigidity
from tebed.theory.graphs import parts

CONFIDENCE = 0.95
_NEGLIGIBLE = 0.005
_LOOSE_RIM = 1.3  # a patch is judged with its rim fixed, which makes rivals look worse than they are


def bounds(
    frame: Frame, points: Points, found: Posterior, random: np.random.Generator
) -> tuple[Floats, Points]:
    """The radii, and each node's second place, which is NaN where none is plausible."""
    own = np.quantile(np.abs(found.scatter), CONFIDENCE, axis=1).astype(float)
    radii, seconds = own.copy(), np.full(frame.free, np.nan, dtype=complex)
    noise = found.noise.widened(found.doubt * _LOOSE_RIM)

    def widen(patch: Frame, nodes: Indices, layouts: Points) -> bool:
        layouts, chances = _chances(patch, layouts, noise)
        for number, node in enumerate(nodes[: patch.free].tolist()):
            shifts = layouts[:, number] - layouts[0, number]
            elsewhere = np.abs(shifts) > own[node]
            if chances[elsewhere].sum() > _NEGLIGIBLE:
                radius = _radius(np.where(elsewhere, shifts, 0), chances, found.scatter[node])
                if radius > radii[node]:
                    radii[node] = radius
                    if (apart := chances * (np.abs(shifts) > 2 * own[node])).sum() > 1 - CONFIDENCE:
                        seconds[node] = layouts[apart.argmax(), number]
        return bool(chances[0] < CONFIDENCE)

    for level in range(3 if SMALL < frame.free <= MEDIUM else 2):
        for rival in rivals(frame, points, noise, random, level, np.zeros(frame.count, dtype=bool)):
            widen(*rival)
    unsettled = _unsettled(frame, points, noise)
    for fold in each_fold(frame, points, noise, widen):
        unsettled[list(fold.moved)] |= len(fold.pins) < 2  # it turns freely
    return _within_reach(frame, found, radii, unsettled), seconds


def _unsettled(frame: Frame, points: Points, noise: Noise) -> Flags:
    """Nodes that the met ranges do not locate, in parts where the search was wrong or incomplete."""
    kept = met(frame, points, noise)
    links = frozenset(link(str(a), str(b)) for a, b in zip(frame.a[kept], frame.b[kept], strict=True))
    nodes = tuple(map(str, range(frame.count)))
    network = Network(nodes, links, frozenset(nodes[frame.free :]))
    wrong = surprised(frame, points, kept)
    graph = {str(node): list(map(str, ranges)) for node, ranges in enumerate(frame.ranges_at)}
    unsettled = np.zeros(frame.count, dtype=bool)
    for part in parts(graph, set(nodes[: frame.free]) - Rigidity(network).braced):
        members = list(map(int, part))
        unsettled[members] = wrong[members].any() or len(part) > SMALL
    return unsettled[: frame.free]


def _within_reach(frame: Frame, found: Posterior, radii: Floats, unsettled: Flags) -> Floats:
    """Whatever else is wrong, a node is hardly farther from a neighbour than their range says."""
    reach = (
        frame.lengths + np.abs(found.points[frame.a] - found.points[frame.b]) + FITS * found.noise.deviation_m
    )
    limits = np.concatenate([np.where(unsettled, np.inf, radii), np.zeros(frame.count - frame.free)])
    while True:
        before = limits.copy()
        np.minimum.at(limits, frame.a, limits[frame.b] + reach)
        np.minimum.at(limits, frame.b, limits[frame.a] + reach)
        if np.array_equal(limits, before):
            return limits[: frame.free]


def _chances(patch: Frame, layouts: Points, noise: Noise) -> tuple[Points, Floats]:
    """The layouts that differ, with the first still first, and the probability of each."""
    kept = [0]
    for index in range(1, len(layouts)):
        if np.all(np.abs(layouts[kept] - layouts[index]).max(axis=1) > 2 * noise.deviation_m):
            kept.append(index)
    if len(kept) == 1:
        return layouts[kept], np.ones(1)
    odds = evidence(patch, layouts[kept], noise)
    odds = np.exp(odds - odds.max())
    return layouts[kept], odds / odds.sum()


def _radius(shifts: Points, chances: Floats, scatter: Points) -> float:
    errors = np.abs(shifts[:, None] + scatter).ravel()
    order = np.argsort(errors)
    held = np.cumsum(np.repeat(chances / len(scatter), len(scatter))[order])
    return float(errors[order[np.searchsorted(held, CONFIDENCE)]])
