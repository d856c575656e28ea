"""`locate` and what it finds: from a network and its ranges to the solver's arrays, and back.

All lengths are in metres.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tebed.errors import naming_arguments
from tebed.network.load import with_ranges
from tebed.network.model import Link, Network, Point, require_network
from tebed.positions.model import FITS, Frame, frame_of
from tebed.positions.posterior import Floors
from tebed.positions.readings import Readings, known_heights, scale_mismatch, usable_ranges
from tebed.positions.solve import STEPS, Solution, solve
from tebed.text import FilePath, in_order, listing
from tebed.theory.exact import Rigidity
from tebed.theory.reasons import RangeCause, Reason, explain

_LEAST_M = 0.001  # no radius is smaller, and no range that is nearer than this is an outlier
_POOR_FIT = 0.15  # noise, as a share of the median range


class Position(NamedTuple):
    """Where `locate` puts a node, in metres.

    The truth lies within `error_m` 95 times in 100. `alternative` is a second plausible place, if any.
    """

    x: float
    y: float
    error_m: float
    alternative: Point | None = None


class Outlier(NamedTuple):
    a: str
    b: str
    range_m: float
    excess_m: float  # above the distance between the places found; negative when the range is too short


@dataclass(frozen=True)
class Placement:
    """What `locate` finds: a `Position` in `positions` or a `Reason` in `reasons`, for each non-beacon.

    `notices` tells what was left out or is in doubt, and `outliers` which ranges were rejected.
    """

    positions: dict[str, Position]  # of the non-beacons that can be located
    reasons: dict[str, Reason]  # for the other non-beacons
    outliers: list[Outlier] = field(default_factory=list)  # worst first
    noise_m: float | None = None  # the deviation of a clear range
    offsets_m: dict[str, float] = field(default_factory=dict)  # what each radio adds to its ranges
    distrusted: tuple[str, ...] = ()  # beacons that disagree with their ranges, and count as other nodes
    notices: list[str] = field(default_factory=list)

    def errors_m(self, truth: Network) -> dict[str, float]:
        """How far each placed node is from where the network says that it is, if it says."""
        return {
            node: math.dist((position.x, position.y), truth.positions[node])
            for node, position in self.positions.items()
            if node in truth.positions and node not in truth.beacons
        }


def locate(
    network: Network,
    ranges: Readings | FilePath,
    progress: Callable[[int, int], None] | None = None,
    *,
    least_noise_m: float = 0,
    least_offset_m: float = 0,
) -> Placement:
    """Place every localizable node, from slant ranges in metres and the positions of the beacons.

        placement = locate(load_network("anchors.csv"), "ranges.csv")

    `ranges` is a file of a, b and range_m, which may name further nodes. Or it maps each pair of the
    network's nodes to a reading, or to a list of them.

    The network gives the nodes, the beacons, the beacons' positions and any heights. Its links and its other
    positions are not read. `progress` is told of the steps done, and of their number. Where few ranges are
    spare, the radii are steadier with what is known of the radios: the least deviation of a range, and of the
    radios' offsets.
    """
    require_network(network)
    notices: list[str] = []
    if isinstance(ranges, str | PathLike):
        with naming_arguments(ranges):
            network, ranges = with_ranges(network, Path(ranges), notices.append)
    if unplaced := network.beacons - network.positions.keys():
        notices.append(f"Beacons with no position count as other nodes: {listing(unplaced)}.")
    heights = known_heights(network, notices.append)
    lengths = usable_ranges(network, ranges, notices.append)
    beacons = {node: network.positions[node] for node in network.beacons - unplaced}
    known = Network(tuple(in_order(network.nodes)), frozenset(lengths), frozenset(beacons), beacons, heights)
    if mismatch := scale_mismatch(known, lengths):
        reasons = {node: Reason(RangeCause.DISAGREE) for node in known.nodes if node not in beacons}
        return Placement({}, reasons, notices=[*notices, mismatch])
    floors = Floors(least_noise_m, least_offset_m)
    distrusted: list[str] = []
    while True:
        found = _place(known, lengths, floors, lambda step: progress and progress(step, STEPS))
        if isinstance(found, Placement):
            return replace(found, distrusted=tuple(distrusted), notices=notices + found.notices)
        for beacon, by_m in found.items():
            distrusted.append(beacon)
            notices.append(
                f"Beacon {beacon} disagrees with its ranges, which put it {by_m:.2f} m from its position, "
                "so it counts as another node. Check its id and its coordinates."
            )
        known = replace(known, beacons=known.beacons.difference(found))


def _place(
    network: Network, lengths: dict[Link, float], floors: Floors, done: Callable[[int], object]
) -> Placement | dict[str, float]:
    """The placement or, if some beacons are misplaced, by how much."""
    reasons = explain(network)
    if len(reasons) + len(network.beacons) == len(network.nodes):
        return Placement({}, reasons)
    # A part that can flip is not placed, but it still holds its two hinges apart.
    sought = in_order(Rigidity(network).braced - network.beacons)
    names = sought + in_order(network.beacons)
    frame = frame_of(names, len(sought), lengths, network.heights)
    places = np.array([complex(*network.positions[node]) for node in names[frame.free :]])
    origin = places.mean()  # map coordinates run to millions of metres
    solution = solve(frame, places - origin, floors, done)
    if isinstance(solution, list):
        return {names[beacon]: by_m for beacon, by_m in solution}
    positions = {
        node: Position(
            at.real, at.imag, max(radius, _LEAST_M), None if math.isnan(to.real) else (to.real, to.imag)
        )
        for node, at, radius, to in zip(
            sought,
            (solution.found.points + origin).tolist(),
            solution.radii.tolist(),
            (solution.seconds + origin).tolist(),
            strict=False,
        )
        if node not in reasons
    }
    offsets = dict(zip(names, solution.found.offsets.tolist(), strict=True))
    return Placement(
        positions,
        reasons,
        [o for o in _outliers(frame, names, solution) if o.a not in reasons and o.b not in reasons],
        solution.found.noise.deviation_m,
        {node: offsets[node] for node in in_order(names) if network.neighbours[node]},
        notices=list(_misgivings(frame, names, solution)),
    )


def _misgivings(frame: Frame, names: list[str], solution: Solution) -> Iterator[str]:
    noise_m, strays = solution.found.noise.deviation_m, solution.found.strays
    if noise_m > _POOR_FIT * frame.typical_m:
        yield (
            f"The ranges fit poorly: they err by {noise_m:.3g} m in a median {frame.typical_m:.3g} m. "
            "Check their unit, the heights, and the beacons' ids and coordinates."
        )
    if strays.max() > max(2 * noise_m, _LEAST_M):
        yield (
            f"The beacons' positions disagree with the ranges, by {strays.max():.3g} m at "
            f"{names[frame.free + int(strays.argmax())]}. A better survey would shrink the radii."
        )


def _outliers(frame: Frame, names: list[str], solution: Solution) -> list[Outlier]:
    errors = np.abs(solution.errors)
    noise = solution.found.noise.widened(solution.found.doubt)
    unmet = np.flatnonzero(errors > np.maximum(FITS * noise.deviations(frame), _LEAST_M))
    excess = solution.errors + solution.found.bias
    outliers = []
    for index in unmet[np.argsort(-errors[unmet], kind="stable")]:
        a, b = in_order([names[frame.a[index]], names[frame.b[index]]])
        outliers.append(Outlier(a, b, float(frame.lengths[index]), float(excess[index])))
    return outliers
