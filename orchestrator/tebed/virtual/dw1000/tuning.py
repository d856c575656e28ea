"""What wrong values in the tuning registers cost. The right ones are those of Decawave's driver.

Nobody has published the cost, so it is a harsh guess. Of the channels, only the fifth is judged.
"""

from collections.abc import Iterable
from typing import NamedTuple

from tebed.virtual.dw1000 import registers as r
from tebed.virtual.dw1000.physics import Mode, data_rate, preamble_symbols, sfd_symbols

_Register = tuple[int, int, int]  # its file, offset and length
_AGC_TUNE1, _AGC_TUNE2 = (r.AGC_CTRL, 0x04, 2), (r.AGC_CTRL, 0x0C, 4)
_DRX_TUNE0B, _DRX_TUNE1A, _DRX_TUNE1B = ((r.DRX_CONF, offset, 2) for offset in (0x02, 0x04, 0x06))
_DRX_TUNE2 = r.DRX_CONF, 0x08, 4
_RF_RXCTRLH, _RF_TXCTRL = (r.RF_CONF, 0x0B, 1), (r.RF_CONF, 0x0D, 2)  # its first byte differs by driver
_FS_PLLCFG, _FS_PLLTUNE = (r.FS_CTRL, 0x07, 4), (r.FS_CTRL, 0x0B, 1)
_LDE_CFG2, _LDE_REPC = (r.LDE_IF, 0x1806, 2), (r.LDE_IF, 0x2804, 2)

_MISTAKE_DB = 10.0
_JUDGED_CHANNEL = 5
_SYNTHESISER = (_FS_PLLCFG, 0x0800041D), (_FS_PLLTUNE, 0xBE)
_BY_PULSE_RATE = {
    1: ((_AGC_TUNE1, 0x8870), (_DRX_TUNE1A, 0x87)),
    2: ((_AGC_TUNE1, 0x889B), (_DRX_TUNE1A, 0x8D)),
}
_CODES = {1: (3, 4), 2: (9, 10, 11, 12)}  # by pulse rate
_SFD_THRESHOLDS = (0x0A, 0x16), (0x01, 0x06), (0x01, 0x02)  # by data rate: the standard SFD, and Decawave's
_CHUNK_TUNING = {  # by pulse rate, and by the symbols that the search for a preamble takes at a time
    1: {8: 0x311A002D, 16: 0x331A0052, 32: 0x351A009A, 64: 0x371A011D},
    2: {8: 0x313B006B, 16: 0x333B00BE, 32: 0x353B015E, 64: 0x373B0296},
}
_CHUNKS = {16: 8, 64: 8, 128: 8, 256: 16, 512: 16, 1024: 32, 1536: 64, 2048: 64, 4096: 64}  # by preamble
_EDGE_TUNING = {1: 0x1607, 2: 0x0607}  # by pulse rate
_REPLICAS = {3: 0x51EA, 4: 0x428E, 9: 0x28F4, 10: 0x3332, 11: 0x3AE0, 12: 0x3D70}  # by code


class Reception(NamedTuple):
    loss_db: float
    gives_up: bool  # before the preamble has ended
    finds_edge: bool  # and so stamps the frame rightly


def sending_loss_db(registers: r.Registers, mode: Mode) -> float:
    if mode.channel != _JUDGED_CHANNEL:
        return 0
    mistakes = _mistakes(registers, (*_SYNTHESISER, (_RF_TXCTRL, 0x1E3F)))
    return _MISTAKE_DB * (mistakes + (mode.code not in _CODES.get(mode.pulse_rate, ())))


def reception(registers: r.Registers, mode: Mode, control: int) -> Reception:
    """Of a frame in the receiver's own mode, which was sent with that TX_FCTRL."""
    symbols, rate = preamble_symbols(control), data_rate(control)
    chunk = _CHUNKS[symbols]
    wanted = [
        *_BY_PULSE_RATE[mode.pulse_rate],
        (_AGC_TUNE2, 0x2502A907),
        (_DRX_TUNE0B, _SFD_THRESHOLDS[rate][mode.has_decawave_sfd]),
        (_DRX_TUNE1B, 0x64 if mode.is_110_kbps else 0x10 if symbols <= 64 else 0x20),
        (_DRX_TUNE2, _CHUNK_TUNING[mode.pulse_rate][chunk]),
    ]
    for_edge = [(_LDE_CFG2, _EDGE_TUNING[mode.pulse_rate])]
    if mode.channel == _JUDGED_CHANNEL:
        wanted += [*_SYNTHESISER, (_RF_RXCTRLH, 0xD8)]
        for_edge += [(_LDE_REPC, _REPLICAS.get(mode.code, 0) // (8 if mode.is_110_kbps else 1))]
    return Reception(
        _MISTAKE_DB * _mistakes(registers, wanted),
        registers.get(r.DRX_CONF, r.DRX_SFDTOC, 2) <= symbols + sfd_symbols(control) - chunk,
        not _mistakes(registers, for_edge),
    )


def _mistakes(registers: r.Registers, wanted: Iterable[tuple[_Register, int]]) -> int:
    return sum(registers.get(*register) != value for register, value in wanted)
