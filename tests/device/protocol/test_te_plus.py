"""TE+, through the simulator."""

import json
import random
from dataclasses import replace
from itertools import combinations

import networkx as nx
import pytest

from tebed.network.generators import paper_network, small_random_network
from tebed.network.load import load_network
from tebed.network.model import Network, link
from tebed.simulation.simulator import Channel, Simulation, simulate
from tebed.theory.exact import localizable_nodes
from tebed.theory.pebbles import PebbleGame
from tebed_device.protocol.frames import MAX_FRAME_BYTES
from tebed_device.protocol.te_plus_frames import address_of
from tebed_device.protocol.ticks import Timing
from tests.device.protocol.test_baselines import claims_after_the_timeout, without
from tests.support.command import files, tebed
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED, deployment

ROUGH = Channel(loss=0.3, jitter_ms=300, duplication=0.2)
PRISM = "abc aP bQ cR aQ"  # a triangle on four bars: one circuit, with no wheel in it
ON_A_LINE = {"P": (0, 0), "Q": (5, 0), "R": (9, 0), "S": (0, 5)}


def proofs(simulation):
    return {transition.proof for _, _, transition in simulation.history if transition.via}


@pytest.mark.parametrize("name", EXPECTED)
def test_finds_the_exact_answer_of_every_case(name):
    for seed, channel in enumerate([None, Channel(jitter_ms=200), ROUGH]):
        simulation = simulate(case(name), "te+", seed, channel)
        assert simulation.localizable == simulation.ever_localizable == EXPECTED[name]


@pytest.mark.parametrize("name", ["far-beacons", "experiment2-met"])  # by wheels, and by a circuit
def test_virtual_boards_find_the_exact_answer(name, tmp_path):
    status, out, err = tebed("run", *files(name), "--algorithm=te+", "--virtual", "--json", "--out", tmp_path)
    assert status == 0, err
    states = json.loads(out)["states"]
    assert {node for node, state in states.items() if state == "localizable"} == EXPECTED[name]


def test_finds_every_localizable_mote_of_the_intel_lab_in_any_order():
    files = deployment("intel-lab/mote_locs.txt"), deployment("intel-lab/conn_scaled_1.00.txt")
    network = load_network(*files, 0.3, None, "1,2,24,50", print)
    for seed, channel in enumerate([None, Channel(jitter_ms=200), ROUGH]):
        assert simulate(network, "te+", seed, channel).localizable == localizable_nodes(network)
    assert len(localizable_nodes(network)) == 46


def test_finds_nearly_all_and_nothing_else_in_small_networks():
    found = localizable = 0
    for seed in range(150):
        network = small_random_network(seed)
        claimed, exact = simulate(network, "te+", seed).ever_localizable, localizable_nodes(network)
        assert claimed <= exact, seed
        found, localizable = found + len(claimed), localizable + len(exact)
    assert found >= 0.98 * localizable > 500


def test_every_anchor_of_an_undecided_node_is_globally_linked_to_it():
    implied = 0
    for seed in range(150):
        network = replace(small_random_network(seed), positions={})
        simulation = simulate(network, "te+", seed)
        names = {station.address: name for name, station in simulation.stations.items()}
        fixed = network.beacons | simulation.localizable
        graph = nx.Graph(network.neighbours)
        graph.add_edges_from(combinations(fixed, 2))
        ground, others = PebbleGame(network.neighbours, fixed).components()
        for name in set(network.nodes) - fixed:
            for anchor in simulation.stations[name].node.detector._anchors:
                far = names[address_of(anchor)]
                assert far in fixed
                if not graph.has_edge(name, far):
                    (component,) = [nodes for nodes in (ground, *others) if {name, far} <= nodes]
                    assert nx.node_connectivity(graph.subgraph(component), name, far) >= 3
                    implied += 1
    assert implied > 100


def test_a_dense_network_with_four_beacons_needs_no_map():
    simulation = simulate(paper_network(0.02, 2.6, seed=1, side=14), "te+")
    assert len(simulation.localizable) == 192
    assert proofs(simulation) == {"link", "wheel"}
    assert max(station.node.counters.broadcasts for station in simulation.stations.values()) <= 3


def test_in_a_crowd_a_node_follows_few_neighbours_and_still_finds_all():
    network = paper_network(0.01, 1.5, seed=0)
    simulation = simulate(network, "te+")
    assert max(map(len, network.neighbours.values())) > 50
    assert sum(station.node.counters.overflows for station in simulation.stations.values()) > 0
    assert len(simulation.localizable) == 396


def test_a_proof_may_be_far_longer_than_any_map():
    names = tuple(map(str, range(1, 201)))
    links = {link(a, b) for step in (1, 2, 3) for a, b in zip(names, names[step:], strict=False)}
    network = Network(names, frozenset(links), frozenset({"1", "100", "200"}))
    assert len(simulate(network, "te+").localizable) == 197


def test_a_sparse_network_is_found_within_the_frame_and_broadcast_budgets(monkeypatch):
    sizes = []
    broadcast = Simulation._broadcast
    monkeypatch.setattr(
        Simulation, "_broadcast", lambda *given: sizes.append(len(given[2])) or broadcast(*given)
    )
    network = paper_network(0.06, 4.4, seed=3, side=12)
    simulation, exact = simulate(network, "te+"), localizable_nodes(network)
    assert len(simulation.localizable & exact) >= 0.9 * len(exact) > 2 * len(simulate(network).localizable)
    assert sum(s.node.counters.broadcasts for s in simulation.stations.values()) <= 10 * len(network.nodes)
    assert 230 < max(sizes) <= MAX_FRAME_BYTES


def test_a_circuit_needs_every_one_of_its_links():
    network = sketch(PRISM)
    simulation = simulate(network, "te+")
    assert simulation.localizable == set("abc")
    assert "circuit" in proofs(simulation)
    for lost in sorted(network.links):
        simulation = simulate(network, "te+")
        without(network, simulation, [lost])
        assert claims_after_the_timeout(simulation) == set(), lost


def test_a_part_on_collinear_beacons_is_not_saved_by_a_beacon_elsewhere():
    links = PRISM + " Sd Pd Qd"
    assert simulate(sketch(links, "PQRS", ON_A_LINE), "te+").ever_localizable == {"d"}
    assert simulate(sketch(links + " cd", "PQRS", ON_A_LINE), "te+").localizable == set("abcd")


def test_two_beacons_on_one_spot_count_as_one():
    """Everything but d can be mirrored in the line through d and that spot."""
    positions = {"P": (0, 0), "Q": (0, 0), "R": (9, 0), "S": (0, 5)}
    network = sketch("Pd Rd Sd abc aP bQ cd ad", "PQRS", positions)
    assert simulate(network, "te+").ever_localizable == {"d"}


def test_a_rigid_node_is_one_with_two_anchors():
    states = simulate(sketch("Pa Pb Pc Qa Qb abcd de", "PQ"), "te+").states
    assert [states[name] for name in "abcde"] == ["rigid"] * 4 + ["flexible"]


def test_without_beacons_nothing_is_said():
    simulation = simulate(sketch("abcd cdef", beacons=""), "te+")
    assert not any(station.node.counters.broadcasts for station in simulation.stations.values())


def test_a_hold_time_changes_the_pace_only():
    simulation = Simulation(case("experiment2-met"), "te+", timing=Timing(hold_ms=700))
    assert simulation.run_until_quiet()
    assert simulation.localizable == EXPECTED["experiment2-met"]
    assert simulation.changed_at > 4 * 700


@pytest.mark.parametrize("late", "abcPQR")
def test_a_node_that_boots_late_completes_the_proof(late):
    simulation = Simulation(sketch(PRISM), "te+")
    simulation.stations[late].node = None
    simulation.run(30_000)
    assert not simulation.localizable
    simulation.boot(late)
    simulation.run(5000)
    assert simulation.localizable == set("abc")


def test_verdicts_follow_cut_links_and_dead_nodes():
    withdrawn = kept = 0
    for seed in range(70):
        network, draw = small_random_network(seed), random.Random(seed)
        simulation = simulate(network, "te+", seed)
        if not (before := simulation.localizable):
            continue
        victim = draw.choice(network.nodes)
        lost = draw.sample(sorted(network.links), 2)
        if seed % 2:
            simulation.stations[victim].node = None
            lost = [link(victim, other) for other in network.neighbours[victim]]
        exact = localizable_nodes(without(network, simulation, lost))
        after = claims_after_the_timeout(simulation)
        assert after <= exact, seed
        withdrawn, kept = withdrawn + len(before - exact - {victim}), kept + len(after)
    assert withdrawn > 20
    assert kept > 100


def test_a_survey_that_finds_the_heap_full_costs_recall_only(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("tebed_device.protocol.te_plus.View", exhausted)
    simulation = simulate(sketch(PRISM + " Pd Qd Rd"), "te+")
    assert simulation.localizable == {"d"}
    assert simulation.stations["a"].node.counters.overflows


@pytest.mark.parametrize("position", [None, (1000, 9000)], ids=["withdrawn", "moved"])
def test_a_beacon_that_is_remembered_in_two_roles_counts_once(position):
    """The flap abcd hangs on P and Q alone. b and c are too deaf to learn that P has changed."""
    simulation = simulate(sketch("abcd Pa Pb Pc Pd Qa Qb Qc PQ PR PS QR QS", "PQRS"), "te+")
    for deaf in "bc":
        for name in "Pad":
            simulation.stations[name].audience.remove(simulation.stations[deaf])
    simulation.set_beacon("P", position)
    simulation.run(4000)
    assert simulation.ever_localizable <= {"P"}
