"""What is likely near one layout: the noise, the ranges' bias, and how far each node may be off.

Each round draws the rung of every range, and then the unknowns of the linear model, as a Gibbs sampler does.
The deviation of the noise, and of each kind of unknown, is its share of the misfit over its share of the
redundancy (Förstner's variance components).

Bias is taken off only so far as the ranges show it: three accounts of it are weighed by their evidence.

One error leaves no misfit to learn from. Ranges that leave a node in one direction pass the same obstacles,
and a bias that varies as the cosine of direction looks exactly like a shift. We take it to be as large as the
excess that does show in the ranges, but is too small to reject.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from tebed.positions.linear import BEACON, COMMON, OFFSET, POSITION, SCALE, Linear, System
from tebed.positions.model import (
    DEVIATIONS,
    FITS,
    LEAST_NOISE,
    MEANS,
    PRIOR_RANGES,
    Floats,
    Frame,
    Mixture,
    Noise,
    Points,
    draw_growth,
    draw_rungs,
)

_TAIL = 1 / 3  # the prior's chance of an error beyond x deviations falls as this power of x
_DRAWS = 400  # of each node's error

# The size expected of each kind of unknown, in deviations. It weighs as much as one observation.
EXPECTED = np.array([1, 0.2, 0.3, 1.5, 0.3])
_ACCOUNTS = [[], [COMMON], [BEACON, OFFSET, COMMON, SCALE]]
_NEGATIVE_ODDS = 0.1  # of a common offset: delays add, and only a wrong calibration takes away


class Floors(NamedTuple):
    noise_m: float
    offset_m: float


@dataclass(frozen=True)
class Posterior:
    points: Points
    scatter: Points  # draws of each sought node's error
    bias: Floats  # of each range
    offsets: Floats  # of each radio, with its half of the common one
    strays: Floats  # how far each beacon seems to be from its stated place
    noise: Noise
    doubt: float  # by which factor the noise may well be larger


def posterior(
    frame: Frame,
    points: Points,
    noise: Noise,
    bias: Floats,
    lone: Floats,
    floors: Floors,
    rounds: int,
    random: np.random.Generator,
) -> Posterior:
    """Starts from the given noise and bias. Radios with a `lone` offset are allowed one of that size."""
    model, excess, typical_m = Linear(frame, points), frame.excess(points), frame.typical_m
    kinds, errors, sizes, warm_up = model.kinds, excess - bias, EXPECTED.copy(), rounds // 3
    probes = max(6, -(-_DRAWS // (rounds - warm_up)))
    deviation_m, shares, growth = noise.deviation_m, noise.mixture.shares, noise.growth
    least_m, offsets_m = max(floors.noise_m, LEAST_NOISE * typical_m), np.hypot(lone, floors.offset_m)
    kept = []
    for turn in range(rounds):
        deviations = Noise(deviation_m, growth=growth, typical_m=typical_m).deviations(frame)
        rungs, shares = draw_rungs(errors / deviations, shares, random)
        wanted, spreads = excess - MEANS[rungs] * deviations, DEVIATIONS[rungs] * deviations
        system, shown = draw_account(model, wanted, spreads, deviation_m, sizes, offsets_m, random)
        draws = model.draws(system, probes, random)

        clear = rungs == 0
        squares = np.bincount(kinds, (system.mean / system.priors) ** 2)
        spares = np.bincount(kinds, draws.redundancy[len(excess) :])
        spare = draws.redundancy[: len(excess)][clear].sum() + spares[BEACON:].sum()
        square = np.sum(system.misfits[clear] ** 2) + squares[BEACON:].sum()
        # Less noise makes every outlier less likely. Without this, a few ranges would fit with none at all.
        square += _TAIL * np.sum(~clear) * PRIOR_RANGES / (PRIOR_RANGES + len(excess))
        square, spare = square + max(1 - spare, 0), max(spare, 1)
        if turn >= warm_up:
            # Few spare ranges tell little of the noise, which turns the Gaussian into Student's t.
            stretches = np.maximum(np.sqrt(square / random.chisquare(spare, probes)), least_m / deviation_m)
            unseen_m = deviation_m * np.sqrt(shares[MEANS <= FITS] @ MEANS[MEANS <= FITS] ** 2)
            scatter = model.shifts((draws.moves + unseen_m * draws.leanings) * stretches)[: frame.free]
            scatter += model.shifts(system.mean - shown)[: frame.free, None]
            kept.append(
                (shown, scatter.astype(np.complex64), deviation_m, deviation_m * stretches, shares, growth)
            )
        change = max(np.sqrt(square / spare), 1 / 3)
        deviation_m = float(np.clip(deviation_m * change, least_m, typical_m))
        sizes = np.sqrt((squares * (sizes / change) ** 2 + EXPECTED**2) / (spares + 1))
        errors = excess - model.design @ (system.mean + draws.moves[:, 0])
        growth = draw_growth(errors[clear], frame, clear, random)
        del system  # its factors are large

    means, scatters, deviations_m, drawn_m, all_shares, growths = map(np.array, zip(*kept, strict=True))
    mean, middle_m = means.mean(axis=0), float(np.median(deviations_m))
    places = model.shifts(means.T)
    shifts = _medians(places)
    shifts[frame.free :] = 0
    # A long step leaves the linear model behind, and so only widens the scatter.
    steps = np.where(np.abs(shifts) ** 2 < 2 * middle_m * typical_m, shifts, 0)
    scatters += (places - steps[:, None])[: frame.free].T[..., None]
    return Posterior(
        points + steps,
        np.hstack(list(scatters)),
        model.design @ np.where(kinds >= BEACON, mean, 0),
        mean[model.offset] + mean[model.common] / 2,
        np.abs(model.shifts(mean)[frame.free :]),
        Noise(middle_m, Mixture(all_shares.mean(axis=0)), float(growths.mean()), typical_m),
        float(np.quantile(drawn_m, 0.85) / middle_m),
    )


def _medians(places: Points) -> Points:
    """Weiszfeld's geometric median of each row. Unlike a mean, a rare far-off round does not drag it away."""
    middle = places.mean(axis=1, keepdims=True)
    for _ in range(8):
        weights = 1 / (np.abs(places - middle) + 1e-12)
        middle = np.sum(weights * places, axis=1, keepdims=True) / weights.sum(axis=1, keepdims=True)
    return np.asarray(middle[:, 0])


def draw_account(
    model: Linear,
    wanted: Floats,
    deviations: Floats,
    deviation_m: float,
    sizes: Floats,
    least_offsets_m: Floats,
    random: np.random.Generator,
) -> tuple[System, Floats]:
    """One account at random, and the unknowns' mean over all of them."""
    surprise = np.log(sizes / EXPECTED) + ((EXPECTED / sizes) ** 2 - 1) / 2  # as the sizes were fitted
    odds, means = [], []
    for biases in _ACCOUNTS:
        priors = deviation_m * sizes[model.kinds] * np.where(np.isin(model.kinds, biases), 1, 1e-3)
        priors[model.kinds == POSITION] = model.room(deviation_m)
        priors[model.offset] = np.maximum(priors[model.offset], least_offsets_m)
        system = System(model, wanted, deviations, priors)
        negative = COMMON in biases and system.mean[model.common] < 0
        odds.append(system.evidence - surprise[biases].sum() + negative * np.log(_NEGATIVE_ODDS))
        means.append(system.mean)
        if random.random() < softmax(odds)[-1]:  # drawn on the way, so that only one need be kept
            drawn = system
        del system
    return drawn, softmax(odds) @ means
