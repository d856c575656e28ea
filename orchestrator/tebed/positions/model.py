"""The problem as arrays, and how its ranges err. Nodes are numbers, and points are complex.

Errors are in units of the noise's deviation, so that no figure here depends on the kind of radio.

A range is clear, with Gaussian noise; or obstructed, and too long by anything from two deviations upward; or
wild, and wrong either way. The last two have tails without a scale, built as ladders of Gaussians. The shares
of the rungs are learnt from the data.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tebed.network.model import Link

Floats = NDArray[np.float64]
Points = NDArray[np.complex128]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]


_LONG = 2.0 ** np.arange(1, 22)
_WILD = 3 * 4.0 ** np.arange(11)
MEANS = np.concatenate([[0], _LONG, 0 * _WILD])
DEVIATIONS = np.concatenate([[1], np.hypot(1, _LONG / 3), _WILD])
# Before the data speak: a fifth obstructed, one in fifty wild, and small errors commoner than large ones.
PRIOR_SHARES = np.concatenate([[0.78], 0.2 * 0.2 * 0.8 ** np.arange(21), 0.02 * 0.5 * 0.5 ** np.arange(11)])
PRIOR_RANGES = 25  # the prior shares of the rungs weigh as much as this many ranges
_GROWTHS, _GROWTH_ODDS = np.array([0, 0.25, 0.5, 0.75, 1]), np.log([0.8, 0.05, 0.05, 0.05, 0.05])

FITS = 4.0  # deviations within which a range counts as met
LEAST_NOISE = 1e-7  # of a typical range: what is left of exact ranges after rounding
_STEP, _EDGE = 0.02, 16.0
_GRID = np.sinh(np.arange(-_EDGE, _EDGE + _STEP / 2, _STEP))


@dataclass(frozen=True)
class Frame:
    """Range number k joins nodes a[k] and b[k]. The first `free` nodes are sought; the others stand still."""

    free: int
    count: int
    a: Indices
    b: Indices
    lengths: Floats  # slant ranges
    rises: Floats  # differences in height

    @cached_property
    def typical_m(self) -> float:
        return float(np.median(self.lengths))

    @cached_property
    def flat_lengths(self) -> Floats:
        """The ranges as seen from above."""
        return np.sqrt(np.maximum(self.lengths**2 - self.rises**2, (1e-6 * self.lengths) ** 2))

    @cached_property
    def ranges_at(self) -> list[dict[int, int]]:
        """For each node, the range to each neighbour, shortest first."""
        found: list[dict[int, int]] = [{} for _ in range(self.count)]
        order = np.argsort(self.lengths, kind="stable")
        for index, a, b in zip(order.tolist(), self.a[order].tolist(), self.b[order].tolist(), strict=True):
            found[a][b] = found[b][a] = index
        return found

    def graph(self, kept: Flags) -> dict[int, list[int]]:
        flags = kept.tolist()
        return {
            node: [other for other, index in ranges.items() if flags[index]]
            for node, ranges in enumerate(self.ranges_at)
        }

    def tally(self, flags: Flags) -> Indices:
        """How many flagged ranges each node has."""
        return np.bincount(np.concatenate([self.a[flags], self.b[flags]]), minlength=self.count)

    def spans(self, points: Points) -> tuple[Points, Floats]:
        """From b to a in the plane, and the slant distance. Leading axes hold layouts to treat alike."""
        across = points[..., self.a] - points[..., self.b]
        return across, np.sqrt(across.real**2 + across.imag**2 + self.rises**2 + 1e-24)

    def excess(self, points: Points) -> Floats:
        """By how much each range is too long."""
        return self.lengths - self.spans(points)[1]

    def less(self, bias: Floats) -> "Frame":
        return replace(self, lengths=np.maximum(self.lengths - bias, 1e-3 * self.lengths))

    def patch(self, sought: Iterable[int]) -> tuple["Frame", Indices]:
        """The problem of a few nodes while their neighbours stand still, and its nodes' numbers here."""
        numbers = {node: number for number, node in enumerate(sought)}
        free = len(numbers)
        rows = [
            (numbers[node], numbers.setdefault(other, len(numbers)), index)
            for node in list(numbers)
            for other, index in self.ranges_at[node].items()
            if numbers.get(other, free) > numbers[node]
        ]
        a, b, ranges = np.array(rows, dtype=np.intp).reshape(-1, 3).T
        return Frame(free, len(numbers), a, b, self.lengths[ranges], self.rises[ranges]), np.array([*numbers])


def frame_of(
    names: list[str], free: int, lengths: Mapping[Link, float], heights: Mapping[str, float]
) -> Frame:
    numbers = {node: number for number, node in enumerate(names)}
    links = sorted(pair for pair in lengths if pair[0] in numbers and pair[1] in numbers)
    a, b = np.array([(numbers[a], numbers[b]) for a, b in links], dtype=np.intp).T
    levels = np.array([heights.get(node, 0.0) for node in names])
    return Frame(free, len(names), a, b, np.array([lengths[pair] for pair in links]), levels[a] - levels[b])


def densities(errors: Floats) -> Floats:
    """Of each error on each rung."""
    squares = np.minimum(((errors[..., None] - MEANS) / DEVIATIONS) ** 2, 400)
    return np.asarray(np.exp(-squares / 2) / DEVIATIONS)


@dataclass(frozen=True)
class Mixture:
    shares: Floats

    @cached_property
    def _tables(self) -> Floats:
        parts = densities(_GRID) * self.shares
        total, precise = parts.sum(axis=1), parts / DEVIATIONS**2
        weight = precise.sum(axis=1)
        return np.array([np.log(total.max() / total), weight / total, precise @ MEANS / weight])

    def cost(self, errors: Floats) -> Floats:
        """The negative log-likelihood, above that of a perfect fit."""
        return self._look_up(errors, 0)[0]

    def pull(self, errors: Floats) -> tuple[Floats, Floats]:
        """The weight and the target of the least-squares step that lowers the cost."""
        weight, target = self._look_up(errors, 1, 2)
        return weight, target

    def _look_up(self, errors: Floats, *tables: int) -> list[Floats]:
        place = (np.clip(np.arcsinh(errors), -_EDGE, _EDGE - 2 * _STEP) + _EDGE) / _STEP
        below = place.astype(np.intp)
        part = place - below
        return [self._tables[t][below] * (1 - part) + self._tables[t][below + 1] * part for t in tables]


_PRIOR = Mixture(PRIOR_SHARES)


@dataclass(frozen=True)
class Noise:
    deviation_m: float  # of a clear range of the typical length
    mixture: Mixture = _PRIOR
    growth: float = 0.0  # 0 when all ranges are equally noisy, 1 when noise is in proportion to length
    typical_m: float = 1.0

    def deviations(self, frame: Frame) -> Floats:
        return self.deviation_m * np.maximum(frame.lengths / self.typical_m, 0.1) ** self.growth

    def widened(self, factor: float) -> "Noise":
        return Noise(self.deviation_m * factor, self.mixture, self.growth, self.typical_m)


def rough_deviation(frame: Frame, excess: Floats) -> float:
    """A fit can meet two ranges a node whatever the noise, so only the others tell of it."""
    telling = np.sort(np.abs(excess))[min(2 * frame.free, len(excess) - 1) :]
    return max(1.2 * float(np.quantile(telling, 0.35)), LEAST_NOISE * frame.typical_m)


def draw_rungs(errors: Floats, shares: Floats, random: np.random.Generator) -> tuple[Indices, Floats]:
    """The rung of each range, and the rungs' shares."""
    density, prior = densities(errors), PRIOR_RANGES * PRIOR_SHARES
    odds = density * shares
    for _ in range(4):  # neighbouring rungs overlap, so the shares need more steps than the rest
        odds /= odds.sum(axis=1, keepdims=True)
        counts = odds.sum(axis=0)
        odds = density * (np.maximum(counts - odds, 0) + prior)  # no range may vouch for its own rung
    odds = np.cumsum(odds, axis=1)
    rungs = (odds < random.random((len(errors), 1)) * odds[:, -1:]).sum(axis=1)
    return rungs, (counts + prior) / (len(errors) + PRIOR_RANGES)


def draw_growth(errors: Floats, frame: Frame, clear: Flags, random: np.random.Generator) -> float:
    spreads = Noise(1, growth=1, typical_m=frame.typical_m).deviations(frame)[clear] ** _GROWTHS[:, None]
    squares = np.sum((errors / spreads) ** 2, axis=1) + 1e-300
    odds = _GROWTH_ODDS - np.log(spreads).sum(axis=1) - len(errors) / 2 * np.log(squares)
    return float(_GROWTHS[np.argmax(odds + random.gumbel(size=len(odds)))])
