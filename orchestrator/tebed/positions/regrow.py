"""Other layouts for a few nodes, grown inward from the neighbours that stand still.

Nodes are placed one by one where two of their ranges' circles meet. Every such choice is kept while it is
among the cheapest: a beam search over the sweeps of Goldenberg and others (2006).
"""

from itertools import combinations

import numpy as np

from tebed.positions.fit import cost, fit
from tebed.positions.model import Floats, Frame, Indices, Noise, Points

_MOST_CIRCLES = 5
_PLACES_A_LAYOUT = 4
_RING = np.exp(2j * np.pi * np.arange(24) / 24)
_POLISHED = 10
_DRIFTING = 20  # nodes: errors add up along so many, and the far rim is missed by more than the noise
_ROUGH = 2.0  # a layout that is half grown has not yet shared its errors out


def regrow(patch: Frame, points: Points, noise: Noise, width: int, random: np.random.Generator) -> Points:
    """The present layout and its best rivals, each brought to its nearest best fit."""
    rough = noise.widened(_ROUGH)
    deviations = rough.deviations(patch)
    layouts, costs = points[None].copy(), np.zeros(1)
    placed = np.arange(patch.count) >= patch.free
    ties = np.bincount(
        np.concatenate([patch.a[placed[patch.b]], patch.b[placed[patch.a]]]), None, patch.count
    )
    readiness = np.where(placed, -np.inf, ties + 0.9 * random.random(patch.count))
    for _ in range(patch.free):
        node = int(readiness.argmax())
        neighbours, ranges = np.array(list(patch.ranges_at[node].items())).reshape(-1, 2).T
        known = random.permutation(np.flatnonzero(placed[neighbours]))
        if len(known):
            centres, ranges = layouts[:, neighbours[known]], ranges[known]
            places = _meetings(centres, patch.flat_lengths[ranges], points[node])
            places, added = _settled(places, centres, patch, ranges, deviations[ranges], rough)
            parents, choices = _distinct(places, added, 2 * rough.deviation_m, len(known) == 1)
            totals = costs[parents] + added[parents, choices]
            best = np.argsort(totals, kind="stable")[:width]
            layouts, costs = layouts[parents[best]], totals[best]
            layouts[:, node] = places[parents[best], choices[best]]
        placed[node], readiness[node] = True, -np.inf
        readiness[neighbours] += 1
    if len(layouts) > _POLISHED:
        layouts = layouts[: max(_POLISHED, width // 4)]
        if patch.free > _DRIFTING:
            layouts = fit(patch, layouts[: 2 * _POLISHED], rough.widened(4), 4)
        layouts = fit(patch, layouts, rough, 3)
        layouts = layouts[_varied(layouts, cost(patch, layouts, rough), rough.deviation_m)]
    return fit(patch, np.concatenate([points[None], layouts]), noise, 8)


def _meetings(centres: Points, radii: Floats, present: complex) -> Points:
    """Where each pair of circles meets or comes nearest, for each layout. One circle gives a ring."""
    if len(radii) == 1:
        return np.asarray(centres + radii * _RING * np.exp(1j * np.angle(present - centres)))
    first, second = np.array(list(combinations(range(min(len(radii), _MOST_CIRCLES)), 2))).T
    between = centres[:, second] - centres[:, first] + 1e-9
    apart, near, far = np.abs(between), radii[first], radii[second]
    along = np.clip((apart**2 + near**2 - far**2) / (2 * apart), -near, near)
    aside = 1j * np.sqrt(near**2 - along**2)
    return np.hstack([centres[:, first] + between / apart * (along + side) for side in (aside, -aside)])


def _settled(
    places: Points, centres: Points, patch: Frame, ranges: Indices, deviations: Floats, noise: Noise
) -> tuple[Points, Floats]:
    """Each place after one step toward all of its ranges, and its cost."""

    def errors_at(places: Points) -> tuple[Points, Floats]:
        across = places[..., None] - centres[:, None]
        distances = np.sqrt(across.real**2 + across.imag**2 + patch.rises[ranges] ** 2 + 1e-24)
        return across / distances, (patch.lengths[ranges] - distances) / deviations

    along, errors = errors_at(places)
    if len(ranges) > 2:
        weights, targets = noise.mixture.pull(errors)
        # The 2 x 2 normal equations, in complex form: even * step + odd * conj(step) = force.
        even, odd = weights.sum(-1) / 2 + 0.01, (weights * along**2).sum(-1) / 2
        force = (weights * (errors - targets) * deviations * along).sum(-1)
        places = places + (even * force - odd * force.conj()) / (even**2 - np.abs(odd) ** 2)
        _, errors = errors_at(places)
    return places, noise.mixture.cost(errors).sum(-1)


def _distinct(places: Points, costs: Floats, apart_m: float, keep_all: bool) -> tuple[Indices, Indices]:
    """The cheapest places of each layout that are not the same place, as row and column."""
    if keep_all:
        columns, rows = np.indices(places.T.shape).reshape(2, -1)
        return rows, columns
    costs, rows, chosen = costs.copy(), np.arange(len(places)), []
    for _ in range(min(_PLACES_A_LAYOUT, places.shape[1])):
        best = costs.argmin(axis=1)
        chosen.append(np.stack([rows, best])[:, np.isfinite(costs[rows, best])])
        costs[np.abs(places - places[rows, best, None]) < apart_m] = np.inf
    rows, columns = np.hstack(chosen)
    return rows, columns


def _varied(layouts: Points, costs: Floats, apart_m: float) -> list[int]:
    kept: list[int] = []
    for index in np.argsort(costs, kind="stable").tolist():
        if len(kept) < _POLISHED and np.all(np.abs(layouts[kept] - layouts[index]).max(axis=1) > apart_m):
            kept.append(index)
    return kept
