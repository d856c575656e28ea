"""From a reset to a tuned DW1000. Loaded only for that, to spare the heap. Names are the user manual's.

Both modes use channel 5.

    fast   6.8 Mbit/s   64 MHz pulses   preamble code 9,  128 symbols   the standard start of frame
    long   110 kbit/s   16 MHz pulses   preamble code 4, 2048 symbols   Decawave's start of frame
"""

import asyncio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .dw1000 import Dw1000

# A register is its file and then its offset.
_DEV_ID = 0x00_0000
_PANADR = 0x03_0000
_TX_ANTD = 0x18_0000
_TX_POWER = 0x1E_0000
_CHAN_CTRL = 0x1F_0000
_SFD_LENGTH = 0x21_0000
_AGC_TUNE1 = 0x23_0004
_AGC_TUNE2 = 0x23_000C
_AGC_TUNE3 = 0x23_0012
_EC_CTRL = 0x24_0000
_GPIO_MODE = 0x26_0000
_DRX_TUNE0B = 0x27_0002
_DRX_TUNE1A = 0x27_0004
_DRX_TUNE1B = 0x27_0006
_DRX_TUNE2 = 0x27_0008
_DRX_SFDTOC = 0x27_0020
_DRX_TUNE4H = 0x27_0026
_RF_RXCTRLH = 0x28_000B
_RF_TXCTRL = 0x28_000C
_TC_PGDELAY = 0x2A_000B
_FS_PLLCFG = 0x2B_0007
_FS_PLLTUNE = 0x2B_000B
_FS_XTALT = 0x2B_000E
_OTP_ADDR = 0x2D_0004
_OTP_CTRL = 0x2D_0006
_OTP_RDAT = 0x2D_000A
_OTP_SF = 0x2D_0012
_LDE_CFG1 = 0x2E_0806
_LDE_RXANTD = 0x2E_1804
_LDE_CFG2 = 0x2E_1806
_LDE_REPC = 0x2E_2804
_PMSC_CTRL0 = 0x36_0000
_PMSC_TXFSEQ = 0x36_0026

_DW1000_ID = 0xDECA_0130
_DW3000_MODEL = 0xDE_CA03  # an id without its last byte, which tells the versions apart
_RESET_MS = 10
_MICROCODE_MS = 2

# PMSC_CTRL0
_CRYSTAL_CLOCK = 0x0001
_MICROCODE_CLOCKS = 0x0301
_AUTOMATIC_CLOCKS = 0x0200
# OTP_CTRL, OTP_SF, and the addresses of the factory's trims
_OTPRDEN = 1 << 0
_OTPREAD = 1 << 1
_LDELOAD = 1 << 15
_LDO_KICK = 1 << 1
_LDO_TRIM_AT = 0x04
_CRYSTAL_TRIM_AT = 0x1E
# FS_XTALT
_XTALT_RESERVED = 0x60
_XTALT_MASK = 0x1F
_XTALT_MIDDLE = 0x10
# EC_CTRL
_PLLLDT = 1 << 2
# CHAN_CTRL
_CHANNEL_5 = 5 | 5 << 4  # to send, and to receive
_DECAWAVE_SFD = 1 << 17 | 1 << 20 | 1 << 21  # DWSFD, TNSSFD, RNSSFD
_RXPRF_16_MHZ = 1 << 18
_RXPRF_64_MHZ = 2 << 18
_CODE_4 = 4 << 22 | 4 << 27
_CODE_9 = 9 << 22 | 9 << 27
# TX_FCTRL
_TXBR_110_KBPS = 0 << 13
_TXBR_6800_KBPS = 2 << 13
_TXPRF_16_MHZ = 1 << 16
_TXPRF_64_MHZ = 2 << 16
_PREAMBLE_128 = 0x5 << 18
_PREAMBLE_2048 = 0xA << 18
# SYS_CFG
_DIS_STXP = 1 << 18  # no boost, which is for frames of under half a millisecond
_RXM110K = 1 << 22
# GPIO_MODE: the pins that switch an amplifier on, and turn it to send or to receive
_EXTPA = 1 << 14
_EXTTXE = 1 << 16
_EXTRXE = 1 << 18

# Each is a register, the value that Decawave prescribes, and its length in bytes.
_BOTH_MODES = (
    (_AGC_TUNE2, 0x2502_A907, 4),
    (_AGC_TUNE3, 0x0035, 2),
    (_DRX_TUNE4H, 0x0028, 2),
    (_RF_RXCTRLH, 0xD8, 1),
    (_RF_TXCTRL, 0x001E_3FE3, 4),
    (_TC_PGDELAY, 0xB5, 1),
    (_FS_PLLCFG, 0x0800_041D, 4),
    (_FS_PLLTUNE, 0xBE, 1),
    (_LDE_CFG1, 0x6D, 1),
    (_EC_CTRL, _PLLLDT, 1),
)
_FAST_MODE = (
    (_CHAN_CTRL, _CHANNEL_5 | _RXPRF_64_MHZ | _CODE_9, 4),
    (_TX_POWER, 0x2545_6585, 4),
    (_AGC_TUNE1, 0x889B, 2),
    (_DRX_TUNE0B, 0x0001, 2),
    (_DRX_TUNE1A, 0x008D, 2),
    (_DRX_TUNE1B, 0x0020, 2),
    (_DRX_TUNE2, 0x313B_006B, 4),  # seeks the preamble in chunks of 8 symbols
    (_DRX_SFDTOC, 128 + 1 + 8 - 8, 2),  # the preamble, one, and the start of frame, less a chunk
    (_LDE_CFG2, 0x0607, 2),
    (_LDE_REPC, 0x28F4, 2),
)
_LONG_MODE = (
    (_CHAN_CTRL, _CHANNEL_5 | _RXPRF_16_MHZ | _CODE_4 | _DECAWAVE_SFD, 4),
    (_SFD_LENGTH, 64, 1),
    (_TX_POWER, 0x4848_4848, 4),
    (_AGC_TUNE1, 0x8870, 2),
    (_DRX_TUNE0B, 0x0016, 2),
    (_DRX_TUNE1A, 0x0087, 2),
    (_DRX_TUNE1B, 0x0064, 2),
    (_DRX_TUNE2, 0x371A_011D, 4),  # in chunks of 64
    (_DRX_SFDTOC, 2048 + 1 + 64 - 64, 2),
    (_LDE_CFG2, 0x1607, 2),
    (_LDE_REPC, 0x428E >> 3, 2),  # an eighth at 110 kbit/s
)
_MODES = {  # the tuning, and the mode's bits of TX_FCTRL and of SYS_CFG
    "fast": (_FAST_MODE, _TXBR_6800_KBPS | _TXPRF_64_MHZ | _PREAMBLE_128, 0),
    "long": (_LONG_MODE, _TXBR_110_KBPS | _TXPRF_16_MHZ | _PREAMBLE_2048, _DIS_STXP | _RXM110K),
}
# The chip's own power stays at Decawave's reference, where Makerfabs' library raises it by over 15 dB.
_AMPLIFIER = (
    (_GPIO_MODE, _EXTPA | _EXTTXE | _EXTRXE, 4),
    (_PMSC_TXFSEQ, 0, 2),  # an amplifier needs the transmitter's fine-grained power saving off
)


async def start(
    chip: "Dw1000", pan: int, address: int, antenna_delay: int, mode: str, amplifier: bool
) -> None:
    for level in (0, 1):
        chip.reset.value(level)
        await asyncio.sleep_ms(_RESET_MS)
    _check_model(chip.get(_DEV_ID, 4))
    await _load_trims_and_microcode(chip)
    tuning, framing, options = _MODES[mode]
    for register, value, length in _BOTH_MODES + tuning + (_AMPLIFIER if amplifier else ()):
        chip.set(register, value, length)
    chip.set(_PANADR, pan << 16 | address, 4)
    chip.set(_TX_ANTD, antenna_delay, 2)
    chip.set(_LDE_RXANTD, antenna_delay, 2)
    chip.begin(framing, options)


def _check_model(device_id: int) -> None:
    if device_id >> 8 == _DW3000_MODEL:
        raise OSError("is a DW3000, which tebed cannot drive: use a DW1000 board")
    if device_id != _DW1000_ID:
        raise OSError("does not answer")


async def _load_trims_and_microcode(chip: "Dw1000") -> None:
    chip.set(_PMSC_CTRL0, _CRYSTAL_CLOCK, 1)
    if _trim(chip, _LDO_TRIM_AT):
        chip.set(_OTP_SF, _LDO_KICK, 1)
    chip.set(_FS_XTALT, _XTALT_RESERVED | (_trim(chip, _CRYSTAL_TRIM_AT) & _XTALT_MASK or _XTALT_MIDDLE), 1)
    chip.set(_PMSC_CTRL0, _MICROCODE_CLOCKS, 2)
    chip.set(_OTP_CTRL, _LDELOAD, 2)
    await asyncio.sleep_ms(_MICROCODE_MS)
    chip.set(_PMSC_CTRL0, _AUTOMATIC_CLOCKS, 2)


def _trim(chip: "Dw1000", address: int) -> int:
    chip.set(_OTP_ADDR, address, 2)
    chip.set(_OTP_CTRL, _OTPREAD | _OTPRDEN, 1)
    chip.set(_OTP_CTRL, 0, 1)
    return chip.get(_OTP_RDAT, 1)
