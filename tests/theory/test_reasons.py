import random
from dataclasses import replace

import networkx as nx
import pytest

from tebed.network.generators import small_random_network
from tebed.theory.exact import localizable_nodes
from tebed.theory.reasons import Cause, explain
from tests.support.networks import case, sketch
from tools.check_exact import null_space, rigidity_columns


@pytest.mark.parametrize(
    ("network", "node", "words"),
    [
        (case("leaf"), "4", "too few links"),
        (case("hinge"), "6", "can flip about the line through 2 and 3"),
        (case("collinear"), "1", "beacons collinear: can be mirrored in the line through P, Q, R"),
        (case("two-beacons"), "1", "too few beacons"),
        (case("three-bars"), "5", "no link to spare"),
        (sketch("1234 1P 2Q"), "4", "can flex"),
        (sketch("1234"), "4", "no path to a beacon"),
    ],
)
def test_words(network, node, words):
    assert words in str(explain(network)[node])


def test_exactly_the_other_nodes_have_a_reason():
    for network in map(small_random_network, range(300)):
        assert explain(network).keys() == set(network.nodes) - network.beacons - localizable_nodes(network)


def moving_nodes(network):
    """By linear algebra: the nodes that some motion moves which keeps every length."""
    forces = rigidity_columns(network, random.Random(0))
    columns = [column for pair in forces.values() for column in pair]
    motions = null_space([list(row) for row in zip(*columns, strict=True)], len(columns))
    return {node for at, node in enumerate(forces) if any(any(m[2 * at : 2 * at + 2]) for m in motions)}


def test_reasons_are_true():
    for seed in range(300):
        network = replace(small_random_network(seed), positions={})
        moving = moving_nodes(network)
        for node, (cause, about) in explain(network).items():
            if cause in (Cause.FLEX, Cause.FLIP, Cause.NO_SPARE_LINK):
                assert (node in moving) == (cause == Cause.FLEX), seed
            if cause == Cause.FLIP:
                rest = nx.Graph(network.links).subgraph(set(network.nodes) - about - moving)
                assert len(about) == 2, seed
                assert nx.node_connected_component(rest, node).isdisjoint(network.beacons), seed
