"""TP, WE and ITE, through the simulator."""

import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from tebed.network.generators import paper_network, small_random_network
from tebed.network.model import Network, link
from tebed.simulation.simulator import Channel, Simulation, simulate
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.ticks import Timing
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED

BASELINES = ["tp", "we", "ite"]
ROUGH = Channel(loss=0.2, jitter_ms=300, duplication=0.2)
WHEEL = "Pa Pb PQ PR Qa ab bR"  # the hub P; a and b hear two beacons each


def networks(count):
    yield from map(small_random_network, range(count))
    yield from (paper_network(0.15, 3.8, seed, side=7) for seed in range(count // 10))


def computed_centrally(network, wheels):
    """TP or WE by their definitions, for beacons in general position."""
    graph = nx.Graph(network.neighbours)
    fixed, before = set(network.beacons), None
    while fixed != before:
        before = set(fixed)
        for hub in graph:
            if len(fixed & set(graph[hub])) >= 3:
                fixed.add(hub)
            if wheels:
                around = nx.Graph(graph.subgraph(graph[hub]))
                around.add_edges_from(combinations(fixed & set(around), 2))
                for block in nx.biconnected_components(around):
                    if len(fixed & (block | {hub})) >= 3:
                        fixed |= block | {hub}
    return fixed - network.beacons


@pytest.mark.parametrize("algorithm", ["tp", "we"])
def test_finds_exactly_what_its_definition_does(algorithm):
    found = 0
    for seed, network in enumerate(networks(70)):
        network = replace(network, positions={})
        expected = computed_centrally(network, wheels=algorithm == "we")
        assert simulate(network, algorithm, seed, ROUGH if seed % 8 == 0 else None).localizable == expected
        found += len(expected)
    assert found > 100


@pytest.mark.parametrize("algorithm", ["we", "te", "ite"])
def test_finds_all_that_tp_finds_and_more(algorithm):
    gain = 0
    for seed, network in enumerate(networks(50)):
        by_tp, found = simulate(network, "tp").localizable, simulate(network, algorithm, seed).localizable
        assert by_tp <= found <= localizable_nodes(network)
        gain += len(found - by_tp)
    assert gain > 10


@pytest.mark.parametrize("name", EXPECTED)
def test_ite_finds_the_exact_answer_wherever_it_can_start(name):
    expected = set() if name == "far-beacons" else EXPECTED[name]
    for seed in range(3):
        simulation = simulate(case(name), "ite", seed, Channel(jitter_ms=200 * seed))
        assert simulation.ever_localizable == expected


def test_ite_marks_only_the_branch_that_was_proved():
    """R proves b's branch. The leaf z has the same roots, and the parents a and b."""
    simulation = simulate(sketch("PQa Qab bR az bz"), "ite")
    assert simulation.ever_localizable == {"a", "b"}
    assert simulation.states["z"] == "rigid"


def test_ite_extends_parents_that_are_not_linked():
    """Directed extension cannot reach c, since a is no parent of b, nor b of a."""
    network = sketch("Pa Qa Pb Qb ac bc cR")
    assert simulate(network, "ite").localizable == {"a", "b", "c"}
    assert simulate(network, "te").localizable == set()


def test_ite_counts_a_branch_that_grows_too_long():
    def strip(length):
        names = ("P", "Q", *map(str, range(1, length + 1)))
        links = {link(a, b) for step in (1, 2) for a, b in zip(names, names[step:], strict=False)}
        return Network((*names, "R"), frozenset({*links, link(names[-1], "R")}), frozenset("PQR"))

    assert len(simulate(strip(64), "ite").localizable) == 64
    simulation = simulate(strip(70), "ite")
    assert not simulation.localizable
    assert simulation.stations["65"].node.counters.overflows


def test_a_wheel_is_found_by_we_and_not_by_tp():
    simulation = simulate(sketch(WHEEL), "we")
    assert {name: t.proof for _, name, t in simulation.history if t.via} == {"a": "wheel", "b": "wheel"}
    assert simulate(sketch(WHEEL), "tp").localizable == set()


def test_a_rim_between_collinear_beacons_is_not_saved_by_a_beacon_elsewhere_in_the_block():
    positions = {"P": (0, 0), "Q": (-5, 0), "R": (5, 0), "S": (0, -5)}
    assert simulate(sketch(WHEEL + " PS", "PQRS", positions), "we").ever_localizable == set()
    assert simulate(sketch(WHEEL + " PS Sb", "PQRS", positions), "we").localizable == {"a", "b"}


@pytest.mark.parametrize("algorithm", BASELINES)
def test_a_hold_time_changes_the_pace_only(algorithm):
    network = sketch(WHEEL + " ca cb cR da db dc")
    network = network if algorithm != "tp" else replace(network, links=network.links | {link("a", "R")})
    simulation = Simulation(network, algorithm, timing=Timing(hold_ms=700))
    assert simulation.run_until_quiet()
    assert simulation.localizable == set("abcd")
    times = {name: time for time, name, _ in simulation.history}
    assert times["d"] - times["a"] >= 700


def without(network, simulation, links):
    for a, b in links:
        simulation.stations[a].audience.remove(simulation.stations[b])
        simulation.stations[b].audience.remove(simulation.stations[a])
    return replace(network, links=network.links - set(links))


def claims_after_the_timeout(simulation):
    simulation.run(simulation.timing.link_timeout_ms + 2 * simulation.timing.repeat_ms)
    return simulation.localizable


@pytest.mark.parametrize(
    ("algorithm", "links"), [("tp", "Pa Qa Ra Pb Qb ab"), ("we", WHEEL), ("ite", "Pa Qa Pb Qb ac bc cR")]
)
def test_losing_any_link_of_a_proof_withdraws_the_verdict(algorithm, links):
    network = sketch(links)
    for lost in sorted(network.links - {link("P", "Q"), link("P", "R")}):
        simulation = simulate(network, algorithm)
        exact = localizable_nodes(without(network, simulation, [lost]))
        before, after = simulation.localizable, claims_after_the_timeout(simulation)
        assert after < before
        assert after <= exact


@pytest.mark.parametrize("algorithm", BASELINES)
def test_no_verdict_outlives_cut_links_and_dead_nodes(algorithm):
    withdrawn = 0
    for seed in range(80):
        network, draw = small_random_network(seed), random.Random(seed)
        simulation = simulate(network, algorithm, seed)
        if not (before := simulation.localizable):
            continue
        victim = draw.choice(sorted(before | network.beacons))
        lost = [link(victim, other) for other in network.neighbours[victim]]
        if seed % 2:
            simulation.stations[victim].node = None
        else:
            lost = draw.sample(lost, min(2, len(lost)))
        exact = localizable_nodes(without(network, simulation, lost))
        assert claims_after_the_timeout(simulation) <= exact, seed
        withdrawn += len(before - exact - {victim})
    assert withdrawn > 5
