"""The air between virtual boards, and the access point that they join.

Boards send `mac(6) channel(1) frame` over UDP on loopback, and receive `mac(6) rssi(1) frame`. An empty frame
only tunes in. On channel 255 the frame is `ssid NUL password`, and the answer is the access point's
channel, or 0 for none.
"""

import hmac
import math
import random
import socket
import threading
from contextlib import suppress
from dataclasses import dataclass

from tebed.lab.config import Radio
from tebed.network.model import Network

_JOIN = 0xFF
_MAX_FRAME_BYTES = 250
_PATH_LOSS_DB_PER_DECADE = 30
_DESK_RSSI_DBM = -45

Address = tuple[str, int]


@dataclass(frozen=True)
class AccessPoint:
    ssid: str
    password: str
    channel: int


class Medium:
    def __init__(self, nodes_by_mac: dict[bytes, str], radio: Radio, access_point: AccessPoint) -> None:
        self.loss = 0.0
        self._nodes = nodes_by_mac
        self._radio = radio
        self._access_point = access_point
        self._access_point_up = True
        self._audience: dict[str, list[tuple[str, int]]] = {}
        self._tuned: dict[str, tuple[Address, int]] = {}
        self._stations: dict[str, tuple[Address, bool]] = {}
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        self._socket.bind(("127.0.0.1", 0))
        self.port: int = self._socket.getsockname()[1]
        self._closing = False
        self._thread = threading.Thread(target=self._carry, name="medium", daemon=True)
        self._thread.start()

    def place(self, network: Network, on_one_desk: bool) -> None:
        """On one desk all hear all, as real boards do, and it is left to link shaping to drop frames."""
        self._audience = {
            node: [
                (other, self._rssi(network, node, other))
                for other in (network.nodes if on_one_desk else network.neighbours[node])
                if other != node
            ]
            for node in network.nodes
        }

    def set_access_point(self, up: bool) -> None:
        self._access_point_up = up
        for node in list(self._stations):
            self._answer_station(node)

    def close(self) -> None:
        self._closing = True
        self._socket.sendto(b"", ("127.0.0.1", self.port))
        self._thread.join()
        self._socket.close()

    def _rssi(self, network: Network, a: str, b: str) -> int:
        """Log-distance path loss, anchored so that the links of the layout, and no others, reach the floor."""
        floor, linked = self._radio.rssi_floor_dbm, b in network.neighbours[a]
        rssi = float(_DESK_RSSI_DBM)
        if a in network.positions and b in network.positions:
            ranges = max(math.dist(network.positions[a], network.positions[b]) / self._radio.range_m, 0.1)
            rssi = floor - _PATH_LOSS_DB_PER_DECADE * math.log10(ranges)
        return round(min(max(rssi, floor), 0) if linked else max(min(rssi, floor - 1), -127))

    def _carry(self) -> None:
        while not self._closing:
            datagram, source = self._socket.recvfrom(512)
            mac, frame = datagram[:6], datagram[7:]
            node = self._nodes.get(mac)
            if node is None or len(datagram) < 7 or len(frame) > _MAX_FRAME_BYTES:
                continue
            channel = datagram[6]
            if channel == _JOIN:
                expected = f"{self._access_point.ssid}\0{self._access_point.password}".encode()
                self._stations[node] = source, hmac.compare_digest(frame, expected)
                self._answer_station(node)
                continue
            self._tuned[node] = source, channel
            for other, rssi in self._audience.get(node, ()) if frame else ():
                address, listening_on = self._tuned.get(other, (source, None))
                if listening_on == channel and random.random() >= self.loss:
                    self._send(mac + bytes([rssi & 0xFF]) + frame, address)

    def _answer_station(self, node: str) -> None:
        address, welcome = self._stations[node]
        self._send(bytes([self._access_point.channel if welcome and self._access_point_up else 0]), address)

    def _send(self, datagram: bytes, address: Address) -> None:
        with suppress(OSError):  # a full buffer, which is loss like any other
            self._socket.sendto(datagram, address)
