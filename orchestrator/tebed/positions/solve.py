"""The solver's steps, in order."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tebed.positions.bounds import bounds
from tebed.positions.first_layout import first_layout
from tebed.positions.fit import fit
from tebed.positions.model import Floats, Frame, Noise, Points
from tebed.positions.posterior import Floors, Posterior, posterior
from tebed.positions.search import annealed, mended
from tebed.positions.suspects import Misplaced, lone_offsets, misplaced_beacons

STEPS = 7


@dataclass(frozen=True)
class Solution:
    found: Posterior
    radii: Floats
    seconds: Points
    errors: Floats  # of each range, once its bias is taken off


def solve(
    frame: Frame, beacons: Points, floors: Floors, done: Callable[[int], object]
) -> Solution | list[Misplaced]:
    random = np.random.default_rng(0)
    rounds = int(np.clip(40_000 / len(frame.a), 15, 150))
    points = first_layout(frame, beacons, random)
    done(1)
    points, noise = annealed(frame, points, frame.typical_m / 10)
    done(2)
    points, noise = mended(
        frame, points, noise, random, lambda at, noise: annealed(frame, at, noise.deviation_m)
    )
    noise = Noise(max(noise.deviation_m, floors.noise_m))
    points, lone = lone_offsets(frame, points, noise)
    done(3)
    found = posterior(
        frame, points, noise.widened(1.5), lone[frame.a] + lone[frame.b], lone, floors, rounds // 2, random
    )
    level = frame.less(found.bias)

    def refit(points: Points, noise: Noise) -> tuple[Points, Noise]:
        return fit(level, points, noise, 8), noise

    done(4)
    # With the bias and the shape of the noise known, some choices of the first search come out differently.
    points, noise = mended(level, *refit(points, found.noise), random, refit, passes=3)
    if misplaced := misplaced_beacons(level, points, noise.widened(found.doubt), random):
        return misplaced
    done(5)
    found = posterior(frame, points, noise, found.bias, lone, floors, rounds, random)
    done(6)
    level = frame.less(found.bias)
    points, _ = refit(points, found.noise)
    radii, seconds = bounds(level, points, found, random)
    done(7)
    return Solution(found, radii, seconds, level.excess(points))
