"""Time, clocks and frames. True time is a whole number of the chip's nominal ticks of 15.65 ps."""

import math
from binascii import crc_hqx
from dataclasses import dataclass
from typing import NamedTuple

TICKS_PER_S = 128 * 499_200_000
TICKS_PER_US = TICKS_PER_S // 1_000_000
TICKS_PER_M = TICKS_PER_S / 299_702_547
WRAP = 1 << 40

_WANDER = 0.5e-6  # a crystal's rate follows the room's temperature
_WANDER_TICKS = 600 * TICKS_PER_S / math.tau
_PREAMBLE_SYMBOLS = {0x1: 64, 0x5: 128, 0x9: 256, 0xD: 512, 0x2: 1024, 0x6: 1536, 0xA: 2048, 0x3: 4096}
_BIT_US = (8.205, 1.026, 0.128)  # by TXBR
_PHR_BITS = 21
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


@dataclass(frozen=True)
class Clock:
    ppm: float = 0.0
    start: int = 0  # its reading at true time 0

    def reading(self, time: int) -> int:
        wander = _WANDER * _WANDER_TICKS * math.sin(time / _WANDER_TICKS + self.start % math.tau)
        return (self.start + time + round(time * self.ppm * 1e-6 + wander)) % WRAP

    def when(self, reading: int, now: int) -> int:
        """The next true time at which it reads that."""
        time = now + round((reading - self.reading(now)) % WRAP / (1 + self.ppm * 1e-6))
        return time + (reading - self.reading(time) + WRAP // 2) % WRAP - WRAP // 2


class Mode(NamedTuple):
    """What a sender and a receiver must agree on. The first three decide which frames disturb each other."""

    channel: int
    code: int  # of the preamble
    pulse_rate: int  # 1 for 16 MHz, and 2 for 64 MHz
    is_110_kbps: bool
    has_decawave_sfd: bool


@dataclass(eq=False)
class UwbFrame:
    data: bytes  # with its FCS
    control: int  # the sender's TX_FCTRL
    mode: Mode
    power_dbm: float  # at the antenna
    start: int
    marker: int  # when the point that is timestamped leaves the antenna
    end: int
    cut_short: bool = False


def data_rate(control: int) -> int:
    """From TX_FCTRL: 0 for 110 kbit/s, 1 for 850 kbit/s, and 2 for 6.8 Mbit/s."""
    return min(control >> 13 & 3, 2)


def preamble_symbols(control: int) -> int:
    return _PREAMBLE_SYMBOLS.get(control >> 18 & 0xF, 16)


def sfd_symbols(control: int) -> int:
    return 8 if data_rate(control) else 64


def air_times(control: int) -> tuple[int, int]:
    """From TX_FCTRL, the ticks before a frame's marker and after it."""
    rate, bits = data_rate(control), 8 * (control & 0x3FF)
    symbols = preamble_symbols(control) + sfd_symbols(control)
    coded_bits = bits + 48 * math.ceil(bits / 330)  # Reed-Solomon
    body_us = _PHR_BITS * _BIT_US[min(rate, 1)] + coded_bits * _BIT_US[rate]
    return round(symbols * 1.018 * TICKS_PER_US), round(body_us * TICKS_PER_US)


def with_fcs(data: bytes) -> bytes:
    """IEEE 802.15.4 sends the bits of each byte in the opposite order to XMODEM."""
    return data + crc_hqx(data.translate(_MIRRORED), 0).to_bytes(2, "big").translate(_MIRRORED)
