from dataclasses import replace
from itertools import count

import pytest

from tebed.network.generators import paper_network, small_random_network
from tebed.theory.advice import advise
from tebed.theory.exact import localizable_nodes
from tebed.theory.graphs import spread_by_threes
from tests.support.networks import case, sketch


def advice_for(network, find=localizable_nodes, steps=5, seconds=600):
    return advise(network, find, find(network), steps, seconds)


def adding(network, beacons):
    return replace(network, beacons=network.beacons.union(beacons))


def trilateration(network):
    known = set()
    spread_by_threes(network.neighbours, known, network.beacons, network.neighbours)
    return frozenset(known - network.beacons)


@pytest.mark.parametrize("find", [localizable_nodes, trilateration])
def test_gains_are_what_following_the_advice_gives(find):
    for network in map(small_random_network, range(25)):
        for beacons, gain in advice_for(network, find, steps=3).steps:
            better = adding(network, beacons)
            assert len(find(better)) - len(find(network)) == gain > 0
            network = better


def test_no_single_node_beats_the_first_step():
    for network in map(small_random_network, range(40)):
        before = localizable_nodes(network)
        gains = [len(localizable_nodes(adding(network, [node])) - before) for node in network.nodes]
        rates = [gain / len(beacons) for beacons, gain in advice_for(network, steps=1).steps]
        assert max(rates, default=0) >= max(gains)


@pytest.mark.parametrize(("beacons", "needed"), [("", 3), ("1", 2), ("12", 1)])
def test_nodes_that_only_gain_together(beacons, needed):
    (step,) = advice_for(sketch("123456", beacons)).steps
    assert (len(step.beacons), step.gain) == (needed, 3)


def test_nodes_on_the_beacons_line_are_not_advised():
    line = {"P": (0, 0), "Q": (1, 0), "1": (2, 0), "2": (3, 0), "3": (1, 5)}
    assert advice_for(sketch("PQ123", "PQ", line)).steps == [(("3",), 2)]


def test_advice_is_for_the_finder():
    network = case("far-beacons")
    assert advice_for(network).steps == []
    assert advice_for(network, trilateration).steps


def test_a_chain_is_past_help():
    advice = advice_for(sketch("P1 12 23 3Q"))
    assert (advice.steps, advice.cut_short) == ([], False)


def test_a_short_search_still_finds_a_large_body(monkeypatch):
    monkeypatch.setattr("tebed.theory.advice.monotonic", count().__next__)
    advice = advice_for(paper_network(0, 3.4, seed=1), steps=1, seconds=12)
    assert advice.cut_short
    assert advice.steps[0].gain > 380
