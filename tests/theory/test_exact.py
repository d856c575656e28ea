from dataclasses import replace

import pytest

from tebed.network.generators import paper_network
from tebed.network.load import load_network
from tebed.theory.exact import localizable_nodes
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED, deployment
from tools import check_exact

THREE_IN_LINE = {"P": (0, 0), "Q": (1, 1), "R": (3, 3), "S": (5, 0)}


@pytest.mark.parametrize("name", EXPECTED)
def test_cases(name):
    assert localizable_nodes(case(name)) == EXPECTED[name]


@pytest.mark.parametrize(
    ("threshold", "links", "beacons", "localizable"),
    [
        (0.1, 401, "1,16,42,50", 49),
        (0.1, 401, "1,2,24,50", 49),
        (0.2, 252, "1,16,42,50", 48),
        (0.3, 169, "1,2,24,50", 46),
        (0.4, 111, "1,3,16,24,42,50", 10),
    ],
)
def test_the_intel_lab(threshold, links, beacons, localizable):
    files = deployment("intel-lab/mote_locs.txt"), deployment("intel-lab/conn_scaled_1.00.txt")
    network = load_network(*files, threshold, None, beacons, print)
    assert (len(network.links), len(localizable_nodes(network))) == (links, localizable)


def test_pyrigi_and_the_stress_test_agree():
    kinds, faults = check_exact.check(range(150))
    assert faults == []
    assert min(kinds[kind] for kind in ("all", "some", "none", "pyrigi")) >= 10


def test_the_check_catches_a_missing_path_condition(monkeypatch):
    monkeypatch.setattr("tebed.theory.exact.with_three_paths", lambda graph, within, ends: set(within))
    monkeypatch.setattr(check_exact, "MOST_NODES_FOR_PYRIGI", 0)
    assert check_exact.check(range(40))[1]


@pytest.mark.parametrize("seed", range(3))
def test_the_stress_test_agrees_on_larger_networks(seed):
    network = replace(paper_network(0.05, 4.3, seed, side=11), positions={})
    assert localizable_nodes(network) == check_exact.by_stress(network, seed)


@pytest.mark.parametrize(
    ("links", "expected"),
    [
        ("1PQR 2PQS", {"2"}),
        ("1PQR 2PQS 12", {"1", "2"}),
        ("1PQR 13 3S", set()),
        ("1PQR 134S", {"1"}),  # the flap braces 1 against S
    ],
)
def test_a_part_on_collinear_beacons_can_be_mirrored(links, expected):
    assert localizable_nodes(sketch(links, "PQRS", THREE_IN_LINE)) == expected
