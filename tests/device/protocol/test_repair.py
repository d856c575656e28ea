"""The rules of docs/protocol.md for a support that fails, each by itself."""

import pytest

from tebed.simulation.simulator import simulate
from tebed.simulation.steadiness import withdrawals
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import BEACON, FLEXIBLE, LOCALIZABLE
from tebed_device.protocol.supports import NOTHING
from tebed_device.protocol.te_frames import ANNOUNCEMENT, Announcement, encode
from tebed_device.protocol.ticks import Timing
from tebed_device.protocol.withdrawals import Withdrawals
from tests.support.networks import sketch
from tools.rigs.speaker import Speaker

ME = 5
FOUR_SECONDS = 16  # in a frame's steps of grace


class Scene:
    """One node, and localizable neighbours that say what they are told to."""

    def __init__(self, algorithm="te"):
        self.node, self.now, self.speakers = Node(ME, 1, 1, 0, algorithm), 0, {}
        self.algorithm = algorithm

    def pass_time(self, duration_ms):
        end = self.now + duration_ms
        while self.node.wake_at <= end:
            self.now = max(self.now, self.node.wake_at)
            self.node.tick(self.now)
        self.now = end

    def meet(self, depths, state=LOCALIZABLE, spot=0):
        for address, depth in depths.items():
            speaker = self.speakers[address] = Speaker(address, self.algorithm)
            speaker.state, speaker.depth = state, depth
            for _ in range(3):
                self.node.receive(speaker.frame(0, bytes([0, ME, 50]), spot, depth), self.now)
            if state == LOCALIZABLE:
                self.announce(address)
        self.pass_time(400)

    def announce(self, address):
        speaker = self.speakers[address]
        body = encode(Announcement(LOCALIZABLE, 1, (), (90, 91))) if self.algorithm == "te" else b"\2\0\1"
        self.node.receive(speaker.frame(ANNOUNCEMENT, body, 1, speaker.depth), self.now)

    def withdraw(self, address, generations=1, void_from=None, state=FLEXIBLE, depth=0):
        speaker = self.speakers[address]
        speaker.generation += generations
        speaker.void_from = speaker.depth if void_from is None else void_from
        speaker.state, speaker.depth, speaker.grace = state, depth, FOUR_SECONDS
        self.node.outbox.clear()
        self.node.transitions.clear()
        self.node.receive(speaker.frame(0, bytes([0, ME, 50]), 0, depth), self.now)

    @property
    def claims(self):
        return self.node.detector.node.state == LOCALIZABLE


@pytest.fixture
def scene():
    """The node's verdict has depth 4."""
    scene = Scene()
    scene.meet({1: 3, 2: 3, 3: 3})
    assert scene.claims
    return scene


@pytest.mark.parametrize(
    ("address", "depth", "braces"), [(9, 3, True), (ME - 1, 4, True), (ME + 1, 4, False), (ME - 1, 5, False)]
)
def test_a_node_with_a_spare_neighbour_that_comes_before_it_tells_nobody(scene, address, depth, braces):
    scene.meet({address: depth})
    scene.withdraw(1)
    assert scene.claims == braces
    assert bool(scene.node.outbox) != braces
    assert (scene.node.state, scene.node.transitions) == (LOCALIZABLE, [])


def test_braces_are_supports_too(scene):
    scene.meet({9: 1})
    scene.withdraw(1)
    scene.withdraw(9)
    assert not scene.claims
    scene.pass_time(4000)
    assert scene.node.state == FLEXIBLE


@pytest.mark.parametrize(("spots", "braces"), [((7, 8), True), ((7, 7), False)])
def test_beacons_brace_only_from_different_places(scene, spots, braces):
    for address, spot in zip((11, 12), spots, strict=True):
        scene.meet({address: 0}, BEACON, spot)
    scene.withdraw(1)
    scene.withdraw(2)
    assert scene.claims == braces


def test_three_beacons_do_not_brace_since_they_may_be_in_line(scene):
    for address in (11, 12, 13):
        scene.meet({address: 0}, BEACON, address)
    for address in (1, 2, 3):
        scene.withdraw(address)
    assert not scene.claims


@pytest.mark.parametrize(("depth", "stays"), [(2, True), (3, True), (5, False)])
def test_a_verdict_that_was_proved_again_unseen_supports_unless_it_is_deeper(scene, depth, stays):
    scene.withdraw(1, generations=3, void_from=1, state=LOCALIZABLE, depth=depth)
    assert scene.claims == stays


@pytest.mark.parametrize("generations", [1, 2, 40])
@pytest.mark.parametrize(("void_from", "stays"), [(3, False), (4, True)])
def test_any_one_frame_tells_all_the_withdrawals_that_were_missed(generations, void_from, stays):
    scene = Scene("tp")
    scene.meet({1: 3, 2: 3, 3: 3})
    scene.withdraw(1, generations, void_from, LOCALIZABLE, 3)
    assert scene.claims == stays


def test_a_deeper_claim_is_used_only_once_the_news_could_have_reached_it(scene):
    scene.meet({9: 23})
    scene.withdraw(1)
    proved = []
    for _ in range(8):
        for address in (2, 3, 9):
            scene.announce(address)
        scene.pass_time(250)
        proved.append(scene.claims)
    assert proved == [False] * 4 + [True] * 4  # 20 hops of 50 ms
    assert scene.node.state == LOCALIZABLE


def test_each_blow_in_one_trouble_lengthens_the_wait_and_keeps_the_first_deadline():
    told = Withdrawals()
    told.add(4, 4, 4000, 50, 0)
    told.add(9, 9, 4000, 50, 1000)
    assert (told.void_from, told.grace_ms(1000)) == (4, 3000)
    assert [told.allow(4, now) for now in (1099, 1100)] == [False, True]
    told.add(9, 9, 4000, 50, 5000)  # another trouble
    assert (told.void_from, told.grace_ms(5000), told.allow(8, 5000)) == (4, 4000, True)
    told.expire(Timing(), 126_000)
    assert (told.void_from, told.allow(254, 0)) == (NOTHING, True)


def test_after_a_fault_the_new_proof_rests_on_the_best_links_that_will_do():
    simulation = simulate(sketch("P1 Q1 R1 S1 T1", "PQRST"))
    node = simulation.stations["1"].node
    simulation.set_delivery("Q", "1", 0.6)
    simulation.run(300_000)
    (victim, *_) = [
        n for n in "PRST" if simulation.stations[n].address in node.detector.node.supports.by_address
    ]
    simulation.stations[victim].node = None
    simulation.run(11_000)
    left = {simulation.stations[name].address for name in "PRST" if name != victim}
    assert node.detector.node.supports.by_address.keys() == left
    assert not withdrawals(simulation)


def test_the_example_of_the_docs():
    simulation = simulate(sketch("P1 Q1 R1 P2 Q2 12"))
    contexts = [simulation.stations[name].node.detector.node for name in "12"]
    assert [context.supports.depth for context in contexts] == [1, 2]
    simulation.stations["R"].node = None
    last_heard = contexts[0].neighbours.by_address[simulation.stations["R"].address].heard_at
    simulation.run(last_heard + 6100 - simulation.now)
    assert [context.withdrawals.generation > 0 for context in contexts] == [True] * 2
    assert simulation.localizable == set("12")
    simulation.run(4000)
    assert [simulation.states[name] for name in "12"] == ["rigid"] * 2


@pytest.mark.parametrize("algorithm", ["te", "te+", "tp"])
def test_a_fault_on_a_clean_link_cuts_short_the_long_grace_of_a_lossy_one(algorithm):
    simulation = simulate(sketch("P1 Q1 R1 12 S2 T2", "PQRST"), algorithm)
    simulation.set_delivery("R", "1", 0.4)
    simulation.run(300_000)
    simulation.stations["R"].node = None
    while simulation.stations["1"].node.detector.node.state == LOCALIZABLE:
        simulation.run(100)
    assert simulation.localizable == {"1", "2"}
    simulation.stations["P"].node = None
    simulation.run(11_000)
    assert not simulation.localizable


def test_a_node_that_was_stalled_for_longer_than_news_is_told_trusts_no_link(scene):
    scene.now += 130_000
    scene.withdraw(1, void_from=NOTHING, state=LOCALIZABLE, depth=3)
    assert not scene.claims


def test_a_count_of_withdrawals_that_may_have_gone_round_is_not_believed():
    scene = Scene("tp")
    scene.meet({1: 3, 2: 3, 3: 3})
    scene.speakers[1].count += 64
    scene.withdraw(1, 0, 3, LOCALIZABLE, 3)
    assert not scene.claims
