"""The host's correction, from Decawave's tables by distance, against the stand-in's bias, by signal level."""

import pytest

from tebed.fleet.ranging.bias import correction_m
from tests.support.dw1000 import Room


def chip(**changes):
    return {"mode": "fast", "amplifier": False, "calibration": "none"} | changes


@pytest.mark.parametrize("amplified", ["", "1", "12"])
@pytest.mark.parametrize("mode", ["fast", "long"])
def test_a_corrected_range_is_right_to_a_few_centimetres(mode, amplified):
    chips = [chip(mode=mode, amplifier=name in amplified) for name in "12"]
    raw, corrected = [], []
    for metres in (1, 2, 3, 5, 7, 10, 15, 20, 30):
        room = Room({"1": (0, 0), "2": (metres, 0)}, mode, amplified, reach_m=100)
        range_m = room.measure(room.board("1"), room.board("2")) / 1000
        raw.append(abs(range_m - metres))
        corrected.append(abs(range_m + correction_m(range_m, *chips) - metres))
    assert max(raw) > 0.1
    assert max(corrected) < 0.055  # the two sources part only where the signal is stronger than -61 dBm
    assert max(corrected[-3:]) < 0.015


@pytest.mark.parametrize("other", [chip(calibration="biased"), {"fault": None, "antenna_delay": 16450}, None])
def test_ranges_of_an_older_calibration_firmware_or_record_stay_as_they_were(other):
    assert (
        correction_m(1, chip(), other)
        == correction_m(1, other, chip())
        == 0
        < correction_m(1, chip(), chip())
    )
