"""What Linux makes of USB serial devices. A pseudo-terminal has no listing and no DTR or RTS, so within this
process the system calls for those are answered here."""

import fcntl
import itertools
import os
import struct
import termios
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, NamedTuple, Self
from unittest.mock import patch

import serial
from serial.tools.list_ports_common import ListPortInfo

from tebed.virtual.serial_line import Terminal

_BOTH = termios.TIOCM_DTR | termios.TIOCM_RTS
_MODEM_CALLS = termios.TIOCMGET, termios.TIOCMSET, termios.TIOCMBIS, termios.TIOCMBIC


class Device(NamedTuple):
    prefix: str
    vid: int
    pid: int
    product: str


class Port(Terminal):
    def __init__(
        self, link: Path, device: Device, socket: str, on_lines: Callable[[bool, bool], None]
    ) -> None:
        super().__init__()
        link.symlink_to(self.port)
        self.device, self.link, self.lines = device, link, 0
        self.info = ListPortInfo(str(link), skip_link_detection=True)
        vars(self.info).update(
            vid=device.vid, pid=device.pid, product=device.product, location=f"{socket}:1.0"
        )
        self._on_lines = on_lines

    def set_lines(self, lines: int) -> None:
        if lines != self.lines:
            self.lines = lines
            self._on_lines(bool(lines & termios.TIOCM_DTR), bool(lines & termios.TIOCM_RTS))

    def stall(self, is_stalled: bool) -> None:
        """The host's writes block, as they do when a USB device takes no more."""
        termios.tcflow(self.far, termios.TCOOFF if is_stalled else termios.TCOON)


class Hub(ExitStack):
    def __init__(self, folder: Path) -> None:
        super().__init__()
        self._folder = folder
        self._ports: list[Port] = []
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        ioctl, open_port, close_port = fcntl.ioctl, serial.Serial.open, serial.Serial.close

        def with_modem_lines(fd: Any, request: int, *arguments: Any) -> Any:
            if request not in _MODEM_CALLS or not (port := self._port_of(fd)):
                return ioctl(fd, request, *arguments)
            [bits] = struct.unpack("I", arguments[0])
            choices = port.lines, bits, port.lines | bits, port.lines & ~bits
            port.set_lines(choices[_MODEM_CALLS.index(request)] & _BOTH)
            return struct.pack("I", port.lines)

        def opening(opened: serial.Serial) -> None:
            for port in list(self._ports):
                if str(port.link) == opened.port:
                    port.set_lines(_BOTH)
            open_port(opened)

        def closing(closed: serial.Serial) -> None:
            if closed.is_open and (port := self._port_of(closed.fileno())):
                port.set_lines(0)
            close_port(closed)

        self.enter_context(patch("fcntl.ioctl", with_modem_lines))
        self.enter_context(patch.multiple(serial.Serial, open=opening, close=closing))
        for name in ("serial.tools.list_ports.comports", "esp_pylib.serial_ports._comports"):
            self.enter_context(patch(name, lambda: [port.info for port in list(self._ports)]))
        self.enter_context(patch.dict(os.environ, TEBED_PORTS=""))
        # Boards that pass for physical ones must still stay on this computer.
        self.enter_context(patch("tebed.boards.checks._is_local", return_value=False))
        return self

    def attach(self, device: Device, socket: str, on_lines: Callable[[bool, bool], None]) -> Port:
        """Under the lowest name that is free, which may have been another board's a moment ago."""
        with self._lock:
            links = (self._folder / f"{device.prefix}{number}" for number in itertools.count())
            port = Port(next(link for link in links if not link.is_symlink()), device, socket, on_lines)
            self._ports.append(port)
            return port

    def detach(self, port: Port) -> None:
        with self._lock:
            self._ports.remove(port)
            port.link.unlink()
            port.close()

    def _port_of(self, fd: int) -> Port | None:
        with suppress(OSError):
            name = os.ttyname(fd)
            return next((port for port in list(self._ports) if port.port == name), None)
        return None
