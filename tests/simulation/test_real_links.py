"""What the simulator's links do to frames, seen by nodes that only chatter and count."""

from collections import defaultdict
from statistics import fmean, stdev

import pytest

from tebed.errors import InputError
from tebed.network.measured import Change, Direction, measured_network
from tebed.simulation.outcome import judged_outcome
from tebed.simulation.simulator import Channel, Simulation
from tebed.simulation.steadiness import watch, withdrawals
from tebed_device.protocol.reports import BEACON, FLEXIBLE, LOCALIZABLE, Counters, Transition
from tests.support.networks import sketch

NODES = sketch("123", beacons="")


class Chatterer:
    def __init__(self, address, testbed, boot, now, algorithm, beacon, timing):
        self.state, self.wake_at, self.counters = FLEXIBLE, now + address, Counters()
        self.outbox, self.transitions = [], []
        self.heard, self._name = defaultdict(list), str(address)
        self.become(FLEXIBLE)

    def become(self, state):
        self.state = state
        self.transitions.append(Transition(0, state, 0, ""))

    def receive(self, frame, now, rssi):
        self.heard[frame.decode().strip()].append((now, rssi))

    def tick(self, now):
        self.outbox.append(self._name.ljust(60).encode())
        self.wake_at = now + 10


def chatter(network, channel=None):
    simulation = Simulation(network, channel=channel, node_factory=Chatterer)
    simulation.run(30_000)
    return simulation


def shares(simulation):
    return {
        sender + name: pytest.approx(len(frames) / 3000, abs=0.03)
        for name, station in simulation.stations.items()
        for sender, frames in station.node.heard.items()
    }


def test_each_direction_delivers_its_share_and_loss_comes_on_top():
    network = measured_network(NODES, {("1", "2"): 0.9, ("2", "1"): 0.2, ("1", "3"): 1})
    assert shares(chatter(network)) == {"12": 0.9, "21": 0.2, "13": 1}
    assert shares(chatter(network, Channel(loss=0.5))) == {"12": 0.45, "21": 0.1, "13": 0.5}


def test_a_delivery_ratio_can_be_changed_between_runs():
    simulation = Simulation(sketch("12 3", beacons=""), node_factory=Chatterer)
    simulation.set_delivery("1", "2", 0)
    simulation.set_delivery("1", "3", 0.4)
    simulation.run(30_000)
    assert shares(simulation) == {"21": 1, "13": 0.4}
    assert [simulation.delivery("1", other) for other in "23"] == [0, 0.4]
    with pytest.raises(InputError, match="no share"):
        simulation.set_delivery("1", "3", 40)


def test_a_trace_changes_the_links_on_time():
    changes = [Change(10_000, "1", "2", Direction(1, -55)), Change(20_000, "1", "2", Direction(0))]
    times, levels = zip(
        *chatter(measured_network(NODES, {}, changes)).stations["2"].node.heard["1"], strict=True
    )
    assert (times[0], times[-1], set(levels)) == (10_005, 19_995, {-55})


def test_noise_makes_a_link_at_the_floor_a_weak_one():
    network = measured_network(NODES, {("1", "2"): Direction(1, -60)})
    levels = [rssi for _, rssi in chatter(network, Channel(rssi_noise_db=4)).stations["2"].node.heard["1"]]
    assert (fmean(levels), stdev(levels)) == pytest.approx((-60, 4), abs=0.3)
    assert shares(chatter(network, Channel(rssi_noise_db=4, rssi_floor_dbm=-60))) == {"12": 0.55}


def test_senders_collide_where_they_cannot_hear_each_other():
    hidden = chatter(sketch("13 23", beacons=""), Channel(collisions="802.15.4"))
    in_earshot = chatter(NODES, Channel(collisions="802.15.4"))
    got_through = [len(run.stations["3"].node.heard["1"]) for run in (hidden, in_earshot)]
    assert got_through[0] < 1500 < 2000 < got_through[1]
    assert hidden.collisions > 3000


def test_steadiness_counts_the_leds_that_go_out_and_the_time_that_they_held():
    simulation = Simulation(measured_network(NODES, {}), node_factory=Chatterer)
    one, two, three = (station.node for station in simulation.stations.values())
    for node in (one, two, three):
        node.become(LOCALIZABLE)
    simulation.run(1000)
    two.become(FLEXIBLE)
    three.become(BEACON)
    seen = watch(simulation, 10_000, frozenset("12"))
    assert withdrawals(simulation) == [(1002, "2")]
    assert (seen.withdrawals, seen.blinked, seen.frames_per_node_s) == (1, {"2"}, 100)
    assert seen.held == pytest.approx(0.5, abs=0.001)


def test_a_claim_that_outlives_its_link_in_a_trace_is_false():
    star = sketch("P1 Q1 R1")
    ways = {way: 1 for a, b in star.links for way in ((a, b), (b, a))}
    network = measured_network(star, ways, [Change(1000, "1", "R", Direction(0))])
    simulation = Simulation(network, node_factory=Chatterer)
    simulation.stations["1"].node.become(LOCALIZABLE)
    simulation.run(2000)
    assert not judged_outcome(simulation, network).false_claims
    for station in simulation.stations.values():
        station.wake_at = -1  # silence, to pass the time quickly
    simulation.run(3_600_000)
    assert judged_outcome(simulation, network).false_claims == {"1"}
