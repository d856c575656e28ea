"""The firmware's driver on the stand-in, and that the stand-in punishes what the chip would."""

import math
import random
from statistics import fmean, stdev
from unittest.mock import patch

import pytest

from tebed.virtual.dw1000 import registers
from tebed.virtual.dw1000.physics import TICKS_PER_M, TICKS_PER_S, air_times, with_fcs
from tebed_device.esp32.ranging.turns import AIR_MS
from tests.support.dw1000 import Room

PAIR = {"1": (0, 0), "2": (6, 8)}


def pair(**conditions):
    """At 10 m, the fast mode's signal is of the strength that has no bias."""
    room = Room(PAIR, reach_m=100, **conditions)
    return room, room.board("1"), room.board("2")


def apart(metres, **conditions):
    room = Room({"1": (0, 0), "2": (metres, 0)}, **conditions)
    return room, room.board("1"), room.board("2")


def undisturbed_mm(metres):
    room, a, b = apart(metres, reach_m=100)
    return room.measure(a, b)


def share_ranged(room, a, b):
    return fmean(room.measure(a, b) is not None for _ in range(20))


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


@pytest.mark.parametrize(
    ("mode", "amplified", "sure_m", "beyond_m"),
    [("fast", "", 7, 10.1), ("long", "", 23, 33.5), ("long", "1", 49, 71), ("long", "12", 100, 150)],
)
def test_each_mode_and_amplifier_has_its_reach(mode, amplified, sure_m, beyond_m):
    distances = sure_m, sure_m * 1.05, beyond_m
    shares = [share_ranged(*apart(metres, mode=mode, amplified=amplified)) for metres in distances]
    assert shares[0] == 1 > shares[1] > shares[2] == 0


def test_a_pro_board_is_nearly_deaf_until_its_amplifier_is_switched_as_makerfabs_does():
    room, a, b = apart(8, mode="long", amplified="1")
    assert (a.chip.registers.get(0x26), a.chip.registers.get(0x36, 0x26, 2)) == (0x54000, 0)
    assert (b.chip.registers.get(0x26), b.chip.registers.get(0x36, 0x26, 2)) == (0, 0x0B74)
    assert room.measure(a, b)
    a.driver.set(0x36_0026, 0x0B74, 2)
    assert room.measure(a, b) is None
    a.start(amplifier=False)
    assert (room.measure(a, b), room.measure(b, a)) == (None, None)


def test_chips_in_different_modes_hear_nothing_of_each_other():
    room, a, b = apart(2, mode="long")
    b.start(mode="fast")
    for sender, listener in ((a, b), (b, a)):
        sender.poll(listener)
        room.wait(10)
        assert listener.serve() is None


@pytest.mark.parametrize("mode", AIR_MS)
def test_the_firmware_knows_the_air_time_of_each_mode(mode):
    control = Room(PAIR, mode).board("1").chip.registers.get(registers.TX_FCTRL)
    assert AIR_MS[mode] == math.ceil(sum(air_times(control)) / TICKS_PER_S * 1000)


@pytest.mark.parametrize(
    ("register", "length"),
    [  # AGC_TUNE1, DRX_TUNE0b, 1a, 1b and 2, DRX_SFDTOC, LDE_CFG2 and LDE_REPC
        *[(0x23_0004, 2), (0x27_0002, 2), (0x27_0004, 2), (0x27_0006, 2), (0x27_0008, 4)],
        *[(0x27_0020, 2), (0x2E_1806, 2), (0x2E_2804, 2)],
    ],
)
def test_one_register_left_as_in_the_other_mode_spoils_a_range(register, length):
    room, a, b = apart(20, mode="long")
    right_mm = room.measure(a, b)
    b.driver.set(register, Room(PAIR).board("1").driver.get(register, length), length)
    assert abs((room.measure(a, b) or 0) - right_mm) > 100


@pytest.mark.parametrize(
    ("mode", "metres", "bias_mm"), [("long", 1, -190), ("long", 17, 90), ("fast", 2, -110)]
)
def test_ranges_have_the_bias_of_decawaves_tables(mode, metres, bias_mm):
    room, a, b = apart(metres, mode=mode)
    assert room.measure(a, b) - 1000 * metres == pytest.approx(bias_mm, abs=15)


def test_frames_for_others_do_not_interrupt_and_the_receiver_is_reset_after_the_next_good_one():
    room = Room({"1": (0, 0), "2": (3, 0), "3": (0, 3)})
    a, b, bystander = map(room.board, "123")
    with patch.object(bystander.chip.radio, "reset_receiver") as reset:
        room.measure(a, bystander)
        assert room.measure(a, b)
        assert (bystander.chip.irq_level, reset.call_count) == (False, 0)
        assert room.measure(a, bystander) == pytest.approx(undisturbed_mm(3), abs=10)
        assert reset.call_count == 1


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
    assert share_ranged(*apart(3, reach_m=2.9)) == 0


@pytest.mark.parametrize(("rival_at", "survives"), [((6, -2), False), ((6, 38), True)])
def test_frames_that_overlap_destroy_each_other_unless_one_is_far_stronger(rival_at, survives):
    room = Room(PAIR | {"3": rival_at}, reach_m=100)
    a, b, rival = map(room.board, "123")
    a.poll(b)
    room.wait(0.1)
    rival.poll(a)
    room.wait(1)
    assert bool(b.serve()) == survives


def test_overlapping_exchanges_fail_but_never_give_a_wrong_range():
    room = Room({str(n): (3 * n, 0) for n in range(1, 6)}, clock_ppm=20, loss=0.05, reach_m=100)
    boards, chance, peers, errors = [room.board(name) for name in room.chips], random.Random(0), {}, []
    alone_mm = {(a, b): undisturbed_mm(3 * abs(a.address - b.address)) for a in boards for b in boards}
    for _ in range(20_000):
        room.wait(chance.uniform(0, 0.3))
        board = chance.choice(boards)
        if board.serve() is None and chance.random() < 0.04:
            peers[board] = chance.choice([other for other in boards if other is not board])
            board.poll(peers[board], chance.getrandbits(8))
        if board.exchange.range_mm is not None:
            errors.append(board.exchange.range_mm - alone_mm[board, peers[board]])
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


def test_a_missing_a_hung_a_foreign_and_a_restarted_chip_are_noticed():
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
    a.chip.fault = "dw3000"
    with pytest.raises(OSError, match=r"is a DW3000.*use a DW1000 board"):
        a.start()
    a.chip.fault = "missing"
    with pytest.raises(OSError, match="does not answer"):
        a.start()
