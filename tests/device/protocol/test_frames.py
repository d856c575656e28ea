import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tebed_device.protocol import hello, te_frames
from tebed_device.protocol.epochs import is_newer, next_epoch
from tebed_device.protocol.frames import (
    HEADER_BYTES,
    TELOSB_FRAME_BYTES,
    TRAILER_BYTES,
    FrameError,
    index_of,
    pack_addresses,
)
from tebed_device.protocol.geometry import MAX_COORDINATE_MM, collinear, fix_the_plane
from tebed_device.protocol.reports import RIGID
from tebed_device.protocol.te_frames import ANNOUNCEMENT, MAX_ANCESTORS, MAX_DUAL_V, Announcement, Branch
from tebed_device.protocol.ticks import TICKS_MASK, Timing, after, since
from tebed_device.protocol.trickle import Trickle

seeded = settings(derandomize=True, deadline=None, database=None)


def test_the_largest_announcement_fits_a_telosb_packet():
    far = (MAX_COORDINATE_MM, -MAX_COORDINATE_MM)
    branch = Branch((3, 4), (1, 2), (far, (0, 5)), pack_addresses(range(MAX_ANCESTORS)))
    body = te_frames.encode(Announcement(RIGID, 0xFFFF, tuple(range(MAX_DUAL_V)), (3, 4), branch))
    assert HEADER_BYTES + len(body) + TRAILER_BYTES == TELOSB_FRAME_BYTES
    assert vars(te_frames.parse(ANNOUNCEMENT, body).branch) == vars(branch)


def test_an_announcement_is_laid_out_as_documented():
    branch = Branch((4, 3), (1, 2), (None, (1500, -2)), pack_addresses([3, 4]))
    body = te_frames.encode(Announcement(RIGID, 3, (9, 8), (4, 3), branch))
    assert body == bytes.fromhex("89 0003 0009 0008 0004 0003 0001 0002 000005dc fffffffe 0003 0004")


@seeded
@given(st.binary(max_size=120))
def test_a_body_is_refused_or_means_just_itself(body):
    try:
        said = te_frames.parse(ANNOUNCEMENT, body)
    except FrameError:
        return
    assert te_frames.encode(said) == body


@seeded
@given(st.integers(0, 64), st.integers(0, 64), st.integers(0, 16))
def test_hellos_mention_each_address_once_however_they_are_paged(asked, answered, lost):
    groups = {
        hello.ASKED: range(asked),
        hello.ANSWERED: range(256, 256 + answered),
        hello.LOST: range(512, 512 + lost),
    }
    bodies = hello.encode(*map(list, groups.values()))
    assert all(HEADER_BYTES + len(body) <= TELOSB_FRAME_BYTES for body in bodies)
    for mention, addresses in groups.items():
        for address in addresses:
            assert [m for body in bodies if (m := hello.mention_of(address, body))] == [mention]


def test_an_address_is_not_found_astride_two_others():
    assert index_of(pack_addresses([0x0001, 0x0200]), 0x0102) == -1
    assert index_of(pack_addresses([0x0001, 0x0200, 0x0102]), 0x0102) == 2


@pytest.mark.parametrize(
    ("third", "flat"), [((5000, 0), True), ((5000, 11), True), ((5000, 12), False), ((0, 0), True)]
)
def test_collinearity_has_its_stated_tolerance(third, flat):
    assert collinear((0, 0), (10_000, 0), third) == flat


def test_two_beacons_in_one_place_fix_nothing():
    assert not fix_the_plane((1, 1), None, (1, 1))
    assert fix_the_plane((1, 1), None, (1, 2))


def test_ticks_and_epochs_wrap():
    assert since(TICKS_MASK - 4, after(TICKS_MASK - 4, 10)) == 10
    assert since(5, TICKS_MASK - 4) == -10
    assert next_epoch(0xFFFF) == 1
    assert is_newer(1, 0xFFFF)
    assert is_newer(40_000, 0)
    assert all(is_newer(1, other) != is_newer(other, 1) for other in (2, 0x8000, 0x8001, 0xFFFF))


def test_trickle_fires_in_the_second_half_of_intervals_that_double():
    trickle, start = Trickle(Timing(2000), 99, 0), 0
    for interval in (250, 500, 1000, 2000, 2000):
        assert start + interval / 2 <= trickle.fire_at <= start + interval
        trickle.advance(trickle.fire_at)
        start += interval
    trickle.reset(start)
    assert trickle.fire_at <= start + 250
