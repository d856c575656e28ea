"""Decawave's DW1000 on SPI: frames of one length, and their timestamps. Names are the user manual's."""

from machine import SPI, Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# A register is its file and then its offset.
_SYS_CFG = const(0x04_0000)
_TX_FCTRL = const(0x08_0000)
_TX_BUFFER = const(0x09_0000)
_SYS_CTRL = const(0x0D_0000)
_SYS_MASK = const(0x0E_0000)
_SYS_STATUS = const(0x0F_0000)
_RX_FINFO = const(0x10_0000)
_RX_BUFFER = const(0x11_0000)
_RX_TIME = const(0x15_0000)
_TX_TIME = const(0x17_0000)
_SOFTRESET = const(0x36_0003)

_TXSTRT_WAIT4RESP = const(0x82)
_TRXOFF = const(0x40)
_RXENAB = const(0x100)
_TXFRS = const(0x80)
_LDEDONE = const(0x400)
_RXFCG = const(0x4000)
_RX_ERRORS = const(0x0405_9000)  # RXSFDTO, LDEERR, RXRFSL, RXFCE, RXPHE
_EVENTS = const(0x2427_FFF8)  # of the transmitter and the receiver
_CONFIGURATION = const(0x1209)  # data frames for this address only, IRQ active high, one receive buffer
_FCS_BYTES = const(2)
_SPI_HZ = const(2_000_000)  # slow enough for the chip's start-up clock too


class Dw1000:
    """Raises OSError when the chip fails, and ValueError for a pin that the board lacks."""

    def __init__(self, pins: "dict[str, int]", frame_bytes: int, on_event: "Callable[[Any], None]") -> None:
        self._frame_bytes = frame_bytes
        self._select = Pin(pins["cs"], Pin.OUT, value=1)
        self.reset = Pin(pins["reset"], Pin.OPEN_DRAIN, value=1)  # the chip forbids driving it high
        self._spi = SPI(1, _SPI_HZ, sck=Pin(pins["sck"]), mosi=Pin(pins["mosi"]), miso=Pin(pins["miso"]))
        Pin(pins["irq"], Pin.IN).irq(on_event, Pin.IRQ_RISING)

    def begin(self) -> None:
        """Once `bring_up.start` has tuned the chip."""
        self.set(_TX_FCTRL, 0x16_C000 | self._frame_bytes + _FCS_BYTES, 4)  # the preamble, rates and length
        self.set(_SYS_CFG, _CONFIGURATION, 4)
        self.set(_SYS_MASK, _RXFCG | _RX_ERRORS, 4)
        self._sending = False
        self.listen()

    def take(self) -> "bytes | None":
        """A frame, b"" for a damaged one, or None. After either of the first two, `send` or `listen`."""
        status = self.get(_SYS_STATUS, 4)
        self._sending = self._sending and not status & _TXFRS
        if not status & (_RXFCG | _RX_ERRORS):
            return None
        if (
            status & (_RXFCG | _LDEDONE | _RX_ERRORS) != _RXFCG | _LDEDONE
            or self.get(_RX_FINFO, 1) & 0x7F != self._frame_bytes + _FCS_BYTES
        ):
            self.stop()
            return b""
        self.set(_SYS_STATUS, _EVENTS, 4)
        return self.read(_RX_BUFFER, self._frame_bytes)

    def timestamps(self) -> "tuple[int, int]":
        """When the last frame left the antenna, and when the last one reached it."""
        return self.get(_TX_TIME, 5), self.get(_RX_TIME, 5)

    def send(self, frame: bytes) -> None:
        """And then listen. The receiver must be off: by a frame, or by `stop`."""
        self.transfer(_header(_TX_BUFFER, 0x80) + frame, 0)
        self.set(_SYS_CTRL, _TXSTRT_WAIT4RESP, 1)
        self._sending = True

    def listen(self) -> None:
        self.set(_SYS_CTRL, _RXENAB, 2)

    def stop(self) -> None:
        """A receiver that was cut short or met an error gives wrong timestamps until it is reset."""
        self.set(_SYS_CTRL, _TRXOFF, 1)
        self.set(_SOFTRESET, 0xE0, 1)
        self.set(_SOFTRESET, 0xF0, 1)
        self.set(_SYS_STATUS, _EVENTS, 4)

    def check(self) -> None:
        """Call after `take`, once the last frame has had time to leave."""
        if self.get(_SYS_CFG, 4) != _CONFIGURATION:
            raise OSError("has lost its settings")
        if self._sending:
            raise OSError("does not send")

    def get(self, register: int, length: int) -> int:
        return int.from_bytes(self.read(register, length), "little")

    def read(self, register: int, length: int) -> bytes:
        return self.transfer(_header(register, 0), length)

    def set(self, register: int, value: int, length: int) -> None:
        self.transfer(_header(register, 0x80) + value.to_bytes(length, "little"), 0)

    def transfer(self, sent: bytes, length: int) -> bytes:
        self._select.value(0)
        self._spi.write(sent)
        answer = self._spi.read(length) if length else b""
        self._select.value(1)
        return answer


def _header(register: int, write: int) -> bytes:
    first, offset = write | register >> 16, register & 0xFFFF
    if offset < 0x80:
        return bytes((first | 0x40, offset) if offset else (first,))
    return bytes((first | 0x40, offset & 0x7F | 0x80, offset >> 7))
