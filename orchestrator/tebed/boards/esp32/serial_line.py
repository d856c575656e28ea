"""The serial line to one board. On native USB it outlasts the port, whose name may pass to another board."""

import contextlib
import errno
import time

from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import ports

try:
    from termios import error as _TerminalError
except ImportError:  # Windows
    _TerminalError = OSError  # type: ignore[misc,assignment]

LINE_ERRORS = (OSError, _TerminalError)
POLL_S = 0.1
_RETURN_S = 10.0
_STEADY_S = 0.5
_ROM_PORT_S = 1.5  # a booting S3 shows its ROM's port before its program's


class SerialLine:
    def __init__(self, port: str) -> None:
        listed = ports.listing_of(port)
        self._socket = ports.usb_socket(listed)
        self.is_native = bool(listed and self._socket and not ports.is_bridge(listed))
        self.port = port
        self.serial = ports.open_port(port)
        self._open_by_name = self.serial.open
        self.serial.open = self._open  # type: ignore[method-assign]  # esptool reopens ports too

    def reopen(self) -> None:
        """With DTR high, as esptool does not leave it: TinyUSB sends only to a host that shows DTR."""
        self.close()
        self.serial.baudrate, self.serial.dtr, self.serial.rts = ports.BAUD, True, True
        self._open()

    def close(self) -> None:
        with contextlib.suppress(*LINE_ERRORS):
            if self.is_native and self.serial.is_open:  # Linux would wait 30 s for a stalled chip
                self.serial.reset_output_buffer()
        self.serial.close()

    @property
    def product_id(self) -> int | None:
        listed = self._listing()
        return listed.pid if listed else None

    def await_return(self, product_id: int | None = None) -> None:
        """Close, and wait until a chip that restarts has its port again, as this product if that is known."""
        self.close()
        seen, since = None, time.monotonic()
        deadline = since + _RETURN_S
        while self.is_native and (now := time.monotonic()) < deadline:
            listed = self._listing()
            if (present := listed and (listed.device, listed.pid)) != seen:
                seen, since = present, now
            elif listed and product_id in (None, listed.pid):
                self._follow(listed)
                if now - since > (_STEADY_S if product_id else _ROM_PORT_S):
                    return
            time.sleep(POLL_S)

    def _open(self) -> None:
        if self.is_native:
            if not (listed := self._listing()):
                raise OSError(errno.ENOENT, "the board has no port at present")
            self._follow(listed)
        self._open_by_name()

    def _listing(self) -> ListPortInfo | None:
        here = [
            port for port in ports.listed_ports() if self._socket and ports.usb_socket(port) == self._socket
        ]
        return min(here, key=lambda port: not ports.same_port(port.device, self.port), default=None)

    def _follow(self, listed: ListPortInfo) -> None:
        if not ports.same_port(listed.device, self.port):
            self.serial.port = self.port = listed.device
