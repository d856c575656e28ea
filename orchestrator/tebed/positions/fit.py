"""Descent to the nearest best fit: Levenberg and Marquardt's method on reweighted least squares."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from tebed.positions.model import Floats, Frame, Indices, Noise, Points

_MOST_DENSE = 60  # nodes
_SETTLED = 0.01  # a step that gains less log-likelihood than this is the last


def cost(frame: Frame, points: Points, noise: Noise) -> Floats:
    return np.asarray(noise.mixture.cost(frame.excess(points) / noise.deviations(frame)).sum(axis=-1))


def fit(frame: Frame, points: Points, noise: Noise, steps: int) -> Points:
    """Improves one layout, or a stack of them side by side."""
    layouts = np.atleast_2d(points).copy()
    costs, damping = cost(frame, layouts, noise), np.full(len(layouts), 1e-4)
    for _ in range(steps):
        trial = layouts.copy()
        trial[:, : frame.free] += _step(frame, layouts, noise, damping)
        gain = costs - cost(frame, trial, noise)
        better = gain > 0
        layouts[better] = trial[better]
        costs[better] -= gain[better]
        damping = np.where(better, np.maximum(damping / 10, 1e-10), np.maximum(damping * 30, 1e-3))
        if np.all(np.abs(gain) < _SETTLED * (1 + frame.free / 100)):
            break
    return layouts.reshape(points.shape)


def evidence(frame: Frame, layouts: Points, noise: Noise) -> Floats:
    """Each layout's log-probability, by Laplace's method: a loose fit has more room than a tight one."""
    floor = noise.deviation_m / frame.typical_m  # a range bends away from its tangent within this stiffness
    matrices, _ = _normal_equations(frame, layouts, noise, np.full(len(layouts), floor))
    if isinstance(matrices, list):
        stiffness = np.array([np.log(np.abs(factor(matrix).U.diagonal())).sum() for matrix in matrices])
    else:
        stiffness = np.linalg.slogdet(matrices)[1]
    return np.asarray(-cost(frame, layouts, noise) - stiffness / 2)


def factor(matrix: sparse.csc_array, ordering: str = "MMD_AT_PLUS_A") -> SuperLU:
    """Of a positive definite matrix, which needs no pivoting."""
    return splu(matrix, permc_spec=ordering, diag_pivot_thresh=0, options={"SymmetricMode": True})


def _step(frame: Frame, layouts: Points, noise: Noise, damping: Floats) -> Points:
    matrices, forces = _normal_equations(frame, layouts, noise, damping)
    if isinstance(matrices, list):
        moves = np.array([factor(m).solve(force) for m, force in zip(matrices, forces, strict=True)])
    else:
        moves = np.linalg.solve(matrices, forces[..., None])[..., 0]
    return np.asarray((moves[:, 0::2] + 1j * moves[:, 1::2]) * noise.deviation_m)


def _normal_equations(
    frame: Frame, layouts: Points, noise: Noise, damping: Floats
) -> tuple[Floats | list[sparse.csc_array], Floats]:
    """In units of the deviation. Dense and stacked for a few nodes; else sparse, and one by one."""
    across, distances = frame.spans(layouts)
    deviations = noise.deviations(frame)
    errors = (frame.lengths - distances) / deviations
    weights, targets = noise.mixture.pull(errors)
    roots = np.sqrt(weights)
    along = across / distances * roots * (noise.deviation_m / deviations)
    slopes = np.stack([along.real, along.imag, -along.real, -along.imag], axis=-1)
    misfits, size = roots * (errors - targets), 2 * frame.free
    columns: Indices = np.stack([2 * frame.a, 2 * frame.a + 1, 2 * frame.b, 2 * frame.b + 1], axis=-1)
    rows, ends = np.nonzero(columns < size)
    if frame.free <= _MOST_DENSE:
        dense = np.zeros((len(layouts), len(columns), size))
        dense[:, rows, columns[rows, ends]] = slopes[:, rows, ends]
        transposed = dense.transpose(0, 2, 1)
        matrices = transposed @ dense + damping[:, None, None] * np.eye(size)
        return matrices, (transposed @ misfits[..., None])[..., 0]
    jacobians = [
        sparse.csc_array((slope[rows, ends], (rows, columns[rows, ends])), shape=(len(columns), size))
        for slope in slopes
    ]
    unit = sparse.csc_array(sparse.identity(size))
    return (
        [(j.T @ j + d * unit).tocsc() for j, d in zip(jacobians, damping, strict=True)],
        np.array([j.T @ misfit for j, misfit in zip(jacobians, misfits, strict=True)]),
    )
