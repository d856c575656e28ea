"""The serial port of a virtual board: a pseudo-terminal, paced like a UART if asked."""

import os
import termios
import time
import tty
from collections import deque

_BITS_PER_BYTE = 10
_PACED_BYTES = 64  # one USB packet
_UNREAD_S = 1.0


class Wire:
    """One direction of the line: holds bytes back until a UART would have carried them."""

    def __init__(self, baud: int | None) -> None:
        self._byte_s = _BITS_PER_BYTE / baud if baud else 0.0
        self._packets: deque[tuple[float, bytes]] = deque()

    @property
    def next_due(self) -> float | None:
        return self._packets[0][0] if self._packets else None

    def put(self, data: bytes) -> None:
        due = max(time.monotonic(), self._packets[-1][0] if self._packets else 0.0)
        for start in range(0, len(data), _PACED_BYTES):
            packet = data[start : start + _PACED_BYTES]
            due += len(packet) * self._byte_s
            self._packets.append((due, packet))

    def take(self) -> bytes:
        arrived, now = b"", time.monotonic()
        while self._packets and self._packets[0][0] <= now:
            arrived += self._packets.popleft()[1]
        return arrived


class Terminal:
    """The board's end of a pseudo-terminal. Users open `port`."""

    def __init__(self) -> None:
        # The far end is held open as well, or this end would fail whenever no user has the port.
        self.fd, self.far = os.openpty()
        tty.setraw(self.far)
        os.set_blocking(self.fd, False)
        self.port = os.ttyname(self.far)
        self.backlog = b""
        self._moved_at = time.monotonic()

    def read(self) -> bytes:
        try:
            return os.read(self.fd, 4096)
        except BlockingIOError:
            return b""

    def write(self, data: bytes) -> None:
        """Keeps what a slow reader has no room for, and drops what nobody reads."""
        self.backlog += data
        try:
            if self.backlog:
                self.backlog = self.backlog[os.write(self.fd, self.backlog) :]
            self._moved_at = time.monotonic()
        except BlockingIOError:
            if time.monotonic() > self._moved_at + _UNREAD_S:
                termios.tcflush(self.far, termios.TCIFLUSH)

    def close(self) -> None:
        os.close(self.fd)
        os.close(self.far)
