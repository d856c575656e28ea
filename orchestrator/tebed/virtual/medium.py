"""The radio medium: who hears whom and how well, frame loss, and the access point. air.py carries it out."""

import json
import math
import socket
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tebed.errors import TebedError
from tebed.lab.config import Radio
from tebed.network.measured import MeasuredNetwork
from tebed.network.model import Network
from tebed.virtual.guardian import Guardian

_PATH_LOSS_DB_PER_DECADE = 30
_DESK_RSSI_DBM = -45
_LEAST_POWER_DBM = 2
# With no site packages the process starts at once, and needs only to be told where tebed is.
_PACKAGES = Path(__file__).parents[2]
_START_AIR = "import sys; sys.path.append(sys.argv[2]); from tebed.virtual.air import main; main()"


@dataclass(frozen=True)
class AccessPoint:
    ssid: str
    password: str
    channel: int


class Medium:
    def __init__(
        self, macs: Mapping[str, str], radio: Radio, access_point: AccessPoint, guardian: Guardian
    ) -> None:
        self._macs = {node: mac.replace(":", "") for node, mac in macs.items()}
        self._radio = radio
        self._channel = access_point.channel
        self._lock = threading.Lock()
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as antenna:
            antenna.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
            antenna.bind(("127.0.0.1", 0))
            self.port: int = antenna.getsockname()[1]
            self._air = guardian.spawn(
                [sys.executable, "-I", "-S", "-c", _START_AIR, str(antenna.fileno()), str(_PACKAGES)],
                pass_fds=[antenna.fileno()],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        self._tell(credentials=f"{access_point.ssid}\0{access_point.password}")
        self._tell(usual_dbm=max(radio.tx_power_dbm, _LEAST_POWER_DBM))
        self.set_access_point(True)

    def place(self, network: Network, on_one_desk: bool) -> None:
        """On one desk all hear all, as real boards do, and it is left to link shaping to drop frames."""
        audience = {
            self._macs[node]: [
                (self._macs[other], 1, self._rssi(network, node, other))
                for other in (network.nodes if on_one_desk else network.neighbours[node])
                if other != node
            ]
            for node in network.nodes
        }
        self._tell(audience=audience, trace=[])

    def place_measured(self, network: MeasuredNetwork, from_ms: int = 0) -> None:
        """Each direction delivers its own share. A trace plays on from the given time."""
        macs = self._macs
        audience: dict[str, list[object]] = {macs[node]: [] for node in network.nodes}
        for (sender, receiver), direction in network.directions.items():
            audience[macs[sender]].append((macs[receiver], *direction))
        trace = [(c.at_ms - from_ms, macs[c.sender], macs[c.receiver], *c.direction) for c in network.changes]
        self._tell(audience=audience, trace=trace)

    def set_fading(self, burst_ms: int, rssi_noise_db: float) -> None:
        self._tell(fading=(burst_ms, rssi_noise_db))

    def set_loss(self, share: float) -> None:
        self._tell(loss=share)

    def set_access_point(self, up: bool, *nodes: str) -> None:
        """For some nodes, or else for all."""
        self._tell(
            access_point={self._macs[node]: self._channel if up else 0 for node in nodes or self._macs}
        )

    def set_joining(self, *nodes: str, takes_s: float = 0, least_dbm: int = 0, failure: int = 0) -> None:
        """How later joins go, for some nodes or all. `failure` is ESP-IDF's reason, or 255 for DHCP."""
        join = [failure, least_dbm, round(takes_s * 10)]
        self._tell(joins={self._macs[node]: join for node in nodes or self._macs})

    def flush(self) -> None:
        """Return once every frame sent so far has been delivered."""
        self._tell()

    def close(self) -> None:
        self._air.kill()
        with suppress(OSError):
            self._air.communicate()

    def _tell(self, **changes: object) -> None:
        assert self._air.stdin
        assert self._air.stdout
        with self._lock, suppress(OSError):
            self._air.stdin.write(json.dumps(changes).encode() + b"\n")
            self._air.stdin.flush()
            if self._air.stdout.readline():
                return
        raise TebedError("the virtual radio medium has stopped. Is the computer out of memory?")

    def _rssi(self, network: Network, a: str, b: str) -> int:
        """Log-distance path loss, anchored so that only the links of the layout reach the floor."""
        floor, linked = self._radio.rssi_floor_dbm, b in network.neighbours[a]
        rssi = float(_DESK_RSSI_DBM)
        if a in network.positions and b in network.positions:
            ranges = max(math.dist(network.positions[a], network.positions[b]) / self._radio.range_m, 0.1)
            rssi = floor - _PATH_LOSS_DB_PER_DECADE * math.log10(ranges)
        return round(min(max(rssi, floor), 0) if linked else max(min(rssi, floor - 1), -127))
