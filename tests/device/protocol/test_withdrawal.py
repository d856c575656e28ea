"""Verdicts follow the network when it changes, by the nodes alone."""

import random
from dataclasses import replace

import pytest

from tebed.network.generators import paper_network, small_random_network
from tebed.network.model import link
from tebed.simulation.simulator import Channel, Simulation, simulate
from tebed.simulation.steadiness import withdrawals
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.ticks import Timing
from tests.support.networks import case, ring, sketch
from tests.support.paths import EXPECTED
from tools.rigs.speaker import Speaker

WITHIN_MS = Timing().link_timeout_ms + 1000


def connect(simulation, a, b, on):
    for one, other in ((a, b), (b, a)):
        audience, station = simulation.stations[one].audience, simulation.stations[other]
        audience.append(station) if on else audience.remove(station)


def test_a_death_withdraws_what_rested_on_it_and_a_return_restores_it():
    simulation = simulate(case("experiment1"))
    simulation.stations["9"].node = None
    simulation.run(WITHIN_MS)
    assert not simulation.localizable
    simulation.boot("9")
    simulation.run(WITHIN_MS)
    assert simulation.localizable == EXPECTED["experiment1"]


def test_a_beacon_that_reboots_as_a_plain_node_is_noticed_at_once():
    simulation = simulate(case("experiment1"))
    simulation.stations["A"].beacon = None
    simulation.boot("A")
    simulation.run(1000)
    assert not simulation.localizable


@pytest.mark.parametrize("position", [None, (2000, 1732)], ids=["withdrawn", "moved into line"])
def test_a_changed_beacon_is_noticed_at_once(position):
    simulation = simulate(case("experiment1"))
    simulation.set_beacon("A", position)
    simulation.run(1000)
    assert not simulation.localizable


@pytest.mark.parametrize(("speaker", "listener"), [("A", "9"), ("9", "A")])
def test_a_link_that_fails_one_way_is_given_up(speaker, listener):
    simulation = simulate(case("experiment1"))
    simulation.stations[speaker].audience.remove(simulation.stations[listener])
    simulation.run(WITHIN_MS)
    assert not simulation.localizable


def test_a_beacon_that_reboots_into_line_is_noticed_at_once():
    simulation = simulate(case("experiment1"))
    simulation.stations["A"].beacon = (2000, 1732)
    simulation.boot("A")
    simulation.run(1000)
    assert not simulation.localizable


def test_the_death_of_a_node_that_nobody_built_on_changes_nothing():
    simulation = simulate(case("experiment1"))
    simulation.stations["B"].node = None
    before = len(simulation.history)
    simulation.run(3 * WITHIN_MS)
    assert len(simulation.history) == before


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("fault", ["death", "reboot", "move"])
def test_an_led_whose_verdict_holds_stays_blue(algorithm, fault):
    network = paper_network(0.2, 2.8, seed=1, side=6)
    simulation = simulate(network, algorithm)
    proved = len(simulation.history)
    used = [name for name in sorted(network.beacons) if simulation.stations[name].node.neighbours.linked]
    for name in used[:2]:
        if fault == "death":
            simulation.stations[name].node = None
        elif fault == "reboot":
            simulation.boot(name)
        else:
            simulation.set_beacon(name, (simulation.stations[name].beacon[0] + 700, 1234))
        simulation.run(WITHIN_MS)
    assert simulation.localizable == set(network.nodes) - network.beacons
    assert not withdrawals(simulation)
    is_quiet = len(simulation.history) == proved + 2 * (fault != "death")  # but for the beacons themselves
    assert algorithm in ("te", "te+") or not is_quiet  # the baselines are never braced


@pytest.mark.parametrize("algorithm", ["te", "te+"])
def test_a_death_is_heard_of_only_nearby(algorithm):
    network = paper_network(0.1, 3.2, seed=0, side=14)
    simulation = simulate(network, algorithm)
    victim = min(network.beacons, key=lambda name: sum(network.positions[name]))
    before = {name: station.node.counters.broadcasts for name, station in simulation.stations.items()}
    simulation.stations.pop(victim).node = None
    simulation.run(WITHIN_MS)
    spoke = [name for name, s in simulation.stations.items() if s.node.counters.broadcasts > before[name]]
    assert 0 < len(spoke) < len(network.nodes) / 3


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("loss", "burst_ms"), [(0, 0), (0.5, 0), (0.3, 1000)])
def test_a_ring_of_blue_nodes_does_not_hold_itself_up(algorithm, loss, burst_ms):
    simulation = simulate(ring(24), algorithm, channel=Channel(loss=loss, burst_ms=burst_ms))
    assert len(simulation.localizable) == 24
    simulation.run(30_000 if loss else 0)
    simulation.stations["R"].node = None
    simulation.run(Timing().withdrawal_ms(0.4 if loss else 1))
    assert not simulation.localizable
    claims = len(withdrawals(simulation))
    simulation.run(10_000)
    assert (simulation.localizable, len(withdrawals(simulation))) == (frozenset(), claims)


def test_the_third_link_of_a_dual_v_holds_up_its_verdicts():
    network = case("experiment2-met")
    for lost in sorted(network.links - case("experiment2-apart").links):
        simulation = simulate(network)
        connect(simulation, *lost, on=False)
        simulation.run(WITHIN_MS)
        assert simulation.localizable <= localizable_nodes(replace(network, links=network.links - {lost}))


def test_a_link_that_is_out_for_a_few_seconds_darkens_nothing():
    simulation = simulate(case("experiment1"))
    connect(simulation, "9", "A", on=False)
    simulation.run(6000)
    connect(simulation, "9", "A", on=True)
    simulation.run(WITHIN_MS)
    assert not withdrawals(simulation)


def test_a_flapping_link_is_soon_taken_for_a_weak_one():
    simulation = simulate(case("experiment1"))
    for _ in range(50):
        for on in (False, True):
            connect(simulation, "9", "A", on)
            simulation.run(12_000)
    assert 1 <= [name for _, name in withdrawals(simulation)].count("9") <= 4


def test_a_cut_link_that_comes_back_is_as_good_as_before():
    simulation = simulate(case("experiment1"))
    for _ in range(2):
        connect(simulation, "9", "A", on=False)
        simulation.run(WITHIN_MS)
        assert not simulation.localizable
        simulation.run(60_000)
        connect(simulation, "9", "A", on=True)
        simulation.run(WITHIN_MS)
        assert simulation.localizable == EXPECTED["experiment1"]


def test_heavy_loss_alone_withdraws_nothing():
    simulation = Simulation(case("experiment2-met"), channel=Channel(loss=0.5))
    simulation.run(600_000)
    assert simulation.localizable == EXPECTED["experiment2-met"]
    assert not withdrawals(simulation)


@pytest.mark.parametrize("batch", range(4))
def test_after_random_faults_every_claim_holds_in_what_is_left(batch):
    withdrawn = 0
    for seed in range(batch * 40, batch * 40 + 40):
        chance, network = random.Random(seed), small_random_network(seed)
        simulation = Simulation(network, seed=seed, channel=Channel(loss=seed % 3 / 10, jitter_ms=50))
        simulation.run(chance.choice([300, 600, 5000]))
        dead, cut = (
            chance.choice(network.nodes),
            chance.sample(sorted(network.links), min(2, len(network.links))),
        )
        simulation.stations[dead].node = None
        for pair in cut:
            connect(simulation, *pair, on=False)
        simulation.run(Timing().withdrawal_ms(0.5) if seed % 3 else WITHIN_MS)
        links = frozenset(link(*pair) for pair in network.links - set(cut) if dead not in pair)
        left = replace(network, links=links, beacons=network.beacons - {dead})
        assert simulation.localizable <= localizable_nodes(left), seed
        withdrawn += len(simulation.ever_localizable - simulation.localizable - {dead})
    assert withdrawn


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("crowd", ["", "abcdefghijklmnopqrst"])
def test_a_link_that_only_one_end_saw_come_about_is_given_up(algorithm, crowd):
    """R hears three hellos that name nobody from each neighbour, and is deaf from then on."""
    simulation = Simulation(sketch("P1 Q1 R1 " + " ".join(f"R{leaf}" for leaf in crowd)), algorithm)
    deaf = simulation.stations["R"]
    for name in "1" + crowd:
        station = simulation.stations[name]
        station.audience.remove(deaf)
        speaker = Speaker(station.address, algorithm)
        speaker.boot = station.node._boot
        for _ in range(3):
            deaf.node.receive(speaker.hello(), simulation.now)
    simulation.run(3000)
    (link_to_r,) = [n for n in simulation.stations["1"].node.neighbours.heard if n.address == deaf.address]
    assert link_to_r.linked
    assert simulation.localizable == {"1"}
    simulation.run(WITHIN_MS)
    assert not simulation.localizable


def test_a_node_that_reboots_now_and_then_is_not_held_to_its_past():
    simulation = simulate(case("experiment1"))
    for _ in range(5):
        simulation.boot("A")
        simulation.run(WITHIN_MS)
        assert simulation.localizable == EXPECTED["experiment1"]
        simulation.run(400_000)
