"""How strong a frame leaves and arrives, how far it reaches, and what its strength adds to a range.

Reach is fitted to what owners of Makerfabs' boards report, which is far less than the data sheet's.
"""

import math

from tebed.virtual.dw1000 import registers as r
from tebed.virtual.dw1000.physics import TICKS_PER_US

_LIMIT_DBM = -14.3  # -41.3 dBm/MHz over 500 MHz
_GAIN_AT_LIMIT_DB = {1: 16.0, 2: 8.5}  # by pulse rate: the settings 0x48 and 0x85
_BOOST_BELOW_US = (500, 250, 125)  # such brief frames take the second, third and fourth byte of TX_POWER
_LOSS_AT_1_M_DB = 48.7  # in free space, at channel 5's 6.49 GHz
_NEAREST_M = 0.05
_AMPLIFIER_DB = 6.5  # at each end: Makerfabs gives 200 m with, and 45 m without
_IDLE_AMPLIFIER_DB = -15.0  # a guess
# By data rate: the levels at 33 m, at a guess between, and at 10 m with the boost of a brief frame.
_FAINTEST_DBM = (-93.4, -86.0, -77.0)
_FADING_DB = 3.0  # above the faintest level, over which ever more frames are lost

# Table 2 of Decawave's APS011, for 500 MHz: by pulse rate, the bias at -61 dBm and at each 2 dB less.
_STRONGEST_DBM, _STEP_DB = -61, 2
_BIAS_MM = {
    1: (-198, -187, -179, -163, -143, -127, -109, -84, -59, -31, 0, 36, 65, 84, 97, 106, 110),
    2: (-110, -105, -100, -93, -82, -69, -51, -27, 0, 21, 35, 42, 49, 62, 71, 76, 81),
}


def sent_dbm(registers: r.Registers, pulse_rate: int, air_ticks: int) -> float:
    """At the chip's pin. A setting has three bits that each take 3 dB from 18, and five that add 0.5 dB."""
    boost = sum(air_ticks < limit * TICKS_PER_US for limit in _BOOST_BELOW_US)
    setting = registers.get(r.TX_POWER, 2 if registers.get(r.SYS_CFG) & r.DIS_STXP else boost, 1)
    gain_db = 18 - 3 * (setting >> 5) + (setting & 0x1F) / 2
    return _LIMIT_DBM + gain_db - _GAIN_AT_LIMIT_DB.get(pulse_rate, math.inf)


def amplifier_db(registers: r.Registers, sending: bool) -> float:
    """Of a board that has one. It is in the signal's way unless the chip's pins switch it."""
    pins = r.EXTPA | r.EXTTXE if sending else r.EXTRXE
    is_chopped = sending and registers.get(r.PMSC, r.PMSC_TXFSEQ, 2)
    is_on = registers.get(r.GPIO_CTRL) & pins == pins and not is_chopped
    return _AMPLIFIER_DB if is_on else _IDLE_AMPLIFIER_DB


def path_loss_db(metres: float) -> float:
    return _LOSS_AT_1_M_DB + 20 * math.log10(max(metres, _NEAREST_M))


def faded_share(level_dbm: float, data_rate: int) -> float:
    """The share of frames that are too faint."""
    return min(max(1 - (level_dbm - _FAINTEST_DBM[data_rate]) / _FADING_DB, 0), 1)


def bias_m(level_dbm: float, pulse_rate: int) -> float:
    """A strong frame is stamped early, and a faint one late."""
    table = _BIAS_MM[pulse_rate]
    place = min(max((_STRONGEST_DBM - level_dbm) / _STEP_DB, 0), len(table) - 1)
    row = min(int(place), len(table) - 2)
    return (table[row] + (place - row) * (table[row + 1] - table[row])) / 1000
