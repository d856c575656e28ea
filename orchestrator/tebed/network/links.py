"""Radio models: which nodes are linked, given where they are."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import chain, combinations, islice, product

from tebed.errors import InputError
from tebed.network.model import Link, Point, link

LEAST_RANGE_M = 0.001
MAX_LINKS = 1_000_000
_ROUNDING = 1 + 1e-9  # nodes at 0.1 and 0.4 are within 0.3 of each other
_TAIL_SIGMAS = 4


def disk_links(positions: Mapping[str, Point], range_m: float) -> frozenset[Link]:
    """Links between the nodes that are at most the range apart."""
    return _within_limit(link(a, b) for a, b, _ in _pairs_within(positions, range_m * _ROUNDING))


def shadowed_links(
    positions: Mapping[str, Point], range_m: float, sigma_db: float, seed: int, path_loss_exponent: float = 3
) -> frozenset[Link]:
    """Log-normal shadowing: a pair at the range is linked half the time, and with no sigma it is a disk.

    Each pair draws one fade for both directions. Gains past four sigma are cut off, to keep the time linear.
    """
    draw = random.Random(f"shadowing {seed}")
    decades = sigma_db / (10 * path_loss_exponent)
    reach = range_m * _ROUNDING
    return _within_limit(
        link(a, b)
        for a, b, distance in _pairs_within(positions, reach * 10 ** (_TAIL_SIGMAS * decades))
        if distance <= reach * 10 ** draw.gauss(0, decades)
    )


def _pairs_within(positions: Mapping[str, Point], reach: float) -> Iterator[tuple[str, str, float]]:
    cells: dict[tuple[int, int], list[tuple[str, Point]]] = defaultdict(list)
    for node, (x, y) in positions.items():
        cells[math.floor(x / reach), math.floor(y / reach)].append((node, (x, y)))
    for (column, row), here in cells.items():
        ahead = [(column + 1, row - 1), (column + 1, row), (column + 1, row + 1), (column, row + 1)]
        near = [entry for cell in ahead for entry in cells.get(cell, ())]
        for (a, at_a), (b, at_b) in chain(combinations(here, 2), product(here, near)):
            if (distance := math.dist(at_a, at_b)) <= reach:
                yield a, b, distance


def _within_limit(links: Iterator[Link]) -> frozenset[Link]:
    kept = frozenset(islice(links, MAX_LINKS + 1))
    if len(kept) > MAX_LINKS:
        raise InputError(f"The range gives more than the limit of {MAX_LINKS:,} links. Use a shorter one.")
    return kept
