"""A DW1000 stamps a strong frame early and a faint one late, so short ranges read too short.

The strength is reckoned from the distance and from both ends' radios, as Decawave's own software does. The
chip's estimate of it levels off above about -85 dBm, which is most of a room.
"""

import numpy as np

from tebed.fleet.events import ChipStatus

# Points of Decawave's correction tables for channel 5, at its reference power: metres, and the bias in cm.
_BIAS_CM = {
    "fast": {
        0.25: -16,
        0.5: -13,
        1: -11,
        1.5: -10,
        2.5: -7,
        4: -3,
        5.75: 1,
        7.5: 3,
        13.75: 5,
        21.25: 7,
        40: 8,
    },
    "long": {0.25: -22, 1: -19, 2: -14, 3: -11, 5: -6, 7.75: 0, 9.5: 3, 12: 6, 14.75: 8, 20.75: 10, 37: 12},
}
_BOOST_DB = {"fast": 6.0, "long": 0.0}  # the chip sends a brief frame louder
_AMPLIFIER_DB = 6.5  # at each end, from the reach that Makerfabs gives with and without


def bias_m(distance_m: float, a: ChipStatus, b: ChipStatus) -> float:
    """What a range between these two reads too long. Older firmware does not tell its radio, and gets 0."""
    if not (a.get("calibration") and b.get("calibration")):
        return 0.0
    gain_db = _BOOST_DB[a["mode"]] + _AMPLIFIER_DB * (a["amplifier"] + b["amplifier"])
    table = _BIAS_CM[a["mode"]]
    as_strong_at_m = distance_m / 10 ** (gain_db / 20)
    return float(np.interp(as_strong_at_m, list(table), list(table.values()))) / 100


def correction_m(range_m: float, a: ChipStatus | None, b: ChipStatus | None) -> float:
    """What to add to a range. Nothing where an antenna delay already holds a part of the bias."""
    if not a or not b or "biased" in (a.get("calibration"), b.get("calibration")):
        return 0.0
    return -bias_m(range_m - bias_m(range_m, a, b), a, b)
