"""The link layer: what it admits, what it gives up and when, and what that costs."""

import random
from itertools import combinations

import pytest

from tebed.network.generators import PAPER_RANGE_M, paper_network
from tebed.network.measured import measured_network, shadowed_network
from tebed.network.measured_file import load_measured
from tebed.network.model import Network, link
from tebed.simulation.simulator import Channel, Simulation, simulate
from tebed.simulation.steadiness import watch, withdrawals
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.frames import COUNT_MASK
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import BEACON
from tebed_device.protocol.ticks import Timing
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED, deployment
from tools.rigs.speaker import Speaker


def pair(there, back, seed=0):
    network = measured_network(sketch("ab", beacons=""), {("a", "b"): there, ("b", "a"): back})
    return Simulation(network, seed=seed)


def linked(simulation):
    return [bool(station.node.neighbours.linked) for station in simulation.stations.values()]


def heard(node, frames, now=0):
    for frame in frames:
        node.receive(frame, now)
    return node


def test_each_end_knows_the_ratio_of_both_directions():
    simulation = pair(0.9, 0.4)
    simulation.run(600_000)
    (of_b,), (of_a,) = (simulation.stations[name].node.neighbours.linked for name in "ab")
    assert (of_b.inward, of_b.out) == (pytest.approx(40, abs=7), pytest.approx(90, abs=5))
    assert (of_a.inward, of_a.out) == (pytest.approx(90, abs=5), pytest.approx(40, abs=7))
    assert of_b.received / of_b.expected == pytest.approx(0.4, abs=0.06)


@pytest.mark.parametrize(("there", "back", "counts"), [(0.3, 0.3, True), (1, 0.05, False), (1, 0, False)])
def test_a_link_is_admitted_on_evidence_both_ways(there, back, counts):
    for seed in range(20):
        simulation = pair(there, back, seed)
        simulation.run(300_000)
        assert linked(simulation) == [counts, counts], seed


def test_one_lucky_exchange_admits_nothing_and_neither_do_its_duplicates():
    assert not heard(Node(1, 1, 1, 0), [Speaker(2).hello(1)] * 5).neighbours.linked
    assert heard(Node(1, 1, 1, 0), Speaker(2).greetings(1)).neighbours.linked


def test_the_count_of_frames_wraps():
    speaker = Speaker(2)
    speaker.count = COUNT_MASK - 5
    (neighbour,) = heard(Node(1, 1, 1, 0), [speaker.hello(1) for _ in range(20)][::2]).neighbours.linked
    assert (neighbour.received, neighbour.expected) == (10, 19)


def test_a_frame_that_is_overtaken_counts_as_heard_and_undoes_nothing():
    speaker = Speaker(2)
    first, late, *rest = [speaker.hello(), speaker.hello(), *speaker.greetings(1)]
    (neighbour,) = heard(Node(1, 1, 1, 0), [first, *rest, late]).neighbours.linked
    assert neighbour.inward == 100


@pytest.mark.parametrize(("delivery", "least_s"), [(1, 2), (0.6, 5), (0.3, 15)])
def test_a_silent_link_is_given_up_after_a_time_that_suits_it(delivery, least_s):
    simulation = pair(delivery, delivery)
    simulation.run(400_000)
    simulation.stations["b"].node = None
    table = simulation.stations["a"].node.neighbours
    simulation.run(1000 * least_s)
    assert table.linked
    simulation.run(Timing().withdrawal_ms(delivery) - 1000 * least_s)
    assert not table.linked


def test_a_link_that_improves_or_decays_is_judged_anew():
    simulation = pair(0.05, 0.05)
    for delivery, wait_ms, counts in ((0.05, 400_000, False), (1, 30_000, True), (0.02, 900_000, False)):
        simulation.set_delivery("a", "b", delivery)
        simulation.set_delivery("b", "a", delivery)
        simulation.run(wait_ms)
        assert linked(simulation) == [counts, counts]


def test_a_link_counts_only_while_the_filter_lets_it():
    simulation = simulate(sketch("P1 Q1 R1"))
    node, barred = simulation.stations["1"].node, {simulation.stations["R"].address}
    node.link_filter = lambda address: address not in barred
    simulation.run(Timing().withdrawal_ms(1))
    assert simulation.states["1"] == "rigid"
    barred.clear()
    simulation.run(10_000)
    assert simulation.localizable == {"1"}


def test_a_full_table_takes_a_beacon_and_turns_others_away():
    node, beacon = Node(1, 1, 1, 0, capacity=4), Speaker(99)
    beacon.state = BEACON
    for speaker in (*map(Speaker, range(2, 8)), beacon, Speaker(8)):
        heard(node, speaker.greetings(1))
    assert [neighbour.address for neighbour in node.neighbours.linked] == [3, 4, 5, 99]


def test_in_a_room_of_more_nodes_than_a_table_holds_all_turn_blue_and_stay_so():
    names = [str(number) for number in range(1, 25)]
    room = Network(
        tuple(names), frozenset(link(*ends) for ends in combinations(names, 2)), frozenset(names[-3:])
    )
    simulation = Simulation(room, node_factory=lambda *given: Node(*given, capacity=12))
    simulation.run(60_000)
    assert len(simulation.localizable) == 21
    assert not watch(simulation, 60_000, frozenset()).withdrawals


def test_a_node_that_was_stalled_reads_its_backlog_before_it_gives_anybody_up():
    speaker = Speaker(2)
    node = heard(Node(1, 1, 1, 0), speaker.greetings(1))
    node.tick(9000)
    assert node.neighbours.linked
    for now in range(18_000, 54_000, 9000):  # however late it keeps running, it does give up
        node.tick(now)
    assert not node.neighbours.linked


def test_one_short_stall_does_not_stretch_the_stated_time():
    simulation = simulate(sketch("P1 Q1 R1"))
    station = simulation.stations["1"]
    simulation.stations["R"].node, node, station.node = None, station.node, None
    simulation.run(2500)
    station.node = node
    node.tick(simulation.now)
    simulation.run(Timing().withdrawal_ms(1) - 2500)
    assert simulation.states["1"] == "rigid"


class Starved(Node):
    """Gets the processor only every few seconds, for a time, as a virtual board does on a busy computer."""

    def __init__(self, *given):
        self.backlog, self.turn_at, self.draw = [], 0, random.Random(given[0])
        super().__init__(*given)

    def receive(self, frame, now):
        self.backlog.append(frame)
        if not 10_000 < now < 130_000:
            self.tick(now)

    def tick(self, now):
        if now >= self.turn_at:
            self.wake_at = getattr(self, "wanted_at", self.wake_at)
            super().tick(now)
            while self.backlog:
                super().receive(self.backlog.pop(0), now)
            self.wanted_at = self.wake_at
            if 10_000 < now < 130_000:
                self.turn_at = now + self.draw.randrange(2000, 9000)
        self.wake_at = max(self.wake_at, self.turn_at)


def test_nodes_that_are_starved_of_time_keep_their_links():
    network = paper_network(0.15, 2.6, seed=0, side=5)
    simulation = Simulation(network, node_factory=Starved)
    simulation.run(40_000)
    assert watch(simulation, 90_000, frozenset()).withdrawals == 0
    simulation.run(20_000)
    assert simulation.localizable == localizable_nodes(network) != set()


def test_an_overloaded_network_keeps_within_the_pace_of_a_doubt_and_recovers():
    simulation = simulate(paper_network(0.15, 2.6, seed=0, side=5), "te+")
    blue = simulation.localizable
    simulation.channel = Channel(loss=0.9, delay_ms=4000, jitter_ms=3000)
    simulation.run(120_000)
    assert watch(simulation, 120_000, blue).frames_per_node_s < 2.5
    simulation.channel = Channel()
    simulation.run(60_000)
    assert simulation.localizable == blue != set()


def test_nodes_that_boot_in_any_order_find_each_other():
    for seed in range(5):
        draw, simulation = random.Random(seed), Simulation(case("experiment1"), seed=seed)
        for station in simulation.stations.values():
            station.node = None
        for name in draw.sample(sorted(simulation.stations), len(simulation.stations)):
            simulation.run(draw.randrange(20_000))
            simulation.boot(name)
        simulation.run(2000)
        assert simulation.localizable == EXPECTED["experiment1"]
        assert not withdrawals(simulation)


def intel_lab():
    files = deployment("intel-lab/conn_scaled_1.00.txt"), deployment("intel-lab/mote_locs.txt")
    return load_measured(*files, "1,2,24,50")


def shadowed():
    return shadowed_network(paper_network(0.15, 4.0, 1, side=5), PAPER_RANGE_M, 6, 1)


@pytest.mark.parametrize(
    ("build", "burst_ms"), [(intel_lab, 0), (intel_lab, 1000), (shadowed, 0), (shadowed, 1000)]
)
def test_leds_are_steady_on_real_links(build, burst_ms):
    """A sample of tools/bench/steady.py."""
    network = build()
    simulation = Simulation(network, "te+", channel=Channel(burst_ms=burst_ms))
    simulation.run(300_000)
    assert burst_ms or not withdrawals(simulation)
    seen = watch(simulation, 300_000, localizable_nodes(network.over(0.3)))
    assert (seen.withdrawals, seen.wanted > 15) == (0, True)
    assert seen.held >= 0.995
    assert seen.frames_per_node_s <= 1.5
