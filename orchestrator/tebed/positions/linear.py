"""The ranges made linear about one layout, with every source of bias as a further unknown."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from tebed.positions.fit import factor
from tebed.positions.model import Floats, Frame, Indices, Points

# The kinds of unknown: where a node is, how far a beacon is from its stated place, each radio's offset, and
# an offset and a scale that all ranges share.
POSITION, BEACON, OFFSET, COMMON, SCALE = range(5)

_MOST_EXACT, _SAMPLES = 3000, 400


@dataclass(frozen=True)
class Draws:
    moves: Floats  # draws about the mean, one to a column
    redundancy: Floats  # of each range, then each prior: 1 if the rest settle it, 0 if nothing checks it
    leanings: Floats  # draws of what happens when each node's ranges all pretend that it is a metre away


class Linear:
    def __init__(self, frame: Frame, points: Points) -> None:
        a, b, count = frame.a, frame.b, frame.count
        # Columns follow an order of the nodes that keeps the factors sparse. The two dense ones come last.
        links = sparse.csc_array((np.ones(len(a)), (a, b)), (count, count))
        rank = factor((links + links.T + len(a) * sparse.identity(count)).tocsc()).perm_c
        self.x: Indices = 3 * rank
        self.offset: Indices = 3 * rank + 2
        self.common = 3 * count
        self.kinds = np.append(np.tile([POSITION, POSITION, OFFSET], count), [COMMON, SCALE])
        self.kinds[self.x[frame.free :, None] + [0, 1]] = BEACON

        across, distances = frame.spans(points)
        along, ones = across / distances, np.ones(len(a))
        stretch = distances / frame.typical_m - 1
        slopes = np.column_stack(
            [along.real, along.imag, ones, -along.real, -along.imag, ones, ones, stretch]
        )
        ends = [self.x[end, None] + [0, 1, 2] for end in (a, b)]
        columns = np.hstack([*ends, np.tile([self.common, self.common + 1], (len(a), 1))])
        rows = np.repeat(np.arange(len(a)), 8)
        self.design = sparse.csr_array((slopes.ravel(), (rows, columns.ravel())), (len(a), len(self.kinds)))
        self.transposed = self.design.T.tocsr()
        self._frame, self._extent_m = frame, abs(complex(np.ptp(points.real), np.ptp(points.imag)))
        nodes, ways = np.concatenate([a, b]), np.concatenate([along, -along])
        sums = [
            np.bincount(nodes, w.real, count) + 1j * np.bincount(nodes, w.imag, count)
            for w in (ways, ways**2)
        ]
        ranges = np.maximum(np.bincount(nodes, np.abs(ways) ** 2, count), 1e-9)
        self._one_sided, self._in_line = (np.abs(total) / ranges for total in sums)

    def room(self, deviation_m: float) -> Floats:
        """How far each position may stray, by column, where the linear model sets no limit.

        A node between neighbours that are all in line with it is held only by the curve of its ranges.
        """
        frame = self._frame
        taut = (self._in_line > 1 - 2 * deviation_m / frame.typical_m) & (self._one_sided < 0.9)
        room = np.where(
            taut, 2 * np.sqrt(deviation_m * frame.typical_m), min(self._extent_m, 1e6 * deviation_m)
        )
        return np.repeat(room[np.argsort(self.x[: frame.free])], 2)

    def response(self, deviation_m: float) -> Floats:
        """Each sought node's x and y error for each unit of noise, with no bias. Sampled, if large."""
        columns = np.flatnonzero(self.kinds == POSITION)
        priors = sparse.diags(1 / self.room(deviation_m))
        rows = sparse.vstack([self.design[:, columns] / deviation_m, priors]).tocsr()
        if rows.shape[0] <= _MOST_EXACT:
            forces = rows.T.toarray()
        else:
            forces = (
                rows.T @ np.random.default_rng(0).standard_normal((rows.shape[0], _SAMPLES)) / _SAMPLES**0.5
            )
        moves = factor((rows.T @ rows).tocsc(), "NATURAL").solve(forces)
        return np.asarray(moves[np.searchsorted(columns, self.x[: self._frame.free, None] + [0, 1])])

    def shifts(self, unknowns: Floats) -> Points:
        return np.asarray(unknowns[self.x] + 1j * unknowns[self.x + 1])

    def draws(self, system: "System", probes: int, random: np.random.Generator) -> Draws:
        """A system's answers to random noise in its ranges and priors are draws from the posterior."""
        deviations, priors = system.deviations[:, None], system.priors[:, None]
        in_ranges, in_priors, leaning = (
            random.standard_normal((size, probes)) for size in (len(deviations), len(priors), len(priors))
        )
        leaning[self.kinds > BEACON] = 0
        forces = self.transposed @ (
            np.hstack([in_ranges * deviations, self.design @ leaning]) / deviations**2
        )
        forces[:, :probes] += in_priors / priors
        moves, leanings = np.hsplit(system.factors.solve(forces), 2)
        left = np.vstack([in_ranges - self.design @ moves / deviations, in_priors - moves / priors])
        return Draws(moves, np.mean(left**2, axis=1), leanings)


class System:
    """Least squares, with a deviation for each range and a prior one, about zero, for each unknown."""

    def __init__(self, model: Linear, wanted: Floats, deviations: Floats, priors: Floats) -> None:
        self.deviations, self.priors = deviations, priors
        weighted = model.transposed.copy()
        weighted.data /= deviations[weighted.indices] ** 2
        self.factors = factor((weighted @ model.design + sparse.diags(priors**-2.0)).tocsc(), "NATURAL")
        self.mean: Floats = self.factors.solve(weighted @ wanted)
        self.misfits: Floats = (wanted - model.design @ self.mean) / deviations
        # The log-probability of the ranges under these priors, whatever the scale of the noise.
        square = np.sum(self.misfits**2) + np.sum((self.mean / priors) ** 2)
        volume = np.log(np.abs(self.factors.U.diagonal()) * priors**2).sum()
        spare = max(len(wanted) - np.sum(model.kinds == POSITION), 1)
        self.evidence = float(-(volume + spare * np.log(square + 1e-9)) / 2)
