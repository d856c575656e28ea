"""Verdicts follow the network when it changes, by the nodes alone."""

import random
from dataclasses import replace

import pytest

from tebed.network.generators import small_random_network
from tebed.network.model import link
from tebed.simulation.simulator import Channel, Simulation, simulate
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol import hello
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.frames import HELLO
from tebed_device.protocol.ticks import Timing
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED

WITHIN_MS = Timing().link_timeout_ms + 1000


def connect(simulation, a, b, on):
    for one, other in ((a, b), (b, a)):
        audience, station = simulation.stations[one].audience, simulation.stations[other]
        audience.append(station) if on else audience.remove(station)


def epochs(simulation):
    return {station.node.epoch for station in simulation.stations.values() if station.node}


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


def test_the_death_of_a_node_that_nobody_built_on_resets_nothing():
    simulation = simulate(case("experiment1"))
    simulation.stations["B"].node = None
    simulation.run(3 * WITHIN_MS)
    assert epochs(simulation) == {0}


def test_a_flapping_link_resets_the_network_ever_more_rarely():
    simulation = simulate(case("experiment1"))
    for _ in range(150):
        for on in (False, True):
            connect(simulation, "9", "A", on)
            simulation.run(12_000)
    assert 3 <= max(epochs(simulation)) <= 10
    simulation.run(1_300_000)
    assert simulation.localizable == EXPECTED["experiment1"]


def test_a_node_that_keeps_rebooting_is_damped_too():
    simulation = simulate(case("experiment1"))
    for _ in range(150):
        simulation.boot("5")
        simulation.run(8000)
    assert 3 <= max(epochs(simulation)) <= 12


def test_heavy_loss_alone_ends_no_epoch():
    simulation = Simulation(case("experiment2-met"), channel=Channel(loss=0.5))
    simulation.run(600_000)
    assert epochs(simulation) == {0}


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
        simulation.run(WITHIN_MS + 4000)
        links = frozenset(link(*pair) for pair in network.links - set(cut) if dead not in pair)
        left = replace(network, links=links, beacons=network.beacons - {dead})
        assert simulation.localizable <= localizable_nodes(left), seed
        withdrawn += len(simulation.ever_localizable - simulation.localizable - {dead})
    assert withdrawn


def heard_once_and_never_again(simulation, listener, speakers):
    """The listener catches each speaker's first hello, which names nobody, and is deaf from then on."""
    station = simulation.stations[listener]
    for name in speakers:
        speaker = simulation.stations[name]
        speaker.audience.remove(station)
        station.node.receive(speaker.node._frame(HELLO, hello.encode([], [], [])[0]), simulation.now)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_link_that_only_one_end_saw_come_about_is_given_up(algorithm):
    simulation = Simulation(sketch("P1 Q1 R1"), algorithm)
    heard_once_and_never_again(simulation, "R", ["1"])
    simulation.run(3000)
    assert simulation.localizable == {"1"}
    simulation.run(WITHIN_MS)
    assert not simulation.localizable


def test_a_node_that_loses_more_neighbours_than_it_can_tell_starts_an_epoch():
    leaves = "abcdefghijklmnopqrst"
    simulation = Simulation(sketch("P1 Q1 R1 " + " ".join(f"R{leaf}" for leaf in leaves)))
    heard_once_and_never_again(simulation, "R", ["1", *leaves])
    simulation.run(3000)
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
