from itertools import combinations

import pytest

from tebed.errors import InputError
from tebed.network.beacons import beacon_positions_mm, on_one_line
from tebed.network.model import Network
from tebed_device.protocol.geometry import MAX_COORDINATE_MM, collinear


def provisioned(positions, unplaced=0):
    beacons = (*positions, *map(str, range(unplaced)))
    return beacon_positions_mm(Network(beacons, frozenset(), frozenset(beacons), positions))


def test_metres_become_millimetres():
    assert provisioned({"P": (1.2344, -0.5)}) == {"P": (1234, -500)}


def test_utm_is_shifted_into_range():
    found = provisioned({"P": (712_000.5, 5_010_000), "Q": (712_010, 5_010_003)}, unplaced=1)
    assert all(abs(value) <= MAX_COORDINATE_MM for position in found.values() for value in position)
    assert (found["Q"][0] - found["P"][0], found["Q"][1] - found["P"][1]) == (9500, 3000)


def test_beacons_too_far_apart_are_refused():
    with pytest.raises(InputError, match="2,000 km apart"):
        provisioned({"P": (0, 0), "Q": (2e6, 0)})


@pytest.mark.parametrize("positions", [{}, {"P": (0, 0), "Q": (1, 0)}, {"P": (0, 0), "Q": (900, 900)}])
def test_stand_ins_are_in_general_position(positions):
    assert not any(collinear(*triple) for triple in combinations(provisioned(positions, 30).values(), 3))


@pytest.mark.parametrize("count", [5, 500])
def test_one_beacon_off_a_long_line_fixes_the_plane(count):
    line = [(round(index * 333.3), index * 1000) for index in range(count)]
    assert on_one_line(line)
    assert not on_one_line([*line, (line[2][0] + 100, line[2][1] + 1)])
