"""From a reset to a tuned DW1000. Loaded only for that, to spare the heap.

The radio mode is fixed: channel 5, 64 MHz pulses, preamble code 9 with 128 symbols, 6.8 Mbit/s.
"""

import asyncio

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .dw1000 import Dw1000

_DEV_ID = const(0x00_0000)
_PANADR = const(0x03_0000)
_TX_ANTD = const(0x18_0000)
_FS_XTALT = const(0x2B_000E)
_OTP_ADDR = const(0x2D_0004)
_OTP_CTRL = const(0x2D_0006)
_OTP_RDAT = const(0x2D_000A)
_OTP_SF = const(0x2D_0012)
_LDE_RXANTD = const(0x2E_1804)
_PMSC_CTRL0 = const(0x36_0000)

# Whole SPI writes, which take less heap than numbers would: a header, then the lowest byte first.
_TUNING = (
    b"\xe3\x04\x9b\x88",  # AGC_TUNE1
    b"\xe3\x0c\x07\xa9\x02\x25",  # AGC_TUNE2
    b"\xe3\x12\x35\x00",  # AGC_TUNE3
    b"\xe7\x02\x01\x00\x8d\x00\x20\x00\x6b\x00\x3b\x31",  # DRX_TUNE0b, 1a, 1b and 2
    b"\xe7\x20\x81\x00",  # DRX_SFDTOC
    b"\xe7\x26\x28\x00",  # DRX_TUNE4H
    b"\xe8\x0b\xd8\xe3\x3f\x1e\x00",  # RF_RXCTRLH, RF_TXCTRL
    b"\xea\x0b\xb5",  # TC_PGDELAY
    b"\xeb\x07\x1d\x04\x00\x08\xbe",  # FS_PLLCFG, FS_PLLTUNE
    b"\xee\x86\x10\x6d",  # LDE_CFG1
    b"\xee\x86\x30\x07\x06",  # LDE_CFG2
    b"\xee\x84\x50\xf4\x28",  # LDE_REPC
    b"\xa4\x04",  # EC_CTRL
    b"\x9e\x85\x65\x45\x25",  # TX_POWER
    b"\x9f\x55\x00\x48\x4a",  # CHAN_CTRL
)


async def start(chip: "Dw1000", pan: int, address: int, antenna_delay: int) -> None:
    for level in (0, 1):
        chip.reset.value(level)
        await asyncio.sleep_ms(10)
    if chip.read(_DEV_ID, 4) != b"\x30\x01\xca\xde":
        raise OSError("does not answer")
    chip.set(_PMSC_CTRL0, 0x01, 1)  # the factory's trims and the microcode load by the crystal's clock
    if _trim(chip, 0x04):
        chip.set(_OTP_SF, 0x02, 1)  # LDO_KICK
    chip.set(_FS_XTALT, 0x60 | (_trim(chip, 0x1E) & 0x1F or 0x10), 1)
    chip.set(_PMSC_CTRL0, 0x0301, 2)
    chip.set(_OTP_CTRL, 0x8000, 2)  # LDELOAD
    await asyncio.sleep_ms(2)
    chip.set(_PMSC_CTRL0, 0x0200, 2)
    for transaction in _TUNING:
        chip.transfer(transaction, 0)
    chip.set(_PANADR, pan << 16 | address, 4)
    chip.set(_TX_ANTD, antenna_delay, 2)
    chip.set(_LDE_RXANTD, antenna_delay, 2)
    chip.begin()


def _trim(chip: "Dw1000", address: int) -> int:
    chip.set(_OTP_ADDR, address, 2)
    chip.set(_OTP_CTRL, 0x03, 1)  # OTPREAD, OTPRDEN
    chip.set(_OTP_CTRL, 0x00, 1)
    return chip.get(_OTP_RDAT, 1)
