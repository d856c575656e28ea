"""The firmware's driver on the stand-in, and that the stand-in punishes what the chip would."""

import random
from statistics import fmean, stdev

import pytest

from tebed.virtual.dw1000 import registers
from tebed.virtual.dw1000.physics import TICKS_PER_M, TICKS_PER_S, with_fcs
from tests.support.dw1000 import Room

PAIR = {"1": (0, 0), "2": (6, 8)}


def pair(**conditions):
    room = Room(PAIR, **conditions)
    return room, room.board("1"), room.board("2")


@pytest.mark.parametrize(
    ("file", "offset", "length", "value"),
    [  # as Decawave's driver 5.1.0 leaves them in this mode, or its header recommends
        (0x08, 1, 3, 0x16C0),
        (0x1E, 0, 4, 0x25456585),
        (0x1F, 0, 4, 0x4A480055),
        (0x23, 0x04, 2, 0x889B),
        (0x23, 0x0C, 4, 0x2502A907),
        (0x23, 0x12, 2, 0x0035),
        (0x24, 0, 1, 0x04),
        (0x27, 0x02, 6, 0x0020_008D_0001),
        (0x27, 0x08, 4, 0x313B006B),
        (0x27, 0x20, 2, 129),
        (0x27, 0x26, 2, 0x28),
        (0x28, 0x0B, 5, 0x001E3FE3_D8),
        (0x2A, 0x0B, 1, 0xB5),
        (0x2B, 0x07, 5, 0xBE_0800041D),
        (0x2B, 0x0E, 1, 0x72),
        (0x2D, 0x12, 1, 0x02),
        (0x2E, 0x0806, 1, 0x6D),
        (0x2E, 0x1806, 2, 0x0607),
        (0x2E, 0x2804, 2, 0x28F4),
    ],
)
def test_the_chip_is_tuned(file, offset, length, value):
    assert Room(PAIR).board("1").chip.registers.get(file, offset, length) == value


def test_ranges_are_right_through_drift_and_the_wrap_of_both_clocks():
    room, a, b = pair(clock_ppm=20)
    chance = random.Random(0)
    assert a.chip.clock.ppm - b.chip.clock.ppm > 20
    while room.air.now < 18 * TICKS_PER_S:  # exchanges fill the time, so the wraps fall inside them
        assert abs(room.measure(a, b, [chance.uniform(1, 140) for _ in range(4)]) - 10_000) <= 10


def test_the_noise_is_as_stated_and_lost_frames_spoil_no_later_range():
    room, a, b = pair(noise_m=0.1, clock_ppm=20, loss=0.1)
    results = [room.measure(a, b) for _ in range(600)]
    ranges = [mm for mm in results if mm is not None]
    assert len(ranges) / len(results) == pytest.approx(0.9**4, abs=0.07)
    assert fmean(ranges) == pytest.approx(10_000, abs=20)
    assert stdev(ranges) == pytest.approx(100, abs=12)


def test_antenna_delays_add_to_a_range_until_the_chips_are_told_them():
    room, a, b = pair(antenna_spread_m=0.3)
    excess_mm = (a.chip.antenna_delay + b.chip.antenna_delay - 2 * 16450) / TICKS_PER_M * 1000
    assert abs(excess_mm) > 50
    assert room.measure(a, b) == pytest.approx(10_000 + excess_mm, abs=10)
    for board in (a, b):
        board.start(board.chip.antenna_delay)
    assert room.measure(a, b) == pytest.approx(10_000, abs=10)


def test_an_obstructed_path_is_too_long_both_ways_and_a_long_one_is_silent():
    room, a, b = pair(obstructed=1)
    assert room.measure(a, b) == pytest.approx(room.measure(b, a), abs=10)
    assert room.measure(a, b) > 10_290
    room.air.place(PAIR, reach_m=9)
    assert room.measure(a, b) is None


@pytest.mark.parametrize(("rival_at", "survives"), [((6, -2), False), ((6, 38), True)])
def test_frames_that_overlap_destroy_each_other_unless_one_is_far_stronger(rival_at, survives):
    room = Room(PAIR | {"3": rival_at})
    a, b, rival = map(room.board, "123")
    a.poll(b)
    room.wait(0.1)
    rival.poll(a)
    room.wait(1)
    assert bool(b.serve()) == survives


def test_overlapping_exchanges_fail_but_never_give_a_wrong_range():
    room = Room({str(n): (3 * n, 0) for n in range(1, 6)}, clock_ppm=20, loss=0.05)
    boards, chance, peers, errors = [room.board(name) for name in room.chips], random.Random(0), {}, []
    for _ in range(20_000):
        room.wait(chance.uniform(0, 0.3))
        board = chance.choice(boards)
        if board.serve() is None and chance.random() < 0.04:
            peers[board] = chance.choice([other for other in boards if other is not board])
            board.poll(peers[board], chance.getrandbits(8))
        if board.exchange.range_mm is not None:
            errors.append(board.exchange.range_mm - 3000 * abs(board.address - peers[board].address))
            board.exchange.range_mm = None
    assert 50 < len(errors) < 500
    assert max(map(abs, errors)) <= 10


def test_a_receiver_that_is_not_reset_after_an_error_gives_wrong_timestamps():
    room, a, b = pair()
    b.chip.radio.fail(registers.RXPHE)
    b.driver.set(0x0F_0000, registers.RXPHE, 4)
    b.driver.listen()
    assert abs((room.measure(a, b) or 0) - 10_000) > 100
    b.driver.stop()
    b.driver.listen()
    assert room.measure(a, b) == pytest.approx(10_000, abs=10)


def test_the_microcode_needs_its_time_and_no_frame_counts_without_it():
    room, a, b = pair()
    wait, room.wait = room.wait, lambda ms: wait(ms if ms > 2 else 0)
    b.start()
    room.wait = wait
    assert room.measure(a, b) is None


def test_spi_must_be_in_mode_0_and_slow_while_the_chip_runs_on_its_crystal():
    chip, device_id = Room(PAIR).chips["1"], bytes.fromhex("003001cade")
    assert chip.transfer(bytes(5), 20_000_000) == device_id != chip.transfer(bytes(5), mode=1)
    chip.transfer(b"\xb6\x01")
    assert chip.transfer(bytes(5), 2_000_000) == device_id != chip.transfer(bytes(5), 8_000_000)


def test_the_frame_check_is_that_of_ieee_802_15_4():
    assert with_fcs(b"123456789")[-2:] == (0x2189).to_bytes(2, "little")


def test_a_missing_a_hung_and_a_restarted_chip_are_noticed():
    room, a, b = pair()
    a.chip.fault = "hung"
    assert room.measure(a, b) is None
    with pytest.raises(OSError, match="does not send"):
        a.driver.check()
    a.start()
    assert room.measure(a, b)
    a.driver.check()
    for held in (True, False):  # as after a dip in its supply
        a.chip.hold_in_reset(held)
    room.wait(5)
    with pytest.raises(OSError, match="lost its settings"):
        a.driver.check()
    a.chip.fault = "missing"
    with pytest.raises(OSError, match="does not answer"):
        a.start()
