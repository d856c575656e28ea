"""Who receives a frame, and how strongly: the nodes' places in a simulation, and the air between them."""

import math
import random
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from tebed.errors import InputError
from tebed.network.fading import Fading, check_fading
from tebed.network.measured import Change, Direction, MeasuredNetwork
from tebed.network.model import Network
from tebed.simulation.contention import RADIOS, Contention
from tebed_device.protocol.reports import Counters, Transition
from tebed_device.protocol.ticks import Timing

Position = tuple[int, int]


class SimulatedNode(Protocol):
    """What the simulator needs of a node. It empties `outbox` and `transitions` in place.

    Where links differ from each other, `receive` is given the RSSI as a third argument.
    """

    @property
    def state(self) -> int: ...
    @property
    def wake_at(self) -> int: ...
    @property
    def outbox(self) -> list[bytes]: ...
    @property
    def transitions(self) -> list[Transition]: ...
    @property
    def counters(self) -> Counters: ...
    def receive(self, frame: bytes, now: int, /) -> None: ...
    def tick(self, now: int, /) -> None: ...
    def set_beacon(self, position: Position | None, now: int, /) -> None: ...


# address, testbed, boot, now, algorithm, beacon, timing: the arguments of Node
NodeFactory = Callable[[int, int, int, int, str, Position | None, Timing], SimulatedNode]


class Station:
    """A node's place in the simulation."""

    def __init__(self, name: str, address: int, beacon: Position | None) -> None:
        self.name = name
        self.address = address
        self.beacon = beacon
        self.audience: list[Station] = []
        self.fading: dict[Station, Fading] = defaultdict(Fading)  # of the way to each of those
        self.node: SimulatedNode | None = None
        self.wake_at = -1
        self.broadcasts = 0
        self.state = -1


@dataclass(frozen=True)
class Channel:
    """What happens to a frame on its way to each receiver, as in `simulate(network, channel=Channel(0.2))`.

    loss, duplication: the chances that a receiver misses a frame, and that it gets one twice.
    delay_ms, jitter_ms: a frame's least delay, and more at random, which reorders frames.
    burst_ms: the mean length of an outage. With none, frames are lost independently.
    rssi_noise_db, rssi_floor_dbm: the deviation of a frame's RSSI, and the least that is not dropped.
    collisions: "esp-now" or "802.15.4", the radio whose air time and carrier sense apply.
    """

    loss: float = 0.0
    delay_ms: int = 4
    jitter_ms: int = 0
    duplication: float = 0.0
    burst_ms: int = 0
    rssi_noise_db: float = 0.0
    rssi_floor_dbm: int | None = None
    collisions: str | None = None

    def __post_init__(self) -> None:
        for name, chance in (("loss", self.loss), ("duplication", self.duplication)):
            if not 0 <= chance <= 1:
                raise InputError(f"{name}={chance:g} is no probability. Give 0 to 1, such as 0.3 for 30%.")
        if min(self.delay_ms, self.jitter_ms) < 0:
            raise InputError("delay_ms and jitter_ms cannot be negative.")
        check_fading(self.burst_ms, self.rssi_noise_db)
        if self.collisions not in (None, *RADIOS):
            raise InputError(f"the radio '{self.collisions}' is not known. Choose {' or '.join(RADIOS)}.")

    @property
    def is_uniform(self) -> bool:
        return not (self.burst_ms or self.rssi_noise_db or self.collisions) and self.rssi_floor_dbm is None


class Propagation:
    """`arrive` is given each frame with its receivers' RSSI, and `channel` is read afresh for each."""

    def __init__(
        self,
        stations: dict[str, Station],
        channel: Callable[[], Channel],
        arrive: Callable[[bytes, dict[Station, int]], None],
        draw: random.Random,
    ) -> None:
        self.contention: Contention[Station] | None = None
        self._stations, self._channel, self._arrive, self._draw = stations, channel, arrive, draw
        self.links_differ = False
        self._changes: deque[Change] = deque()

    def lay(self, network: Network, now: int) -> float:
        """Give the stations the network's links. Returns the least delivery ratio that it may have."""
        stations = self._stations
        if not isinstance(network, MeasuredNetwork):
            for name, station in stations.items():
                station.audience = [stations[other] for other in network.neighbours[name]]
            return 1
        self.links_differ = True
        self._changes = deque(change._replace(at_ms=now + change.at_ms) for change in network.changes)
        for (sender, receiver), direction in sorted(network.directions.items()):
            stations[sender].audience.append(stations[receiver])
            stations[sender].fading[stations[receiver]] = Fading(*direction)
        return 0 if network.changes else min((way.delivery for way in network.directions.values()), default=1)

    @property
    def next_ms(self) -> int | None:
        """When `advance` has something to do."""
        next_us = self.contention.next_us if self.contention else math.inf
        return None if next_us == math.inf else math.ceil(next_us / 1000)

    def set_direction(self, sender: str, receiver: str, direction: Direction) -> None:
        self.links_differ = True
        speaker, listener = self._stations[sender], self._stations[receiver]
        speaker.fading[listener] = Fading(*direction)
        if bool(direction.delivery) != (listener in speaker.audience):
            others = [station for station in speaker.audience if station is not listener]
            speaker.audience = others + [listener] * bool(direction.delivery)

    def send(self, sender: Station, frame: bytes, now: int) -> None:
        while self._changes and self._changes[0].at_ms <= now:
            self.set_direction(*self._changes.popleft()[1:])
        channel, draw = self._channel(), self._draw
        if channel.collisions:
            radio = RADIOS[channel.collisions]
            self.contention = self.contention or Contention(radio, self._reach, self._receive, draw)
            self.contention.send(sender, frame, (now + draw.random()) * 1000)  # clocks are not in step
            return
        loss, burst_ms, noise_db = channel.loss, channel.burst_ms, channel.rssi_noise_db
        heard = {}
        for station in sender.audience:
            fading = sender.fading[station]
            if fading.carries(now, loss, burst_ms, draw):
                heard[station] = fading.rssi(noise_db, draw)
        self._receive(frame, heard)

    def advance(self, now: int) -> None:
        if self.contention:
            self.contention.advance(now * 1000)

    def _reach(self, sender: Station, now: float) -> Iterator[tuple[Station, int, bool]]:
        channel, draw = self._channel(), self._draw
        for station in sender.audience if sender.node else ():
            fading = sender.fading[station]
            rssi = fading.rssi(channel.rssi_noise_db, draw)
            yield station, rssi, fading.carries(now, channel.loss, channel.burst_ms, draw)

    def _receive(self, frame: bytes, heard: dict[Station, int]) -> None:
        if (floor := self._channel().rssi_floor_dbm) is not None:
            heard = {station: rssi for station, rssi in heard.items() if rssi >= floor}
        self._arrive(frame, heard)
