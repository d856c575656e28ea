"""A DW1000's transmitter and receiver. Double buffering, automatic answers and sleep are left out."""

import random
from collections.abc import Callable
from typing import Any, Protocol

from tebed.virtual.dw1000 import registers as r
from tebed.virtual.dw1000 import signal_level, tuning
from tebed.virtual.dw1000.physics import (
    TICKS_PER_US,
    WRAP,
    Clock,
    Mode,
    UwbFrame,
    air_times,
    data_rate,
    with_fcs,
)

_COARSE = ~0x1FF  # the system clock counts in steps of 512 ticks
_TIMER_UNIT = 65_536  # 1.026 µs
_POWER_UP = 10 * TICKS_PER_US
_UNCORRECTED_TICKS = 2000  # how far a timestamp may be off without a sound search for the leading edge
_RECEIVER_FILES = r.SYS_CFG, r.CHAN_CTRL, r.PANADR, r.AGC_CTRL, r.DRX_CONF, r.RF_CONF, r.FS_CTRL, r.LDE_IF
_BROADCAST = b"\xff\xff"


class Ether(Protocol):
    """What a chip needs of the air, which knows each chip as a `Chip`."""

    now: int
    chance: random.Random

    def at(self, time: int, action: Callable[[], None]) -> None: ...
    def carry(self, sender: Any, frame: UwbFrame) -> None: ...
    def is_busy_at(self, chip: Any) -> bool: ...


class Host(Protocol):
    """What a transceiver needs of its chip."""

    air: Ether
    registers: r.Registers
    clock: Clock
    antenna_delay: int
    status: int
    has_microcode: bool

    @property
    def radio_works(self) -> bool: ...
    def gain_db(self, sending: bool) -> float: ...
    def signal(self, raised: int = 0, cleared: int = 0) -> None: ...


class Transceiver:
    def __init__(self, chip: Host) -> None:
        self._chip, self._air, self._registers = chip, chip.air, chip.registers
        self.listening_since: int | None = None
        self._job: object = None  # what is under way; a timer of any other job is void
        self._sending: UwbFrame | None = None
        self._upset = False  # by an error, and not yet reset
        self.follow_settings(r.SYS_CFG)

    def follow_settings(self, file: int) -> None:
        """Every chip in reach looks at every frame, so what that takes is worked out beforehand."""
        if file in _RECEIVER_FILES:
            channel, own = self._registers.get(r.CHAN_CTRL), self._registers.read(r.PANADR, 0, 4)
            self._config = self._registers.get(r.SYS_CFG)
            is_slow, own_sfd = bool(self._config & r.RXM110K), bool(channel & r.DWSFD)
            self.mode = Mode(channel >> 4 & 0xF, channel >> 27, channel >> 18 & 3, is_slow, own_sfd)
            self._receptions: dict[int, tuning.Reception] = {}  # by the sender's TX_FCTRL
            self._addresses, self._pans = (own[:2], _BROADCAST), (own[2:], _BROADCAST)

    def reception(self, frame: UwbFrame) -> tuning.Reception:
        if frame.control not in self._receptions:
            self._receptions[frame.control] = tuning.reception(self._registers, self.mode, frame.control)
        return self._receptions[frame.control]

    def command(self, control: int) -> None:
        if control & r.TRXOFF:
            self.switch_off()
        elif self._job is not None or not self._chip.radio_works:  # both start only from idle
            return
        elif control & r.TXSTRT:
            self._transmit(bool(control & r.TXDLYS), bool(control & r.WAIT4RESP))
        elif control & r.RXENAB:
            self._at(self._set_time() if control & r.RXDLYE else self._air.now, self._listen)

    def switch_off(self) -> None:
        if self._sending:
            self._sending.cut_short = True
        self._upset |= self.listening_since is not None and self._air.is_busy_at(self._chip)
        self._job = self._sending = self.listening_since = None
        self._chip.status &= ~r.HPDWARN

    def reset_receiver(self) -> None:
        if self.listening_since is not None:
            self.switch_off()
        self._upset = False

    def accepts(self, frame: UwbFrame) -> bool:
        """Frame filtering. A frame that is turned down leaves the receiver on."""
        data, config = frame.data, self._config
        if not config & r.FFEN:
            return True
        if len(data) >= 5 and config & r.FFAB << min(data[0] & 7, 4):
            addressing = data[1] >> 2 & 3
            if addressing == 0 and data[0] & 7 in (0, 2):  # beacons and acknowledgements are for anyone
                return True
            if data[3:5] in self._pans and (
                data[5:7] in self._addresses
                if addressing == 2
                else data[5:13] == self._registers.files[r.EUI]
            ):
                return True
        self.listening_since = frame.end
        self._chip.status |= r.AFFREJ
        return False

    def receive(self, frame: UwbFrame, arrival: int) -> None:
        chip, registers = self._chip, self._registers
        exact = chip.clock.reading(arrival + chip.antenna_delay)
        stamp = exact - registers.get(r.LDE_IF, r.LDE_RXANTD, 2)
        if self._upset or not chip.has_microcode or not self.reception(frame).finds_edge:
            stamp += self._air.chance.randint(-_UNCORRECTED_TICKS, _UNCORRECTED_TICKS)
        registers.put(r.RX_TIME, stamp % WRAP | (exact & _COARSE) << 72, length=14)
        registers.put(r.RX_FINFO, len(frame.data) | frame.control & 0xFE000)
        registers.files[r.RX_BUFFER][: len(frame.data)] = frame.data
        self._job = self.listening_since = None
        chip.signal(r.RXPRD | r.RXSFDD | r.RXPHD | r.RXDFR | r.RXFCG | chip.has_microcode * r.LDEDONE)

    def fail(self, events: int) -> None:
        self._job, self.listening_since, self._upset = None, None, True
        if self._config & r.RXAUTR and not events & r.RXRFTO:
            self._upset = False
            self._at(self._air.now, self._listen)
        self._chip.signal(events)

    def _listen(self) -> None:
        self.listening_since = self._air.now
        if not self._config & r.RXAUTR:
            self._chip.signal(cleared=r.RX_EVENTS)
        if self._config & r.RXWTOE:
            timeout = self._registers.get(r.RX_FWTO) * _TIMER_UNIT
            self._at(self._air.now + timeout, lambda: self.fail(r.RXRFTO))

    def _transmit(self, delayed: bool, then_listen: bool) -> None:
        chip, registers = self._chip, self._registers
        control, channel = registers.get(r.TX_FCTRL), registers.get(r.CHAN_CTRL)
        before, after = air_times(control)
        soonest = self._air.now + _POWER_UP + before
        raw = chip.clock.reading(soonest) + 0x200 & _COARSE
        marker = self._set_time() if delayed else chip.clock.when(raw, soonest)
        if marker < soonest:  # too late for the preamble: it waits for the clock to come round
            chip.signal(r.HPDWARN)
            marker = chip.clock.when(registers.get(r.DX_TIME, length=5) & _COARSE, soonest)
        raw = (registers.get(r.DX_TIME, length=5) & _COARSE if delayed else raw) % WRAP
        data = with_fcs(registers.read(r.TX_BUFFER, control >> 22, max((control & 0x3FF) - 2, 0)))
        is_slow, own_sfd = data_rate(control) == 0, bool(channel & r.DWSFD)
        mode = Mode(channel & 0xF, channel >> 22 & 0x1F, control >> 16 & 3, is_slow, own_sfd)
        power_dbm = signal_level.sent_dbm(registers, mode.pulse_rate, before + after)
        power_dbm += chip.gain_db(sending=True) - tuning.sending_loss_db(registers, mode)
        times = marker - before, marker + chip.antenna_delay, marker + after
        frame = UwbFrame(data, control, mode, power_dbm, *times)

        def begin() -> None:
            self._sending = frame
            self._air.carry(chip, frame)
            self._at(frame.end, end)

        def end() -> None:
            registers.put(r.TX_TIME, (raw + registers.get(r.TX_ANTD)) % WRAP | raw << 40, length=10)
            self._job = self._sending = None
            chip.signal(r.TX_EVENTS)
            if then_listen:
                self._at(frame.end + (registers.get(r.ACK_RESP_T) & 0xFFFFF) * _TIMER_UNIT, self._listen)

        chip.signal(cleared=r.TX_EVENTS)
        self._at(frame.start, begin)

    def _set_time(self) -> int:
        time = self._chip.clock.when(self._registers.get(r.DX_TIME, length=5) & _COARSE, self._air.now)
        if time - self._air.now > WRAP // 2:
            self._chip.signal(r.HPDWARN)
        return time

    def _at(self, time: int, action: Callable[[], None]) -> None:
        job = self._job = object()
        self._air.at(time, lambda: action() if self._job is job else None)
