"""The process that carries virtual boards' frames. A thread would fall behind whenever the host is busy.

Boards send `mac(6) channel(1) frame` over UDP on loopback, and receive `mac(6) rssi(1) frame`. An empty frame
only tunes in. Channel 128 + N sets the board's power to N dBm. On channel 255 the frame is
`ssid NUL password`, and the answer is `channel failure least_dbm tenths_of_a_second`, a byte each: how the
join will end, and when. Each line of standard input is a JSON object of changes, and is answered with an
empty line once the frames that came before it are delivered.
"""

import json
import random
import select
import socket
import sys
import time
from collections import deque
from contextlib import suppress
from typing import Any

from tebed.network.fading import Fading

_POWER = 0x80
_JOIN = 0xFF
_HANDSHAKE_TIMEOUT = 15
_NO_AP_FOUND = 201
_MAX_FRAME_BYTES = 250
_MOST_AT_A_TIME = 10_000

Address = tuple[str, int]


class Air:
    def __init__(self, antenna: socket.socket) -> None:
        self._socket = antenna
        self._loss = self._burst_ms = self._noise_db = 0.0
        self._draw = random.Random()
        self._audience: dict[bytes, dict[bytes, Fading]] = {}
        self._trace: deque[tuple[float, bytes, bytes, Fading]] = deque()  # what changes, and when
        self._credentials = b""
        self._channels: dict[bytes, int] = {}  # of the access point, for each board that is within its reach
        self._tuned: dict[bytes, tuple[Address, int]] = {}
        self._stations: dict[bytes, tuple[Address, bytes]] = {}
        self._joins: dict[bytes, list[int]] = {}  # the last three bytes of the answer
        self._usual_dbm = 0  # the power at which a frame has the RSSI that its audience lists
        self._gains_db: dict[bytes, int] = {}

    def change(self, changes: dict[str, Any]) -> None:
        self._loss = changes.get("loss", self._loss)
        self._usual_dbm = changes.get("usual_dbm", self._usual_dbm)
        self._joins |= {bytes.fromhex(mac): join for mac, join in changes.get("joins", {}).items()}
        if "credentials" in changes:
            self._credentials = changes["credentials"].encode()
        self._burst_ms, self._noise_db = changes.get("fading", (self._burst_ms, self._noise_db))
        for mac, heard_by in changes.get("audience", {}).items():
            listeners = {bytes.fromhex(other): Fading(share, rssi) for other, share, rssi in heard_by}
            self._audience[bytes.fromhex(mac)] = listeners
        if "trace" in changes:
            now_ms = time.monotonic() * 1000
            self._trace = deque(
                (now_ms + wait_ms, bytes.fromhex(mac), bytes.fromhex(other), Fading(share, rssi))
                for wait_ms, mac, other, share, rssi in changes["trace"]
            )
        for mac, channel in changes.get("access_point", {}).items():
            self._channels[bytes.fromhex(mac)] = channel
            self._answer_station(bytes.fromhex(mac))

    def carry(self) -> None:
        with suppress(BlockingIOError):
            for _ in range(_MOST_AT_A_TIME):
                datagram, source = self._socket.recvfrom(512)
                if datagram[:6] in self._audience and 7 <= len(datagram) <= 7 + _MAX_FRAME_BYTES:
                    self._carry(datagram[:6], datagram[6], datagram[7:], source)

    def _carry(self, mac: bytes, channel: int, frame: bytes, source: Address) -> None:
        if _POWER <= channel < _JOIN:
            self._gains_db[mac] = channel - _POWER - self._usual_dbm
            return
        if channel == _JOIN:
            self._stations[mac] = source, frame
            self._answer_station(mac)
            return
        self._tuned[mac] = source, channel
        now_ms = time.monotonic() * 1000
        while self._trace and self._trace[0][0] <= now_ms:
            _, sender, receiver, fading = self._trace.popleft()
            self._audience[sender][receiver] = fading
        for other, fading in self._audience[mac].items() if frame else ():
            address, listening_on = self._tuned.get(other, (source, None))
            if listening_on == channel and fading.carries(now_ms, self._loss, self._burst_ms, self._draw):
                rssi = max(fading.rssi(self._noise_db, self._draw) + self._gains_db.get(mac, 0), -127)
                self._send(b"%b%c%b" % (mac, rssi & 0xFF, frame), address)

    def _answer_station(self, mac: bytes) -> None:
        if mac in self._stations:
            address, credentials = self._stations[mac]
            channel, (failure, *conditions) = self._channels.get(mac, 0), self._joins.get(mac, (0, 0, 0))
            if not channel or credentials.partition(b"\0")[0] != self._credentials.partition(b"\0")[0]:
                channel, failure = 0, _NO_AP_FOUND
            elif credentials != self._credentials:
                failure = _HANDSHAKE_TIMEOUT
            self._send(bytes([channel, failure, *conditions]), address)

    def _send(self, datagram: bytes, address: Address) -> None:
        try:  # noqa: SIM105 (suppress is too slow for every frame)
            self._socket.sendto(datagram, address)
        except OSError:  # a full buffer, which is loss like any other
            pass


def main() -> None:
    antenna = socket.socket(fileno=int(sys.argv[1]))
    antenna.setblocking(False)
    air, sources = Air(antenna), select.poll()
    for source in (antenna, sys.stdin):
        sources.register(source, select.POLLIN)
    while True:
        ready = dict(sources.poll())
        air.carry()
        if sys.stdin.fileno() in ready:
            line = sys.stdin.readline()
            if not line:
                return
            air.change(json.loads(line))
            print(flush=True)


if __name__ == "__main__":
    main()
