"""A TelosB as a flasher meets it: the I2C switch on the control lines, and the loader of TI's SLAU319."""

import functools
import operator
import socket
import struct
import subprocess
from contextlib import suppress

import serial

from tebed.virtual.mote import mote_program

SYNC, ACK, NAK = 0x80, b"\x90", b"\xa0"
DATA_COPY = 0x9000  # where the stand-in for TinyOS links the initial values: id, address, identity
_ENTER, _RESET = [1, 3, 1, 3, 2, 0], [3, 2, 0]  # the switch grounds RST with bit 0, and TCK with bit 1


def _with_checksum(frame):
    words = struct.unpack(f"<{len(frame) // 2}H", frame)
    return frame + struct.pack("<H", functools.reduce(operator.xor, words) ^ 0xFFFF)


class Loader:
    """Bytes in, bytes out."""

    def __init__(self, chip=0xF16C, stuck_at=None):
        self.memory = bytearray(b"\x5a" * 0x10000)
        self.baud = 9600
        self.erasures = 0
        self._chip = chip
        self._stuck_at = stuck_at
        self._locked = True
        self._frame = None

    def take(self, data):
        answer = b""
        for byte in data:
            if self._frame is None:
                self._frame = bytearray() if byte == SYNC else None
                answer += ACK * (byte == SYNC)
                continue
            self._frame.append(byte)
            if len(self._frame) > 4 and len(self._frame) == self._frame[2] + 6:
                frame, self._frame = bytes(self._frame), None
                answer += self._obey(frame[1], frame[4:-2]) if frame == _with_checksum(frame[:-2]) else NAK
        return answer

    def _obey(self, command, body):
        (address, number), data = struct.unpack_from("<HH", body), body[4:]
        if command == 0x18:
            self.memory[0x1000:0x1100], self.memory[0x4000:] = b"\xff" * 0x100, b"\xff" * 0xC000
            self.erasures += 1
        elif command == 0x10:
            self._locked = data != self.memory[0xFFE0:]
        elif self._locked:
            return NAK
        elif command == 0x1E:
            return self._data(struct.pack(">H8xH4x", self._chip, 0x0161))
        elif command == 0x20:
            self.baud = (9600, 19_200, 38_400)[number]
        elif command == 0x12 and number == len(data) and address % 2 == 0:
            for at, byte in enumerate(data, address):
                self.memory[at] &= 0xFF if at == self._stuck_at else byte  # writing can only clear bits
        elif command == 0x14:
            return self._data(self.memory[address : address + number])
        else:
            return NAK
        return ACK

    def _data(self, data):
        return _with_checksum(bytes([SYNC, 0, len(data), len(data)]) + data)


class FakeMote:
    """Stands in for the serial port too, as a pty has no control lines.

    Once reset, it runs the virtual mote under the identity that it finds in its own flash.
    """

    def __init__(self, folder, medium_port, loader=None, unplug_after=None):
        self.loader = loader or Loader()
        self._folder = folder
        self._medium_port = medium_port
        self._writes_left = unplug_after
        self._sda = self._scl = True
        self._bits, self._switches = [], []
        self._in_loader = False
        self._program = self._uart = None
        self._answer = b""

    def as_port(self):
        self.baudrate, self.parity, self.timeout, self.in_waiting = 115_200, serial.PARITY_NONE, 0.1, 256
        return self

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    open = close = __exit__

    @property
    def is_running(self):
        return self._program is not None

    def halt(self):
        if self._program:
            self._program.kill()
            self._program.wait()
            self._uart.close()
        self._program = self._uart = None

    def apply_settings(self, settings):
        vars(self).update(settings)

    def flushInput(self):
        self._answer = b""

    def write(self, data):
        if self._uart and (self.baudrate, self.parity) == (115_200, serial.PARITY_NONE):
            self._uart.sendall(data)
        elif self._in_loader and (self.baudrate, self.parity) == (self.loader.baud, serial.PARITY_EVEN):
            if self._writes_left == 0:
                self._writes_left = None
                raise serial.SerialException("device disconnected")
            self._writes_left = self._writes_left and self._writes_left - 1
            self._answer += self.loader.take(data)

    def read(self, size):
        if self._uart:
            with suppress(TimeoutError):
                self._answer += self._uart.recv(256)
        data, self._answer = self._answer[:size], self._answer[size:]
        return data

    def setRTS(self, asserted):
        if not asserted and not self._scl:
            self._bits.append(int(self._sda))
        self._scl = not asserted

    def setDTR(self, asserted):
        if self._scl and asserted == self._sda:  # data moves while the clock is high: a start or a stop
            bits, self._bits = "".join(map(str, self._bits)), []
            if not asserted and bits[:8] == f"{0x90:08b}":
                self._switch(int(bits[9:17], 2))
        self._sda = not asserted

    def _switch(self, switches):
        self._switches.append(switches)
        if self._switches[-3:] != _RESET:
            return
        self.halt()
        self._in_loader, self.loader.baud = self._switches[-6:] == _ENTER, 9600
        if not self._in_loader and self.loader.memory[0xFFFE:] == b"\x00\x40":
            node, _, testbed, boot, build = struct.unpack_from("<4H6s", self.loader.memory, DATA_COPY)
            argv = map(str, (mote_program(), node, testbed, boot, build.hex(), "00" * 6, self._medium_port))
            self._uart, theirs = socket.socketpair()
            self._uart.settimeout(0.02)
            with theirs:
                self._program = subprocess.Popen(list(argv), cwd=self._folder, stdin=theirs)
