"""Other layouts near the present one, in which a different range is the obstructed one.

Where few ranges check each other, a part can lean until an obstructed range fits and a clear one does not.
Descent never undoes that, but in the linear model each such exchange has a closed form.
"""

import numpy as np

from tebed.positions.fit import fit
from tebed.positions.model import DEVIATIONS, FITS, MEANS, Frame, Noise, Points

_PROMISING = 8.0  # log-likelihood that the linear model may give up, and the fit then regain
_MOST = 8


def pivots(patch: Frame, points: Points, noise: Noise) -> Points:
    """The present layout and its most promising rivals, each brought to its nearest best fit."""
    across, distances = patch.spans(points)
    deviations, rows = noise.deviations(patch), np.arange(len(patch.a))
    errors = (patch.lengths - distances) / deviations
    slopes = np.zeros((len(rows), patch.count), dtype=complex)
    slopes[rows, patch.a], slopes[rows, patch.b] = across, -across
    jacobian = (slopes / (distances * deviations)[:, None])[:, : patch.free].copy().view(float)
    met, unmet = np.flatnonzero(np.abs(errors) < FITS), np.flatnonzero(np.abs(errors) >= FITS)
    normal = jacobian[met].T @ jacobian[met] + np.eye(2 * patch.free) / patch.typical_m**2
    gives = np.linalg.solve(normal, jacobian.T).T  # how the nodes give to a push along each range
    own = np.einsum("ij,ij->i", jacobian, gives)
    spare = np.maximum(1 - own[met], 1e-9)
    alone, doubt = errors[met] / spare, own[met] / spare  # each met range's error as the others see it
    relief = errors[met] * alone / 2

    # A met range turns out to be obstructed, by one of the rungs.
    far = MEANS > FITS
    spread, apart = doubt[:, None] + DEVIATIONS[far] ** 2, alone[:, None] - MEANS[far]
    shares = noise.mixture.shares
    losses = (apart**2 / spread + np.log(spread * spare[:, None])) / 2 - np.log(shares[far] / shares[0])
    losses -= relief[:, None]
    found = [
        (losses[i, k], gives[met[i]] * (apart[i, k] / spread[i, k] / spare[i] - alone[i]))
        for i, k in zip(*np.nonzero(losses < _PROMISING), strict=True)
    ]

    # Or it does so, and an unmet range turns out to be clear.
    shared = jacobian[met] @ gives[unmet].T
    misfit = errors[unmet] + shared * alone[:, None]
    pull = misfit / (1 + own[unmet] + shared**2 / spare[:, None])
    push = pull * shared / spare[:, None] - alone[:, None]
    losses = (
        misfit * pull / 2 - relief[:, None] + noise.mixture.cost(-push) - noise.mixture.cost(errors[unmet])
    )
    found += [
        (losses[i, j], gives[met[i]] * push[i, j] + gives[unmet[j]] * pull[i, j])
        for i, j in zip(*np.nonzero((losses < _PROMISING) & (np.abs(push) > FITS)), strict=True)
    ]
    if not found:
        return points[None]
    moves = np.array([move for _, move in sorted(found, key=lambda entry: entry[0])[:_MOST]])
    layouts = np.array([points] * len(moves))
    layouts[:, : patch.free] += moves.view(complex)
    return fit(patch, np.concatenate([points[None], fit(patch, layouts, noise.widened(2), 2)]), noise, 5)
