"""Decawave's DW1000 on SPI: frames of one length, and their timestamps. Names are the user manual's."""

from machine import SPI, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# A register is its file and then its offset.
_SYS_CFG = 0x04_0000
_TX_FCTRL = 0x08_0000
_TX_BUFFER = 0x09_0000
_SYS_CTRL = 0x0D_0000
_SYS_MASK = 0x0E_0000
_SYS_STATUS = 0x0F_0000
_RX_FINFO = 0x10_0000
_RX_BUFFER = 0x11_0000
_RX_TIME = 0x15_0000
_TX_TIME = 0x17_0000
_SOFTRESET = 0x36_0003

# SYS_CFG
_FFEN = 1 << 0  # take only frames for this address,
_FFAD = 1 << 3  # and only data frames
_HIRQ_POL = 1 << 9  # the interrupt is active high
_DIS_DRXB = 1 << 12  # one receive buffer
# TX_FCTRL and RX_FINFO
_RANGING = 1 << 15
_RXFLEN = 0x7F
# SYS_CTRL
_TXSTRT = 1 << 1
_TRXOFF = 1 << 6
_WAIT4RESP = 1 << 7
_RXENAB = 1 << 8
# SYS_STATUS
_TXFRS = 1 << 7
_LDEDONE = 1 << 10
_RXPHE = 1 << 12
_RXFCG = 1 << 14
_RXFCE = 1 << 15
_RXRFSL = 1 << 16
_LDEERR = 1 << 18
_RXSFDTO = 1 << 26
_AFFREJ = 1 << 29
_RX_ERRORS = _RXPHE | _RXFCE | _RXRFSL | _LDEERR | _RXSFDTO
_PROGRESS = 0x7FF8  # each stage of sending and of receiving
_EVENTS = _PROGRESS | _RX_ERRORS | _AFFREJ
# SOFTRESET
_RESET_RECEIVER = 0xE0
_RESET_NOTHING = 0xF0
# The header of an SPI transaction
_READ = 0x00
_WRITE = 0x80
_HAS_OFFSET = 0x40
_LONG_OFFSET = 0x80  # which goes on in a third byte
_SHORT_OFFSET_BITS = 7

_FCS_BYTES = 2
_STAMP_BYTES = 5
_SPI_HZ = 2_000_000  # slow enough for the chip's start-up clock too


def _header(register: int, direction: int) -> bytes:
    first, offset = direction | register >> 16, register & 0xFFFF
    if offset < _LONG_OFFSET:
        return bytes((first | _HAS_OFFSET, offset) if offset else (first,))
    return bytes((first | _HAS_OFFSET, offset % _LONG_OFFSET | _LONG_OFFSET, offset >> _SHORT_OFFSET_BITS))


def _writing(register: int, value: int, length: int) -> bytes:
    return _header(register, _WRITE) + value.to_bytes(length, "little")


# What each frame needs is put together once, as a neighbour is waiting for the answer.
_READ_STATUS = _header(_SYS_STATUS, _READ)
_READ_LENGTH = _header(_RX_FINFO, _READ)
_READ_FRAME = _header(_RX_BUFFER, _READ)
_READ_SENT_AT = _header(_TX_TIME, _READ)
_READ_RECEIVED_AT = _header(_RX_TIME, _READ)
_WRITE_FRAME = _header(_TX_BUFFER, _WRITE)
_SEND_AND_LISTEN = _writing(_SYS_CTRL, _TXSTRT | _WAIT4RESP, 1)
_LISTEN = _writing(_SYS_CTRL, _RXENAB, 2)
_CLEAR_EVENTS = _writing(_SYS_STATUS, _EVENTS, 4)
_STOP = (
    _writing(_SYS_CTRL, _TRXOFF, 1),
    _writing(_SOFTRESET, _RESET_RECEIVER, 1),
    _writing(_SOFTRESET, _RESET_NOTHING, 1),
    _CLEAR_EVENTS,
)


class Dw1000:
    """Raises OSError when the chip fails, and ValueError for a pin that the board lacks."""

    def __init__(self, pins: "dict[str, int]", frame_bytes: int, on_event: "Callable[[Any], None]") -> None:
        self._frame_bytes = frame_bytes
        # As of the last good frame: when this chip's own left the antenna, and when that one reached it.
        self.sent_at = self.received_at = 0
        self._select = Pin(pins["cs"], Pin.OUT, value=1).value
        self.reset = Pin(pins["reset"], Pin.OPEN_DRAIN, value=1)  # the chip forbids driving it high
        self._spi = SPI(1, _SPI_HZ, sck=Pin(pins["sck"]), mosi=Pin(pins["mosi"]), miso=Pin(pins["miso"]))
        Pin(pins["irq"], Pin.IN).irq(on_event, Pin.IRQ_RISING)

    def begin(self, framing: int, options: int) -> None:
        """Once `bring_up.start` has tuned the chip. Takes the mode's bits of TX_FCTRL and of SYS_CFG."""
        self._configuration = options | _FFEN | _FFAD | _HIRQ_POL | _DIS_DRXB
        self.set(_TX_FCTRL, framing | _RANGING | self._frame_bytes + _FCS_BYTES, 4)
        self.set(_SYS_CFG, self._configuration, 4)
        self.set(_SYS_MASK, _RXFCG | _RX_ERRORS, 4)
        self.set(_SYS_CTRL, _TXSTRT | _TRXOFF, 1)  # sends nothing, but has the chip load its start of frame
        self._sending = False
        self.listen()

    def take(self) -> "bytes | None":
        """A frame, b"" for a damaged one, or None. After either of the first two, `send` or `listen`."""
        status = int.from_bytes(self._read(_READ_STATUS, 4), "little")
        self._sending = self._sending and not status & _TXFRS
        if not status & (_RXFCG | _RX_ERRORS):
            return None
        if (
            status & (_RXFCG | _LDEDONE | _RX_ERRORS) != _RXFCG | _LDEDONE
            or self._read(_READ_LENGTH, 1)[0] & _RXFLEN != self._frame_bytes + _FCS_BYTES
        ):
            self.stop()
            return b""
        frame = self._read(_READ_FRAME, self._frame_bytes)
        self.sent_at = int.from_bytes(self._read(_READ_SENT_AT, _STAMP_BYTES), "little")
        self.received_at = int.from_bytes(self._read(_READ_RECEIVED_AT, _STAMP_BYTES), "little")
        # The receiver runs on after a frame for another node, so that needs no interrupt. Decawave's driver
        # keeps the next good frame too, and then resets the receiver, which is harmless while it is off.
        if status & _AFFREJ:
            self.stop()
        else:
            self._write(_CLEAR_EVENTS)
        return frame

    def send(self, frame: bytes) -> None:
        """And then listen. The receiver must be off: by a frame, or by `stop`."""
        self._write(_WRITE_FRAME + frame)
        self._write(_SEND_AND_LISTEN)
        self._sending = True

    def listen(self) -> None:
        self._write(_LISTEN)

    def stop(self) -> None:
        """A receiver that was cut short or met an error gives wrong timestamps until it is reset."""
        for transaction in _STOP:
            self._write(transaction)

    def check(self) -> None:
        """Call after `take`, once the last frame has had time to leave."""
        if self.get(_SYS_CFG, 4) != self._configuration:
            raise OSError("has lost its settings")
        if self._sending:
            raise OSError("does not send")

    def get(self, register: int, length: int) -> int:
        return int.from_bytes(self._read(_header(register, _READ), length), "little")

    def set(self, register: int, value: int, length: int) -> None:
        self._write(_writing(register, value, length))

    def _read(self, header: bytes, length: int) -> bytes:
        self._select(0)
        self._spi.write(header)
        answer = self._spi.read(length)
        self._select(1)
        return answer

    def _write(self, transaction: bytes) -> None:
        self._select(0)
        self._spi.write(transaction)
        self._select(1)
