"""What a careful user would do without tebed: a semidefinite relaxation in cvxpy, refined by GTSAM.

Needs `pip install -e .[peers]`. The peers get the same ranges and heights as `locate`.
"""

import math
from collections.abc import Mapping

import cvxpy
import gtsam
import numpy as np

from tebed.network.model import Link, Network, Point

_SIGMA_M, _CAUCHY = 0.1, 2.3849  # UWB's nominal noise, and the usual constant for 95% efficiency


def relaxation(network: Network, ranges: Mapping[Link, float]) -> dict[str, Point]:
    """Biswas and Ye (2004), with the sum of absolute errors, and cvxpy's own choice of solver."""
    sought = [node for node in network.nodes if node not in network.beacons]
    column = {node: 2 + number for number, node in enumerate(sought)}
    flat = _flat(network, ranges)
    middle = np.mean([network.positions[node] for node in sorted(network.beacons)], axis=0)
    unit = max(flat.values())
    inner = [(column[a], column[b], metres) for (a, b), metres in flat.items() if a in column and b in column]
    outer = [
        (column[node], *(network.positions[beacon] - middle) / unit, metres)
        for pair, metres in flat.items()
        for node, beacon in (pair, pair[::-1])
        if node in column and beacon not in column
    ]
    gram = cvxpy.Variable((len(sought) + 2,) * 2, PSD=True)
    ends, x, y, lengths = map(np.array, zip(*outer, strict=True))
    squares = gram[ends, ends] - 2 * (cvxpy.multiply(x, gram[0, ends]) + cvxpy.multiply(y, gram[1, ends]))
    misfit = cvxpy.norm1(squares + x**2 + y**2 - (lengths / unit) ** 2)
    if inner:
        a, b, lengths = map(np.array, zip(*inner, strict=True))
        misfit += cvxpy.norm1(gram[a, a] + gram[b, b] - 2 * gram[a, b] - (lengths / unit) ** 2)
    cvxpy.Problem(cvxpy.Minimize(misfit), [gram[:2, :2] == np.eye(2)]).solve()
    return {node: tuple(gram.value[:2, column[node]] * unit + middle) for node in sought}


def refined(network: Network, ranges: Mapping[Link, float], start: Mapping[str, Point]) -> dict[str, Point]:
    """Levenberg and Marquardt's method with a Cauchy loss."""
    keys = {node: number for number, node in enumerate(network.nodes)}
    noise = gtsam.noiseModel.Robust.Create(
        gtsam.noiseModel.mEstimator.Cauchy.Create(_CAUCHY), gtsam.noiseModel.Isotropic.Sigma(1, _SIGMA_M)
    )
    graph, values = gtsam.NonlinearFactorGraph(), gtsam.Values()
    for node, key in keys.items():
        point = np.array(network.positions[node] if node in network.beacons else start[node])
        values.insert(key, point)
        if node in network.beacons:
            graph.add(gtsam.PriorFactorPoint2(key, point, gtsam.noiseModel.Isotropic.Sigma(2, 1e-6)))
    for (a, b), metres in _flat(network, ranges).items():
        graph.add(gtsam.RangeFactor2(keys[a], keys[b], metres, noise))
    result = gtsam.LevenbergMarquardtOptimizer(graph, values).optimize()
    return {node: tuple(result.atPoint2(keys[node])) for node in keys if node not in network.beacons}


def _flat(network: Network, ranges: Mapping[Link, float]) -> dict[Link, float]:
    height = network.heights.get
    return {
        (a, b): math.sqrt(max(metres**2 - (height(a, 0) - height(b, 0)) ** 2, 0))
        for (a, b), metres in ranges.items()
    }
