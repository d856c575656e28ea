"""What a node learns of its links' silences, and the stated time that follows."""

import pytest

from tebed.simulation.simulator import simulate
from tebed_device.protocol.hellos import report_in
from tebed_device.protocol.node import Node
from tebed_device.protocol.standing import (
    CANDIDATE,
    FORGOTTEN,
    LINKED,
    MOVES,
    NEW_EPOCH,
    OMITS_US,
    RESERVED,
    SILENCE,
)
from tebed_device.protocol.ticks import Timing
from tests.support.networks import sketch
from tools.rigs.speaker import Speaker

CLEAN_MS = 11_000


@pytest.fixture
def star():
    """The node 1 rests on three beacons, and has been heard and hearing for some minutes."""
    simulation = simulate(sketch("P1 Q1 R1"))
    simulation.run(250_000)
    return simulation


def interrupt(simulation, speaker, duration_ms):
    for share, wait_ms in ((0, duration_ms), (1, 15_000)):
        simulation.set_delivery(speaker, "1", share)
        simulation.run(wait_ms)


def stated_ms(simulation):
    return simulation.stations["1"].node.neighbours.stated_ms()


def blue_for_ms(simulation, victim):
    simulation.stations[victim].node, began = None, simulation.now
    while simulation.localizable:
        simulation.run(100)
    return simulation.now - began


def test_no_move_lets_a_link_count_past_a_silence_an_omission_or_an_epoch():
    assert len(MOVES) == FORGOTTEN
    for row in MOVES:
        assert not {row[SILENCE], row[OMITS_US], row[NEW_EPOCH]} & {RESERVED, LINKED}
    assert not set(MOVES[CANDIDATE]) & {RESERVED, LINKED}


@pytest.mark.parametrize(("delivery", "stated_s"), [(1, 11), (0.99, 11), (0.9, 27.5), (0.5, 107.8), (0, 198)])
def test_the_stated_times_are_those_of_the_docs(delivery, stated_s):
    assert Timing().withdrawal_ms(delivery) == round(1000 * stated_s)


def test_one_lost_frame_leaves_the_stated_time_as_it_is(star):
    interrupt(star, "R", 850)
    assert stated_ms(star) == CLEAN_MS
    assert blue_for_ms(star, "R") <= CLEAN_MS


def test_a_link_that_has_been_late_gets_longer_says_so_and_keeps_to_it(star):
    interrupt(star, "R", 4000)
    stated = stated_ms(star)
    assert CLEAN_MS < blue_for_ms(star, "R") <= stated < 45_000


def test_lateness_fades(star):
    interrupt(star, "R", 4000)
    star.run(1_800_000)
    assert stated_ms(star) == CLEAN_MS


def test_a_flawless_link_keeps_its_time_beside_one_with_outages(star):
    interrupt(star, "P", 7000)
    assert stated_ms(star) > 4 * CLEAN_MS
    assert blue_for_ms(star, "R") <= CLEAN_MS


def test_and_is_borne_for_nearly_all_of_it(star):
    interrupt(star, "P", 7000)
    transitions = len(star.history)
    interrupt(star, "R", 6500)
    assert len(star.history) == transitions


def test_two_outages_are_excused_and_a_third_is_learnt(star):
    star.run(60_000)  # past a fading, which would excuse one more
    for _ in range(2):
        interrupt(star, "R", 20_000)
        assert stated_ms(star) == CLEAN_MS
    interrupt(star, "R", 20_000)
    assert stated_ms(star) > 60_000


def test_a_node_that_is_no_longer_heard_goes_out_in_time_though_the_other_end_is_patient(star):
    for station in "PQ":
        star.set_delivery(station, "R", 1)
        star.set_delivery("R", station, 1)
    star.run(300_000)
    for share, wait_ms in ((0, 7000), (1, 15_000)):
        star.set_delivery("P", "R", share)
        star.run(wait_ms)
    star.set_delivery("1", "R", 0)
    star.run(CLEAN_MS)
    assert not star.localizable


def test_a_link_that_counts_is_kept_while_any_of_its_frames_arrive():
    node, speaker, now = Node(1, 1, 1, 0), Speaker(2), 0
    for frame in speaker.greetings(1):
        node.receive(frame, now)
    for _ in range(40):
        speaker.count, now = speaker.count + 99, now + 1000
        node.receive(speaker.hello(1), now)
    (peer,) = node.neighbours.linked
    assert peer.inward == 1
    assert report_in(node.neighbours.hello(), 2) == 1
