"""Stands in for machine.SPI, and for the wires to a DW1000. The chip itself is in another process."""

import asyncio
import io
import json
import os
import socket
import struct
import time

import _board
import aioespnow
from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_time: "Any" = time
_GET_FILENO = 10
_TCP_NODELAY = 6, 1


class _Flag(asyncio.Event):
    """The unix port looks at a ThreadSafeFlag every millisecond. Here interrupts come from a task."""

    async def wait(self) -> "Any":
        await super().wait()
        self.clear()


asyncio.ThreadSafeFlag = _Flag  # type: ignore[attr-defined]


class SPI(io.IOBase):
    def __init__(
        self,
        number: int,
        baudrate: int,
        *,
        sck: "Any",
        mosi: "Any",
        miso: "Any",
        polarity: int = 0,
        phase: int = 0,
    ) -> None:
        if number not in (1, 2):
            raise ValueError("SPI(" + str(number) + ") doesn't exist")
        self._format = struct.pack(">HB", baudrate // 1000, polarity << 1 | phase)
        self._sent: bytes | None = None  # since the chip was selected
        self._unsent = False
        wiring = json.loads(os.getenv("TEBED_DW1000") or "{}")
        if [wiring.get(name) for name in ("sck", "mosi", "miso")] != [sck.number, mosi.number, miso.number]:
            return
        self._irq = wiring["irq"]
        self._line: Any = socket.socket()
        self._line.connect(socket.getaddrinfo("127.0.0.1", wiring["port"])[0][-1])
        self._line.setsockopt(_TCP_NODELAY[0], _TCP_NODELAY[1], 1)
        self._tell(b"N", _board.MAC)
        Pin.watchers[wiring["cs"]] = self._select
        Pin.watchers[wiring["reset"]] = lambda level: self._tell(b"R", bytes((level,)))
        self._task = asyncio.create_task(self._await_interrupts())

    def write(self, data: bytes) -> None:
        if self._sent is not None:
            self._sent += data
            self._unsent = True

    def read(self, length: int) -> bytes:
        if self._sent is None:
            return b"\xff" * length
        self._sent += bytes(length)
        self._unsent = False
        self._tell(b"Q", self._format + self._sent)
        while self._receive(1) == b"!":
            self._interrupt()
        return self._receive(len(self._sent))[-length:]

    def ioctl(self, request: int, argument: int) -> int:
        return int(self._line.fileno()) if request == _GET_FILENO else -1

    def _select(self, level: int) -> None:
        if self._sent and self._unsent:
            self._tell(b"W", self._format + self._sent)
        self._sent = None if level else b""

    def _tell(self, op: bytes, payload: bytes) -> None:
        self._line.send(op + struct.pack(">HQ", len(payload), _time.time_ns() // 1000) + payload)

    def _receive(self, length: int) -> bytes:
        data = b""
        while len(data) < length:
            piece = self._line.recv(length - len(data))
            if not piece:
                raise OSError("is gone")
            data += piece
        return data

    def _interrupt(self) -> None:
        if self._irq in Pin.handlers:
            Pin.handlers[self._irq]()

    async def _await_interrupts(self) -> None:
        while True:
            await aioespnow._readable(self)
            if not self.take_interrupt():
                return

    def take_interrupt(self) -> bool:
        """False once the chip's process is gone."""
        try:
            if not self._line.recv(1, socket.MSG_DONTWAIT):
                return False
        except OSError:  # a read has taken it meanwhile
            return True
        self._interrupt()
        return True
