"""What one direction of a link does to a frame. The simulator and the virtual medium both draw from here."""

import math
import random

from tebed.errors import InputError

# Delivery rises from a tenth to nine tenths over some 7 dB around the receiver's sensitivity.
SENSITIVITY_DBM = -90.0
_SLOPE_DB = 1.5
_NEARLY = 0.999
OUTLASTING_BURSTS = 7  # one outage in a thousand lasts for so many times the mean
_LONGEST_BURST_MS = 600_000
_MOST_NOISE_DB = 20


def check_fading(burst_ms: float, rssi_noise_db: float) -> None:
    if not 0 <= burst_ms <= _LONGEST_BURST_MS:
        raise InputError(f"bursts of {burst_ms} ms are out of range. Give 0 to {_LONGEST_BURST_MS:,} ms.")
    if not 0 <= rssi_noise_db <= _MOST_NOISE_DB:
        raise InputError(f"RSSI noise of {rssi_noise_db:g} dB is out of range. Give 0 to {_MOST_NOISE_DB}.")


def delivery_at(rssi_dbm: float) -> float:
    return (1 + math.tanh((rssi_dbm - SENSITIVITY_DBM) / (2 * _SLOPE_DB))) / 2


def typical_rssi(delivery: float) -> float:
    """For a link whose signal strength was not measured."""
    share = min(max(delivery, 1 - _NEARLY), _NEARLY)
    return SENSITIVITY_DBM + _SLOPE_DB * math.log(share / (1 - share))


class Fading:
    """Frames are lost independently, or else in outages of a mean length (Gilbert's two-state channel).

    Either way the share that arrives in the long run is the delivery ratio.
    """

    __slots__ = ("_drawn_at", "_up", "delivery", "rssi_dbm")

    def __init__(self, delivery: float = 1.0, rssi_dbm: float | None = None) -> None:
        self.delivery = delivery
        self.rssi_dbm = typical_rssi(delivery) if rssi_dbm is None else rssi_dbm
        self._up = True
        self._drawn_at = -math.inf

    def carries(self, now_ms: float, loss: float, burst_ms: float, draw: random.Random) -> bool:
        """`loss` comes on top of the link's own."""
        chance = self.delivery * (1 - loss)
        if not burst_ms or not 0 < chance < 1:
            return draw.random() < chance
        memory = math.exp((self._drawn_at - now_ms) / (chance * burst_ms))
        self._up, self._drawn_at = draw.random() < chance + (self._up - chance) * memory, now_ms
        return self._up

    def rssi(self, noise_db: float, draw: random.Random) -> int:
        """As a radio reports it: whole dBm, in a signed byte."""
        level = draw.gauss(self.rssi_dbm, noise_db) if noise_db else self.rssi_dbm
        return round(level) if -127 < level < 0 else 0 if level >= 0 else -127
