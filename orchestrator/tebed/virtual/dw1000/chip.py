"""One DW1000 as its host sees it: SPI, the reset and interrupt pins, and what a write sets in motion."""

import random
from collections.abc import Callable
from typing import Literal

from tebed.virtual.dw1000 import registers as r
from tebed.virtual.dw1000.physics import TICKS_PER_US, Clock
from tebed.virtual.dw1000.signal_level import amplifier_db
from tebed.virtual.dw1000.transceiver import Ether, Transceiver

# A hung chip answers on SPI, but neither sends nor receives. A reset cures "hung", and not "dead".
Fault = Literal["missing", "hung", "dead", "no interrupt", "dw3000"]

_START_UP = 2000 * TICKS_PER_US
_MICROCODE_LOAD = 150 * TICKS_PER_US
_CRYSTAL_SPI_HZ = 3_000_000
_PLL_SPI_HZ = 20_000_000
_DW3000_ID = (0xDECA0302).to_bytes(4, "little")
_OTP = {0x04: 0x88888888, 0x1E: 0x0112}  # LDOTUNE; the revision and the crystal's trim


class Chip:
    status: int  # SYS_STATUS

    def __init__(
        self, air: Ether, clock: Clock, antenna_delay: int, antenna_db: float, has_amplifier: bool
    ) -> None:
        """`antenna_delay` is the true one, each way, in ticks."""
        self.air, self.clock, self.antenna_delay = air, clock, antenna_delay
        self._antenna_db, self._has_amplifier = antenna_db, has_amplifier
        self.fault: Fault | None = None
        self.on_interrupt: Callable[[], None] = lambda: None  # called at each rising edge
        self.irq_level = False
        self._awake_at: int | None = air.now
        self._restart()

    def hold_in_reset(self, held: bool) -> None:
        if held:
            self._awake_at = None
            self.fault = None if self.fault == "hung" else self.fault
            self._restart()
        elif self._awake_at is None:
            self._awake_at = self.air.now + _START_UP

    def transfer(self, sent: bytes, hz: int = 2_000_000, mode: int = 0) -> bytes:
        """One transaction, from the fall of chip select to its rise. Returns what MISO carried."""
        if self.fault == "missing" or self._awake_at is None or self.air.now < self._awake_at:
            return b"\xff" * len(sent)
        if self.fault == "dw3000":  # it gives its id as a DW1000 does, and shares nothing else
            return (b"\0" + _DW3000_ID * (sent[0] == r.DEV_ID)).ljust(len(sent), b"\0")[: len(sent)]
        if mode or hz > (_CRYSTAL_SPI_HZ if self._on_crystal else _PLL_SPI_HZ):
            return random.randbytes(len(sent))
        writes, file, offset, header = r.parse_header(sent)
        if writes:
            self._write(file, offset, sent[header:])
            return bytes(len(sent))
        if file == r.SYS_STATUS:
            self.registers.put(file, self.status | bool(self._pending) * r.IRQS, length=5)
        elif file == r.SYS_TIME:
            self.registers.put(file, self.clock.reading(self.air.now) & ~0x1FF, length=5)
        return (bytes(header) + self.registers.read(file, offset, max(len(sent) - header, 0)))[: len(sent)]

    def signal(self, raised: int = 0, cleared: int = 0) -> None:
        """Change SYS_STATUS, and the interrupt pin with it."""
        self.status = self.status & ~cleared | raised
        level = bool(self._pending) == bool(self.registers.get(r.SYS_CFG) & r.HIRQ_POL)
        if self.registers.get(r.GPIO_CTRL) >> 22 & 3 == 1:  # the pin is GPIO8
            level = bool(self.registers.get(r.GPIO_CTRL, r.GPIO_DOUT) >> 16 & 1)
        rises, self.irq_level = level and not self.irq_level, level
        if rises and self.fault not in ("missing", "no interrupt"):
            self.on_interrupt()

    def gain_db(self, sending: bool) -> float:
        """Of all that lies between the chip and the air."""
        return self._antenna_db + (amplifier_db(self.registers, sending) if self._has_amplifier else 0)

    @property
    def radio_works(self) -> bool:
        return self.fault in (None, "no interrupt") and not self._on_crystal

    @property
    def _pending(self) -> int:
        return self.status & self.registers.get(r.SYS_MASK)

    def _restart(self) -> None:
        if hasattr(self, "radio"):
            self.radio.switch_off()
        self.registers = r.Registers()
        self.radio: Transceiver = Transceiver(self)
        self.status = r.CPLOCK | r.SLP2INIT
        self.has_microcode = self._on_crystal = self.irq_level = False
        self._loading_since: int | None = None

    def _write(self, file: int, offset: int, data: bytes) -> None:
        value = int.from_bytes(data, "little") << 8 * offset if offset < 8 else 0
        if file == r.SYS_STATUS:
            self.signal(cleared=value)
        elif file == r.SYS_CTRL:  # its bits clear themselves
            self.radio.command(value)
        else:
            self.registers.write(file, offset, data)
            if file == r.PMSC:
                self._follow_clocks_and_resets()
            elif file == r.OTP_IF:
                self._follow_otp()
            elif file in (r.SYS_MASK, r.SYS_CFG, r.GPIO_CTRL):
                self.signal()
            self.radio.follow_settings(file)

    def _follow_clocks_and_resets(self) -> None:
        control = self.registers.get(r.PMSC)
        self._on_crystal = control & 3 == 1
        if self._loading_since is not None and not self._on_crystal:
            self.has_microcode = self.air.now - self._loading_since >= _MICROCODE_LOAD
            self._loading_since = None
        if control >> 28 == 0:
            self._restart()
        elif not control >> 28 & 1:
            self.radio.reset_receiver()

    def _follow_otp(self) -> None:
        registers = self.registers
        control = registers.get(r.OTP_IF, r.OTP_CTRL, 2)
        if control & r.OTPREAD == r.OTPREAD and self._on_crystal:
            registers.put(r.OTP_IF, _OTP.get(registers.get(r.OTP_IF, r.OTP_ADDR, 2), 0), r.OTP_RDAT)
        if control & r.LDELOAD and self._on_crystal:
            self._loading_since = self.air.now
        registers.put(r.OTP_IF, control & 0x7FFD, r.OTP_CTRL, 2)  # both commands clear themselves
