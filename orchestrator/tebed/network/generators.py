"""Seeded networks: the paper's grid, its networks with a hole, and small ones for soundness checks."""

import math
import random

from tebed.errors import InputError
from tebed.network.adversarial import small_random_network
from tebed.network.links import disk_links
from tebed.network.model import Network, Point

__all__ = ["PAPER_RANGE_M", "hole_network", "paper_network", "small_random_network"]

PAPER_RANGE_M = 60.0
_METRES_PER_N = 10.0


def paper_network(
    beacon_density: float = 0.1, cell_size: float = 3.2, seed: int = 0, side: int = 20
) -> Network:
    """A network of the TE paper: one node at random in each cell of a grid of `side` by `side` cells.

    `beacon_density`, the paper's B, is the share of the nodes that are beacons. `cell_size`, its N, is a
    cell's side in tens of metres. Nodes are linked within 60 m, and the same seed gives the same network.
    """
    if not (0 <= beacon_density <= 1 and cell_size > 0 and side > 0):
        raise InputError("beacon_density is a share from 0 to 1, and cell_size and side must be above 0.")
    draw = random.Random(seed)
    cell_m = cell_size * _METRES_PER_N
    points = [
        ((column + draw.random()) * cell_m, (row + draw.random()) * cell_m)
        for row in range(side)
        for column in range(side)
    ]
    return _deploy(points, draw.sample(range(len(points)), round(beacon_density * len(points))))


def hole_network(
    beacon_density: float, cell_size: float, seed: int, side: int = 20, skewed: bool = False
) -> Network:
    """The nodes and square of `paper_network`, but with no cells and a round hole in the middle.

    The hole is half as wide as the square. Skewed beacons are drawn from the quarter of the nodes nearest to
    two opposite corners. The nodes of a seed are the same either way.
    """
    draw = random.Random(seed)
    width = side * cell_size * _METRES_PER_N
    points: list[Point] = []
    while len(points) < side * side:
        point = (draw.uniform(0, width), draw.uniform(0, width))
        if math.dist(point, (width / 2, width / 2)) > width / 4:
            points.append(point)
    beacon_count = round(beacon_density * len(points))
    eligible = list(range(len(points)))
    if skewed:
        eligible.sort(key=lambda index: min(math.dist(points[index], (at, at)) for at in (0, width)))
        del eligible[max(beacon_count, len(points) // 4) :]
    return _deploy(points, draw.sample(eligible, beacon_count))


def _deploy(points: list[Point], beacon_indices: list[int]) -> Network:
    positions = {str(number): point for number, point in enumerate(points, 1)}
    beacons = frozenset(str(index + 1) for index in beacon_indices)
    return Network(tuple(positions), disk_links(positions, PAPER_RANGE_M), beacons, positions)
