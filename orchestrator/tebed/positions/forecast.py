"""How well a planned network would be located, and which further beacons would help most.

With clear, unbiased ranges the errors are a linear map of the ranges' noise. Making a node a beacon projects
its own two rows out of that map.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tebed.network.model import Network
from tebed.positions.fit import cost
from tebed.positions.linear import Linear
from tebed.positions.model import MEANS, Flags, Floats, Frame, Indices, Mixture, Noise, Points, frame_of
from tebed.positions.readings import known_heights
from tebed.positions.search import each_fold
from tebed.text import in_order
from tebed.theory.ambiguity import Blame
from tebed.theory.exact import Rigidity

# With a mirror image that costs less log-likelihood than this, noise favours it more than 5 times in 100.
_MISTAKEN = (2 * 1.645) ** 2 / 2
_CLEAR = Mixture(np.eye(len(MEANS))[0])
_CANDIDATES = 40
_WORTH_IT = 0.98  # of the fourth powers' sum, which the worst errors rule


class BeaconStep(NamedTuple):
    beacon: str
    worst_m: float
    median_m: float


@dataclass(frozen=True)
class Forecast:
    range_error_m: float
    errors_m: dict[str, float]  # each localizable node's 95% radius
    ambiguous: dict[str, Blame]  # those with a mirror image within the range error
    advice: list[BeaconStep]


def forecast(network: Network, range_error_m: float, most_steps: int) -> Forecast:
    """Every node needs a position."""
    rigidity = Rigidity(network)
    if not rigidity.localizable:
        return Forecast(range_error_m, {}, {}, [])
    sought = in_order(rigidity.braced - network.beacons)
    names = sought + in_order(network.beacons)
    heights = known_heights(network, lambda notice: None)
    places = {node: (*network.positions[node], heights.get(node, 0)) for node in network.nodes}
    lengths = {(a, b): max(math.dist(places[a], places[b]), range_error_m) for a, b in network.links}
    frame = frame_of(names, len(sought), lengths, heights)
    points = np.array([complex(*network.positions[node]) for node in names])
    points -= points.mean()
    noise = Noise(range_error_m, _CLEAR)

    def mistaken(patch: Frame, nodes: Indices, layouts: Points) -> bool:
        moved = np.abs(layouts[1] - layouts[0]).max() > 4 * range_error_m
        return bool(moved and np.diff(cost(patch, layouts, noise))[0] < _MISTAKEN)

    ambiguous: dict[str, Blame] = {}
    jumps = []
    for fold in each_fold(frame, points, noise, mistaken):
        blame = Blame(
            "near-row" if len(fold.pins) == 2 else "spot", frozenset(names[n] for n in fold.held_by)
        )
        ambiguous |= {names[node]: blame for node in fold.moved if names[node] in rigidity.localizable}
        jumps.append({node: abs(fold.image(points[node]) - points[node]) for node in fold.moved})
    response = Linear(frame, points).response(range_error_m)
    counted = np.array([node in rigidity.localizable for node in sought])
    radii = _radii(_covariances(response), jumps)
    errors = {node: float(radius) for node, radius, sure in zip(sought, radii, counted, strict=True) if sure}
    return Forecast(range_error_m, errors, ambiguous, _advice(sought, response, jumps, counted, most_steps))


def _advice(
    names: list[str], response: Floats, jumps: list[dict[int, float]], counted: Flags, most_steps: int
) -> list[BeaconStep]:
    steps: list[BeaconStep] = []
    while len(steps) < most_steps and counted.sum() > 1:
        covariances = _covariances(response)
        now = _radii(covariances, jumps)
        least, best = _WORTH_IT * np.sum(now[counted] ** 4), None
        for node in np.argsort(-now * counted, kind="stable")[: min(_CANDIDATES, counted.sum())].tolist():
            own = np.linalg.qr(response[node].T)[0]
            lost = (response.reshape(-1, len(own)) @ own).reshape(-1, 2, own.shape[1])
            radii = _radii(covariances - _covariances(lost), [jump for jump in jumps if node not in jump])
            if (total := np.sum(radii[counted] ** 4)) < least:
                least, best = total, (node, radii, lost, own)
        if best is None:
            break
        node, radii, lost, own = best
        response, jumps = response - lost @ own.T, [jump for jump in jumps if node not in jump]
        counted = counted & (np.arange(len(counted)) != node)
        steps.append(BeaconStep(names[node], float(radii[counted].max()), float(np.median(radii[counted]))))
    return steps


def _covariances(response: Floats) -> Floats:
    return np.asarray(np.einsum("nik,njk->nij", response, response))


def _radii(covariances: Floats, jumps: Sequence[Mapping[int, float]]) -> Floats:
    """Runs from 1.96 deviations for a thin ellipse to 2.45 for a circle, within 1% of the true 95% radius."""
    minor, major = np.sqrt(np.maximum(np.linalg.eigvalsh(covariances), 1e-18)).T
    radii, farthest = major * (1.96 + 0.488 * (minor / major) ** 2.7), np.zeros(len(major))
    for jump in jumps:
        farthest[list(jump)] = np.maximum(farthest[list(jump)], list(jump.values()))
    return np.asarray(radii + farthest)
