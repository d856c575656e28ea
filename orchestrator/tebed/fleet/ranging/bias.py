"""A DW1000 stamps a strong frame early and a faint one late, so short ranges read too short.

The strength is reckoned from the distance and from both ends' radios, as Decawave's own software does. The
chip's own estimate of it is too low above -88 dBm, which is all of a room.
"""

import numpy as np

from tebed.fleet.events import ChipStatus

# Points of Decawave's correction tables for channel 5, at its reference power.
_AT_M = {
    "fast": (0.25, 0.5, 1, 1.5, 2.5, 4, 5.75, 7.5, 13.75, 21.25, 40),
    "long": (0.25, 1, 2, 3, 5, 7.75, 9.5, 12, 14.75, 20.75, 37),
}
_BIAS_CM = {
    "fast": (-16, -13, -11, -10, -7, -3, 1, 3, 5, 7, 8),
    "long": (-22, -19, -14, -11, -6, 0, 3, 6, 8, 10, 12),
}
_BOOST_DB = {"fast": 6.0, "long": 0.0}  # the chip sends a brief frame louder
_AMPLIFIER_DB = 6.5  # at each end, from the reach that Makerfabs gives with and without


def bias_m(distance_m: float, a: ChipStatus, b: ChipStatus) -> float:
    """What a range between these two reads too long. Older firmware does not tell its radio, and gets 0."""
    if not (a.get("calibration") and b.get("calibration")):
        return 0.0
    mode = a["mode"]
    gain_db = _BOOST_DB[mode] + _AMPLIFIER_DB * (a["amplifier"] + b["amplifier"])
    as_strong_at_m = distance_m / 10 ** (gain_db / 20)
    return float(np.interp(as_strong_at_m, _AT_M[mode], _BIAS_CM[mode])) / 100


def correction_m(range_m: float, a: ChipStatus | None, b: ChipStatus | None) -> float:
    """What to add to a range. Nothing where an antenna delay already holds a part of the bias."""
    if not a or not b or "biased" in (a.get("calibration"), b.get("calibration")):
        return 0.0
    return -bias_m(range_m - bias_m(range_m, a, b), a, b)
