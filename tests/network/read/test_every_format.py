"""The same network gives the same answer in every format."""

import gzip
import math
import random
from itertools import combinations

import pytest

from tebed.network.model import Network, link
from tebed.theory.exact import localizable_nodes
from tools.rigs import network_writers as writers

RANGE_M = 30
PLACES = [(48.2, 16.4), (-16.8, 180), (0, 0), (90, 0), (-89.9995, 40), (-33.9, -70.6), (65, -179.9995)]
NAMINGS = [str, "{:03}".format, "m3-{}".format, "Küche&{}".format, lambda n: str(n - 1), "{:X}0".format]


def drawn(seed):
    """Linked by brute force, with no pair so near the range that two maps could disagree."""
    draw = random.Random(seed)
    names = [NAMINGS[seed % len(NAMINGS)](n) for n in range(1, draw.randint(8, 30))]
    draw.shuffle(names)
    tall = draw.choice([0, 20])
    while True:
        points = {
            name: tuple(round(draw.uniform(-side, side), 2) for side in (35, 30, tall)) for name in names
        }
        distances = {link(a, b): math.dist(points[a], points[b]) for a, b in combinations(names, 2)}
        links = frozenset(pair for pair, metres in distances.items() if metres < RANGE_M)
        is_clear = all(abs(metres - RANGE_M) > 0.001 for metres in distances.values())
        if is_clear and {node for pair in links for node in pair} == set(
            names
        ):  # a list of links omits loners
            positions, heights = {n: p[:2] for n, p in points.items()}, {n: p[2] for n, p in points.items()}
            return Network(tuple(names), links, frozenset(names[:4]), positions, heights)


@pytest.mark.parametrize("seed", range(42))
def test_every_format_gives_the_same_answer(load, tmp_path, seed):
    network, path = drawn(seed), tmp_path / "file"
    beacons, right = ",".join(network.beacons), localizable_nodes(network)

    def check(name, option, range_m=None):
        if seed % 5 == 0:
            path.write_bytes(gzip.compress(path.read_bytes()))
        read = load(**{option: path}, range_m=range_m, beacons=beacons)
        assert (set(read.nodes), read.links, localizable_nodes(read)) == (
            set(network.nodes),
            network.links,
            right,
        ), name
        return read

    for name, write in writers.NODES.items():
        write(network, path)
        assert check(name, "nodes", RANGE_M) == network, name
    for name, write in writers.DEGREES.items():
        write(writers.in_degrees(network, *PLACES[seed % len(PLACES)]), path)
        read = check(name, "nodes", RANGE_M)
        for a, b in network.links:
            metres = math.dist(network.positions[a], network.positions[b])
            assert math.dist(read.positions[a], read.positions[b]) == pytest.approx(metres, abs=1e-4), name
    for name, write in writers.LINKS.items():
        write(network, path)
        check(name, "links")
    for name, write in writers.WHOLE.items():
        write(network, path)
        assert check(name, ["nodes", "links"][seed % 2]) == network, name


def test_the_networks_differ_in_their_answers():
    shares = {len(localizable_nodes(n)) / (len(n.nodes) - 4) for n in map(drawn, range(42))}
    assert {0, 1} < shares
