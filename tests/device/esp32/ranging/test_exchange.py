"""The arithmetic, the exchange and the turns, with no chip."""

import random

import pytest

from tebed_device.esp32.ranging.exchange import Exchange, range_mm
from tebed_device.esp32.ranging.turns import AIR_MS, Turns
from tebed_device.protocol.ticks import TICKS_MASK, since

TICKS_PER_MS = 63_897_600
MM_PER_TICK = 299_702_547 / TICKS_PER_MS


@pytest.mark.parametrize("metres", [0, 0.5, 10, 300])
def test_clocks_40_ppm_apart_and_unequal_delays_cost_millimetres(metres):
    chance, flight = random.Random(1), metres * 1000 / MM_PER_TICK
    for _ in range(200):
        delay_a, delay_b = (chance.uniform(1, 150) * TICKS_PER_MS for _ in "ab")
        fast, slow = 1 + 20e-6, 1 - 20e-6
        times = (delay_b + 2 * flight) * fast, delay_a * fast, (delay_a + 2 * flight) * slow, delay_b * slow
        result = range_mm(*map(round, times))
        assert type(result) is int
        assert abs(result - metres * 1000) <= 5


def test_times_of_different_exchanges_give_no_range():
    ms = TICKS_PER_MS
    assert range_mm(5 * ms + 2000, 7 * ms, 7 * ms + 2000, 5 * ms) == 4690
    assert range_mm(5 * ms + 2000, 7 * ms, 8 * ms + 2000, 5 * ms) is None
    assert range_mm(0, 0, 0, 0) is None


def test_frames_of_another_sender_token_step_or_testbed_are_ignored():
    a, b, c, foreign = (Exchange(pan, address, bool) for pan, address in [(1, 10), (1, 20), (1, 30), (2, 10)])
    assert b.hear(foreign.begin(20, 5), 0, 0) is None
    late = b.hear(a.begin(20, 4), 0, 0)
    reply = b.hear(a.begin(20, 5), 0, 0)
    assert b.hear(c.begin(20, 5), 0, 0)  # b drops a's exchange for c's
    assert a.hear(late, 0, 0) is None
    assert c.hear(reply, 0, 0) is None
    assert b.hear(a.hear(reply, 0, 0), 0, 0) is None
    assert a.awaited
    assert a.hear(reply, 0, 0) is None


@pytest.mark.parametrize("knows", [False, True])
def test_a_responder_is_told_of_each_range_until_it_knows_of_one(knows):
    a, b = Exchange(1, 10, lambda _: True), Exchange(1, 20, lambda _: knows)
    frame, sent_at = a.begin(20, 1), {a: 0, b: 0}
    for turn, side in enumerate([b, a, b, a, b]):
        arrival = turn * TICKS_PER_MS + 1000
        frame = frame and side.hear(frame, sent_at[side], arrival)
        sent_at[side] = (turn + 1) * TICKS_PER_MS
    assert (a.range_mm, b.noticed, a.awaited, b.awaited) == (4690, None if knows else 10, 0, 0)


def visits(turns, neighbours, answering, count):
    for _ in range(count):
        peer = turns.take(neighbours, 0)
        turns.succeed() if peer in answering else turns.fail(0)
        yield peer


def test_every_neighbour_gets_its_turn_even_beside_a_silent_one():
    turns = Turns(0, 1)
    assert sorted(visits(turns, [9, 3, 5], {3, 9}, 14)) == [3, *[5] * 12, 9]
    assert sorted(visits(turns, [9, 3, 5], {3, 9}, 6)) == [3, 3, 5, 5, 9, 9]
    assert list(filter(turns.has_range, [3, 5, 9])) == [3, 9]
    assert turns.take([9, 3, 5, 4], 0) == 4


def test_a_range_lapses_after_24_failures_or_with_its_neighbour():
    turns = Turns(0, 1)
    list(visits(turns, [3], {3}, 1))
    list(visits(turns, [3], (), 23))
    assert turns.has_range(3)
    list(visits(turns, [3], (), 1))
    assert not turns.has_range(3)
    list(visits(turns, [3], {3}, 1))
    assert turns.take([], 0) is None
    assert not turns.has_range(3)


@pytest.mark.parametrize("air_ms", AIR_MS.values())
def test_a_crowded_channel_delays_a_turn_by_the_air_time_but_not_for_ever(air_ms):
    now = TICKS_MASK - 5
    turns = Turns(now, air_ms)
    turns.take([3], now)
    for _ in range(1000):
        turns.give_way()
    assert 1500 <= since(now, turns.due_at) / air_ms < 1600
