"""The process that holds every board's chip, which keeps the model off the boards' heaps.

A board connects over loopback, and sends `op(1) length(2) microseconds(8) payload`: N and its MAC, R and the
level of the reset pin, or W or Q and `kHz(2) mode(1) transaction`. It gets `=` and what MISO carried for each
Q, and `!` at each interrupt. Messages take effect at the time that they were sent, so that a busy computer
does not bunch frames into collisions. Each line of standard input is a JSON object of changes.
"""

import json
import os
import selectors
import socket
import struct
import sys
import time
from contextlib import suppress
from operator import itemgetter

from tebed.virtual.dw1000.air import Conditions, UwbAir
from tebed.virtual.dw1000.chip import Chip
from tebed.virtual.dw1000.physics import TICKS_PER_S

_HEADER = struct.Struct(">cHQ")
_OLDEST_US = 10_000_000  # an older message only shows that the computer's clock was set


class _Wires:
    """Between one board and its chip."""

    def __init__(self, line: socket.socket, air: UwbAir) -> None:
        self.line, self._air = line, air
        self._chip: Chip | None = None
        self._unread = b""
        line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def take(self) -> list[tuple[int, bytes, bytes]] | None:
        """The whole messages that have come. None once the board has lost power."""
        try:
            data = self.line.recv(65_536)
        except OSError:
            data = b""
        if not data:
            if self._chip and self._chip.on_interrupt == self._interrupt:  # or else it has rebooted already
                self._chip.hold_in_reset(True)
            return None
        data, messages = self._unread + data, []
        while len(data) >= _HEADER.size:
            op, length, sent_us = _HEADER.unpack_from(data)
            if len(data) < (end := _HEADER.size + length):
                break
            messages.append((sent_us, op, data[_HEADER.size : end]))
            data = data[end:]
        self._unread = data
        return messages

    def obey(self, op: bytes, payload: bytes) -> None:
        if op == b"N":
            self._chip = self._air.chips.get(payload.hex(":"))
        if self._chip is None:
            return
        if op == b"N":
            self._chip.on_interrupt = self._interrupt
            self._chip.hold_in_reset(False)
        elif op == b"R":
            self._chip.hold_in_reset(payload == b"\0")
        elif len(payload) > 3:
            answer = self._chip.transfer(payload[3:], int.from_bytes(payload[:2]) * 1000, payload[2])
            if op == b"Q":
                self._send(b"=" + answer)

    def _interrupt(self) -> None:
        self._send(b"!")

    def _send(self, message: bytes) -> None:
        with suppress(OSError):
            self.line.send(message, socket.MSG_DONTWAIT)


class _Server:
    def __init__(self, door: socket.socket, air: UwbAir, began_us: int) -> None:
        self._door, self._air, self._began_us = door, air, began_us
        door.setblocking(False)
        self._sources = selectors.DefaultSelector()
        for source in (door, sys.stdin):
            self._sources.register(source, selectors.EVENT_READ)
        self._orders = b""

    def serve(self) -> None:
        """Chips' time advances only to a moment before which everything sent has been read."""
        waiting: list[tuple[int, bytes, bytes, _Wires]] = []
        while True:
            now_us, wall_us = time.monotonic_ns() // 1000 - self._began_us, time.time_ns() // 1000
            arrived, waiting = sorted(waiting + self._read(), key=itemgetter(0)), []
            for sent_us, op, payload, wires in arrived:
                age_us = wall_us - sent_us if abs(wall_us - sent_us) < _OLDEST_US else 0
                if age_us < 0:
                    waiting.append((sent_us, op, payload, wires))
                    continue
                self._air.advance((now_us - age_us) * TICKS_PER_S // 1_000_000)
                wires.obey(op, payload)
            due = self._air.advance(now_us * TICKS_PER_S // 1_000_000)
            if not waiting:
                self._sources.select(None if due is None else (due - self._air.now) / TICKS_PER_S)

    def _read(self) -> list[tuple[int, bytes, bytes, _Wires]]:
        arrived = []
        ready = self._sources.select(0)
        if any(key.fileobj is self._door for key, _ in ready):
            with suppress(BlockingIOError):
                while line := self._door.accept()[0]:
                    self._sources.register(line, selectors.EVENT_READ, _Wires(line, self._air))
            ready = self._sources.select(0)
        for key, _ in ready:
            if key.fileobj is self._door:
                continue
            if key.fileobj is sys.stdin:
                self._take_orders()
            elif (messages := key.data.take()) is None:
                self._sources.unregister(key.fileobj)
                key.data.line.close()
            else:
                arrived += [(*message, key.data) for message in messages]
        return arrived

    def _take_orders(self) -> None:
        data = os.read(sys.stdin.fileno(), 1 << 20)
        if not data:
            sys.exit()
        *lines, self._orders = (self._orders + data).split(b"\n")
        for changes in map(json.loads, lines):
            if "positions" in changes:
                self._air.place(changes["positions"])
            for mac, fault in changes.get("faults", {}).items():
                self._air.chips[mac].fault = fault


def main() -> None:
    door, began_us, conditions, amplifiers = sys.argv[1:]
    air = UwbAir(Conditions(**json.loads(conditions)))
    for mac, has_amplifier in json.loads(amplifiers).items():
        air.add(mac, has_amplifier)
    _Server(socket.socket(fileno=int(door)), air, int(began_us)).serve()


if __name__ == "__main__":
    main()
