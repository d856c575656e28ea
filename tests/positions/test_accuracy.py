"""Positions and radii against a known truth. tools/bench/locate.py does the same on many more networks."""

import math
import random
import re
from dataclasses import replace
from statistics import fmean, median

import pytest

from tebed.network.generators import paper_network
from tebed.network.links import disk_links
from tebed.network.load import load_network
from tebed.network.model import Network
from tebed.positions import locate
from tebed.theory.exact import localizable_nodes
from tests.support.paths import CASES, ROOT, deployment
from tools.rigs.ranges import made_up, measured, with_corner_beacons


def within_radius(placement, network):
    return [error <= placement.positions[node].error_m for node, error in placement.errors_m(network).items()]


@pytest.mark.parametrize("name", ["torgau-los", "torgau-nlos"])
def test_an_industrial_hall_is_placed_to_a_quarter_of_a_metre(name):
    network, ranges = measured(deployment(f"ranges/{name}"))
    network = with_corner_beacons(network)
    placement = locate(network, ranges)
    errors = placement.errors_m(network)
    assert len(errors) == len(network.nodes) - 4
    assert math.sqrt(fmean(error**2 for error in errors.values())) <= 0.25
    assert within_radius(placement, network).count(False) <= 1
    assert median(position.error_m for position in placement.positions.values()) < 0.5


def test_the_papers_network_with_obstructed_ranges():
    network = paper_network(0.05, 3.4, seed=0)
    ranges, exact = made_up(network), made_up(network, 0, 0)
    placement = locate(network, ranges)
    assert placement.positions.keys() == localizable_nodes(network)
    assert median(placement.errors_m(network).values()) < 0.15
    assert 0.9 < fmean(within_radius(placement, network)) < 0.99
    assert placement.noise_m == pytest.approx(0.1, rel=0.15)
    obstructed = {frozenset(pair) for pair in ranges if ranges[pair] - exact[pair] > 0.7}
    assert len(obstructed ^ {frozenset(outlier[:2]) for outlier in placement.outliers}) < len(obstructed) / 10


@pytest.mark.parametrize(("cell_size", "seed"), [(2.4, 0), (3.6, 1), (4.0, 2)])
def test_exact_ranges_place_every_localizable_node_within_a_millimetre(cell_size, seed):
    network = paper_network(0.08, cell_size, seed, side=10)
    placement = locate(network, made_up(network, 0, 0))
    assert placement.positions.keys() == localizable_nodes(network) != set()
    assert max(placement.errors_m(network).values()) < 0.001
    assert placement.outliers == []


@pytest.mark.parametrize("case", ["experiment1", "far-beacons", "hinge", "three-bars"])
def test_nodes_that_trilateration_cannot_reach_are_placed_and_the_rest_get_reasons(case):
    network = load_network(CASES / case / "nodes.csv", CASES / case / "links.csv", None, None, None, print)
    draw = random.Random(0)
    network = replace(
        network, positions={n: (draw.uniform(0, 20), draw.uniform(0, 20)) for n in network.nodes}
    )
    placement = locate(network, made_up(network, 0, 0))
    assert placement.positions.keys() == localizable_nodes(network)
    assert placement.reasons.keys() == set(network.nodes) - network.beacons - placement.positions.keys()
    assert max(placement.errors_m(network).values(), default=0) < 0.001


@pytest.mark.parametrize("spread_m", [0.2, 0])
def test_each_radios_offset_is_found(spread_m):
    network, draw = paper_network(0.2, 1.2, seed=3, side=5), random.Random(1)
    offsets = {node: draw.gauss(0.3, spread_m) for node in network.nodes} | {"13": 1.2}
    ranges = {
        (a, b): metres + offsets[a] + offsets[b] for (a, b), metres in made_up(network, 0.02, 0.05).items()
    }
    placement = locate(network, ranges)
    assert placement.offsets_m == pytest.approx(offsets, abs=0.08)
    assert median(placement.errors_m(network).values()) < 0.05


def test_heights_are_used():
    network, draw = paper_network(0.25, 1.0, seed=0, side=4), random.Random(0)
    network = replace(network, heights={node: draw.uniform(0, 12) for node in network.nodes})
    assert max(locate(network, made_up(network, 0, 0)).errors_m(network).values()) < 0.001


def test_neither_the_truth_nor_the_order_of_the_input_changes_the_result():
    network = paper_network(0.25, 2.0, seed=5, side=4)
    ranges = made_up(network)
    blind = replace(
        network, nodes=network.nodes[::-1], positions={b: network.positions[b] for b in network.beacons}
    )
    assert locate(blind, {(b, a): metres for (a, b), metres in reversed(ranges.items())}) == locate(
        network, ranges
    )


def test_map_coordinates_lose_no_precision():
    network = paper_network(0.25, 2.0, seed=1, side=4)
    ranges = made_up(network, 0, 0)
    network = replace(network, positions={n: (x + 4e5, y + 5.7e6) for n, (x, y) in network.positions.items()})
    assert max(locate(network, ranges).errors_m(network).values()) < 0.001


def test_a_corridor_is_not_twisted():
    draw = random.Random(4)
    at = {str(number): (3 * number + draw.uniform(-1, 1), draw.uniform(0, 5)) for number in range(40)}
    network = Network(tuple(at), disk_links(at, 13), frozenset(["0", "1", "20", "38", "39"]), at)
    assert max(locate(network, made_up(network, 0.02, seed=4)).errors_m(network).values()) < 0.5


def test_the_documented_example_runs():
    names = {}
    exec(re.search("```python\n(.+?)```", (ROOT / "docs/positions.md").read_text(), re.DOTALL)[1], names)
    assert math.dist((names["x"], names["y"]), (4, 3)) < names["error_m"] < 1
