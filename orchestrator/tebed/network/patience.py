"""How long the host allows the nodes to make up their minds about a link."""

import math
from itertools import pairwise

from tebed_device.protocol.ticks import Timing

# A delivery ratio, and the repeat intervals that the slowest links of that ratio take to be admitted
_ADMISSION = ((0.3, 150), (0.5, 22), (0.8, 6), (1.0, 0.25))
_UNDERESTIMATE = 0.75  # a lossy link may have had a worse run than its share makes likely


def admission_ms(timing: Timing, delivery: float) -> int:
    """By then a link that is so good both ways has been admitted, if it ever will be."""
    repeats: float = _ADMISSION[0][1]
    for (low, longer), (high, shorter) in pairwise(_ADMISSION):
        if low <= delivery <= high:
            repeats = longer * math.pow(shorter / longer, (delivery - low) / (high - low))
    return round(repeats * timing.repeat_ms)


def withdrawal_ms(timing: Timing, delivery: float = 0) -> int:
    """By then all that rested on a lost link of this quality has gone out. By default, for the weakest."""
    return timing.withdrawal_ms(delivery if delivery == 1 else delivery * _UNDERESTIMATE)
