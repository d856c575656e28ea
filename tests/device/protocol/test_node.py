import random

import pytest

from tebed.network.model import Network, link
from tebed.simulation.simulator import TESTBED_ID, Simulation, simulate
from tebed.simulation.steadiness import withdrawals
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import LOCALIZABLE
from tebed_device.protocol.table import MAX_NEIGHBOURS
from tebed_device.protocol.ticks import TICKS_MASK
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED
from tests.support.recorded_nodes import RecordedNode, sent_on_a_board


def beacon_frame(**changes):
    return Node(
        **{"address": 2, "testbed": TESTBED_ID, "boot": 1, "now": 0, "beacon": (0, 0)} | changes
    ).outbox[0]


def test_a_link_counts_only_when_each_end_hears_the_other():
    simulation = Simulation(sketch("P1 Q1 R1"))
    simulation.stations["1"].audience.remove(simulation.stations["R"])
    simulation.run(30_000)
    assert simulation.states["1"] == "rigid"


def test_truncated_foreign_and_random_frames_are_counted_and_dropped():
    node, frame, chance = Node(1, TESTBED_ID, 1, 0), beacon_frame(), random.Random(1)
    for length in range(len(frame)):
        node.receive(frame[:length], 0)
    assert node.counters.malformed == len(frame)
    for foreign in (beacon_frame(testbed=2), beacon_frame(algorithm="tp"), b"\1" + frame[1:]):
        node.receive(foreign, 0)
    assert node.counters.foreign == 3
    for _ in range(5000):
        node.receive(chance.randbytes(chance.randrange(251)), 0)
    assert node.counters.malformed + node.counters.foreign == node.counters.received
    assert not node.neighbours.heard


def test_a_damaged_frame_cannot_start_an_epoch():
    node, frame = Node(1, TESTBED_ID, 1, 0), bytearray(beacon_frame())
    frame += b"\0"  # a hello's body is three bytes a neighbour
    frame[1], frame[7] = len(frame), 9
    node.receive(bytes(frame), 0)
    assert (node.epoch, node.counters.malformed) == (0, 1)


def test_a_twin_is_counted_and_not_believed():
    node = Node(2, TESTBED_ID, 5, 0)
    node.receive(beacon_frame(), 0)
    assert (node.counters.own_address, node.neighbours.heard) == (1, [])


def test_a_full_table_costs_recall_only_and_is_reported():
    spokes = [str(number) for number in range(1, 81)]
    network = Network(
        ("hub", *spokes), frozenset(link("hub", node) for node in spokes), frozenset(spokes[:2])
    )
    simulation = simulate(network)
    hub = simulation.stations["hub"].node
    assert len(hub.neighbours.linked) == MAX_NEIGHBOURS == 64
    assert hub.counters.overflows
    assert not simulation.ever_localizable


def test_a_repeated_reset_changes_nothing():
    simulation = simulate(case("leaf"))
    node = simulation.stations["1"].node
    node.reset(5, simulation.now)
    simulation.run(5000)
    for epoch in (5, 4):
        node.reset(epoch, simulation.now)
    assert (node.epoch, node.state) == (5, LOCALIZABLE)


def test_ticks_revisions_and_generations_wrap_in_a_running_network():
    simulation = Simulation(case("leaf"), start_ms=TICKS_MASK - 20_000)
    for turn in range(300):
        simulation.set_beacon("R", (7001 + turn, 5000))
        simulation.run(1500)
        assert simulation.localizable == EXPECTED["leaf"]
    assert not withdrawals(simulation)


def test_a_reset_spreads_by_radio_and_its_epoch_wraps():
    simulation = simulate(case("leaf"))
    for epoch in (0x7000, 0xE000, 0xFFFF, 1):
        simulation.stations["R"].node.reset(epoch, simulation.now)
        simulation.run(8000)
        assert {station.node.epoch for station in simulation.stations.values()} == {epoch}
        assert simulation.localizable == EXPECTED["leaf"]
    assert len(withdrawals(simulation)) == 4 * len(EXPECTED["leaf"])


def test_a_detector_sees_no_frames_epochs_or_led():
    context = Node(1, TESTBED_ID, 1, 0).detector.node
    assert not any(hasattr(context, name) for name in ("receive", "outbox", "transitions", "epoch", "reset"))


@pytest.mark.parametrize("name", ["experiment2-met", "hinge"])
def test_micropython_sends_the_same_frames_as_cpython(name, tmp_path):
    simulation = Simulation(case(name), node_factory=RecordedNode)
    simulation.run(5000)
    nodes = [station.node for station in simulation.stations.values()]
    assert sent_on_a_board(nodes, tmp_path) == [node.sent for node in nodes]
