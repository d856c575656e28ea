"""Radio models: which nodes are linked, given where they are."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain, combinations, islice, product
from operator import add

from tebed.errors import InputError
from tebed.network.model import Link, Network, Point, link

LEAST_RANGE_M = 0.001
MAX_LINKS = 1_000_000
_ROUNDING = 1 + 1e-9  # nodes at 0.1 and 0.4 are within 0.3 of each other
_TAIL_SIGMAS = 4
_Place = tuple[float, ...]


def disk_links(positions: Mapping[str, Point], range_m: float) -> frozenset[Link]:
    """Links between the nodes that are at most the range apart."""
    return links_in_range(Network((), frozenset(), positions=positions), range_m)


def shadowed_links(
    positions: Mapping[str, Point], range_m: float, sigma_db: float, seed: int, path_loss_exponent: float = 3
) -> frozenset[Link]:
    """`links_in_range`, in the plane."""
    layout = Network((), frozenset(), positions=positions)
    return links_in_range(layout, range_m, sigma_db, seed, path_loss_exponent)


def links_in_range(
    layout: Network, range_m: float, sigma_db: float = 0, seed: int = 0, path_loss_exponent: float = 3
) -> frozenset[Link]:
    """Log-normal shadowing: a pair at the range is linked half the time, and with no sigma it is a ball.

    Each pair draws one fade for both directions. Gains past four sigma are cut off, to keep the time linear.
    """
    draw = random.Random(f"shadowing {seed}")
    decades = sigma_db / (10 * path_loss_exponent)
    reach = range_m * _ROUNDING
    return _within_limit(
        link(a, b)
        for a, b, distance in _distances(layout, reach * 10 ** (_TAIL_SIGMAS * decades))
        if not decades or distance <= reach * 10 ** draw.gauss(0, decades)
    )


def _distances(layout: Network, reach: float) -> Iterator[tuple[str, str, float]]:
    """The pairs within reach. A pair's heights count if both are known."""
    points: Mapping[str, _Place] = layout.positions
    heights = layout.heights
    if layout.projection:  # a map stretches towards its edges, and the globe does not
        points = {node: layout.projection.on_globe(point) for node, point in layout.positions.items()}
    if len(set(heights.values())) < 2:
        yield from _pairs_within(points, reach)
    elif heights.keys() >= points.keys():
        yield from _pairs_within({node: (*point, heights[node]) for node, point in points.items()}, reach)
    else:
        for count, (a, b, flat) in enumerate(_pairs_within(points, reach)):
            if count > MAX_LINKS:
                raise _too_many()
            distance = math.hypot(flat, heights[a] - heights[b]) if a in heights and b in heights else flat
            if distance <= reach:
                yield a, b, distance


def _pairs_within(points: Mapping[str, _Place], reach: float) -> Iterator[tuple[str, str, float]]:
    cells: dict[tuple[int, ...], list[tuple[str, _Place]]] = defaultdict(list)
    for node, point in points.items():
        cells[tuple(math.floor(value / reach) for value in point)].append((node, point))
    steps = list(product((1, 0, -1), repeat=len(next(iter(cells), ()))))
    # Half of the cells round about. Their order decides which pair draws which fade.
    ahead = sorted(steps[: len(steps) // 2], key=lambda step: (-step[0], step))
    for cell, here in cells.items():
        near = [entry for step in ahead for entry in cells.get(tuple(map(add, cell, step)), ())]
        for (a, at_a), (b, at_b) in chain(combinations(here, 2), product(here, near)):
            if (distance := math.dist(at_a, at_b)) <= reach:
                yield a, b, distance


def _within_limit(links: Iterator[Link]) -> frozenset[Link]:
    kept = frozenset(islice(links, MAX_LINKS + 1))
    if len(kept) > MAX_LINKS:
        raise _too_many()
    return kept


def _too_many() -> InputError:
    return InputError(f"The range gives more than the limit of {MAX_LINKS:,} links. Use a shorter one.")
