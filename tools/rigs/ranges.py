"""Ranges with a known truth: made up for a generated network, or measured in a real one."""

import math
import random
from dataclasses import replace
from pathlib import Path

from tebed.network.model import Link, Network
from tebed.network.read.nodes import read_nodes
from tebed.network.read.ranges import read_ranges


def made_up(
    network: Network, noise_m: float = 0.1, obstructed: float = 0.1, seed: int = 0
) -> dict[Link, float]:
    """Gaussian noise on every link, and a share of them 1 to 10 m too long."""
    draw = random.Random(f"ranges {seed}")
    places = {node: (*point, network.heights.get(node, 0)) for node, point in network.positions.items()}
    return {
        (a, b): math.dist(places[a], places[b])
        + draw.gauss(0, noise_m)
        + draw.uniform(1, 10) * (draw.random() < obstructed)
        for a, b in sorted(network.links)
    }


def measured(folder: Path) -> tuple[Network, dict[Link, float]]:
    """A folder with nodes.csv (id, x, y, z) and ranges.csv (a, b, range_m). It has no beacons yet."""
    network = read_nodes(folder / "nodes.csv", False, print)
    samples = read_ranges(folder / "ranges.csv", network.nodes, print).samples
    return replace(network, links=frozenset(samples)), {pair: one.metres for pair, (one,) in samples.items()}


def with_corner_beacons(network: Network) -> Network:
    """The nodes with the most and the least x + y and x - y."""
    at = network.positions
    ways = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    return replace(
        network, beacons=frozenset(max(at, key=lambda n: at[n][0] * x + at[n][1] * y) for x, y in ways)
    )


def write_ranges(ranges: dict[Link, float], path: Path) -> None:
    path.write_text("a,b,range_m\n" + "".join(f"{a},{b},{metres}\n" for (a, b), metres in ranges.items()))
