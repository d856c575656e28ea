"""A seeded discrete-event simulator that drives the nodes' own protocol code through real frames."""

import gc
import heapq
import math
import random
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Protocol

from tebed.network.addresses import assign_addresses
from tebed.network.beacons import beacon_positions_mm
from tebed.network.model import Network
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import LOCALIZABLE, STATE_NAMES, Counters, Transition
from tebed_device.protocol.ticks import TICKS_MASK, Timing, since

Position = tuple[int, int]
TESTBED_ID = 1


class SimulatedNode(Protocol):
    """What the simulator needs of a node. It empties `outbox` and `transitions` in place."""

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


@dataclass(frozen=True)
class Channel:
    """What happens to a frame on its way to each receiver. Jitter reorders frames."""

    loss: float = 0.0
    delay_ms: int = 4
    jitter_ms: int = 0
    duplication: float = 0.0


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Nodes make hardly any cyclic garbage, yet searching a large network for it takes a quarter of a run."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class Station:
    """A node's place in the simulation."""

    def __init__(self, name: str, address: int, beacon: Position | None) -> None:
        self.name = name
        self.address = address
        self.beacon = beacon
        self.audience: list[Station] = []
        self.node: SimulatedNode | None = None
        self.wake_at = -1
        self.broadcasts = 0


class Simulation:
    """Between calls to `run`, a caller may change `stations`, their `audience` and `channel`."""

    def __init__(
        self,
        network: Network,
        algorithm: str = "te",
        seed: int = 0,
        channel: Channel | None = None,
        timing: Timing | None = None,
        start_ms: int = 0,
        node_factory: NodeFactory = Node,
    ) -> None:
        self.algorithm = algorithm
        self.channel = channel or Channel()
        self.timing = timing or Timing()
        self.now = self.changed_at = start_ms
        self.history: list[tuple[int, str, Transition]] = []
        self.frames_sent = self.bytes_sent = 0
        self._node_factory = node_factory
        self._random = random.Random(seed)
        # Many events share each millisecond, so only the times need a heap. A frame of None is a tick.
        self._times: list[int] = []
        self._events: dict[int, list[tuple[list[Station], bytes | None]]] = {}
        addresses, beacons = assign_addresses(network.nodes), beacon_positions_mm(network)
        self.stations = {name: Station(name, addresses[name], beacons.get(name)) for name in network.nodes}
        for name, station in self.stations.items():
            station.audience = [self.stations[other] for other in network.neighbours[name]]
            self.boot(name)

    def boot(self, name: str) -> None:
        station = self.stations[name]
        boot = self._random.getrandbits(16)
        station.node = self._node_factory(
            station.address,
            TESTBED_ID,
            boot,
            self.now & TICKS_MASK,
            self.algorithm,
            station.beacon,
            self.timing,
        )
        station.wake_at = -1
        self._collect(station, station.node)

    def set_beacon(self, name: str, position: Position | None) -> None:
        station = self.stations[name]
        station.beacon = position
        if station.node:
            station.node.set_beacon(position, self.now & TICKS_MASK)
            self._collect(station, station.node)

    @_rare_collections()
    def run(self, duration_ms: int) -> None:
        end = self.now + duration_ms
        while self._times and self._times[0] <= end:
            self.now = heapq.heappop(self._times)
            self._deliver(self._events.pop(self.now))
        self.now = end

    def run_until_quiet(self, limit_ms: int = 600_000) -> bool:
        """Run until nothing has changed for so long that a lost frame would have been repeated."""
        timing, channel = self.timing, self.channel
        quiet_ms = timing.repeat_ms // 4 + timing.hold_ms + 3 * (channel.delay_ms + channel.jitter_ms)
        if channel.loss:
            quiet_ms += timing.repeat_ms * math.ceil(math.log(1e-3, min(channel.loss, 0.9)))
        end = self.now + limit_ms
        self.changed_at = self.now
        while self.now < min(self.changed_at + quiet_ms, end):
            self.run(min(self.changed_at + quiet_ms, end) - self.now)
        return self.now >= self.changed_at + quiet_ms

    @property
    def states(self) -> dict[str, str]:
        return {name: STATE_NAMES[s.node.state] for name, s in self.stations.items() if s.node}

    @property
    def localizable(self) -> frozenset[str]:
        return frozenset(name for name, s in self.stations.items() if s.node and s.node.state == LOCALIZABLE)

    @property
    def ever_localizable(self) -> frozenset[str]:
        return frozenset(name for _, name, transition in self.history if transition.state == LOCALIZABLE)

    def _deliver(self, events: list[tuple[list[Station], bytes | None]]) -> None:
        ticks = self.now & TICKS_MASK
        for stations, frame in events:
            for station in stations:
                node = station.node
                if node is None:
                    continue
                if frame is not None:
                    node.receive(frame, ticks)
                    if node.wake_at == station.wake_at and not node.outbox and not node.transitions:
                        continue
                elif station.wake_at == ticks:
                    station.wake_at = -1
                    node.tick(ticks)
                else:
                    continue
                self._collect(station, node)

    def _collect(self, station: Station, node: SimulatedNode) -> None:
        if node.transitions:
            self.history += [(self.now, station.name, transition) for transition in node.transitions]
            node.transitions.clear()
            self.changed_at = self.now
        if node.outbox:
            for frame in node.outbox:
                self._broadcast(station, frame)
            node.outbox.clear()
            if node.counters.broadcasts != station.broadcasts:
                station.broadcasts = node.counters.broadcasts
                self.changed_at = self.now
        if node.wake_at != station.wake_at:
            wait_ms = max(since(self.now & TICKS_MASK, node.wake_at), 0)
            station.wake_at = (self.now + wait_ms) & TICKS_MASK
            self._schedule(wait_ms, [station], None)

    def _broadcast(self, sender: Station, frame: bytes) -> None:
        channel, chance = self.channel, self._random.random
        self.frames_sent += 1
        self.bytes_sent += len(frame)
        audience = sender.audience
        if channel.duplication:
            audience = audience + [station for station in audience if chance() < channel.duplication]
        if channel.loss:
            audience = [station for station in audience if chance() >= channel.loss]
        if channel.jitter_ms:
            for station in audience:
                self._schedule(channel.delay_ms + int(chance() * channel.jitter_ms), [station], frame)
        else:
            self._schedule(channel.delay_ms, audience, frame)

    def _schedule(self, wait_ms: int, stations: list[Station], frame: bytes | None) -> None:
        time = self.now + wait_ms
        if time not in self._events:
            self._events[time] = []
            heapq.heappush(self._times, time)
        self._events[time].append((stations, frame))


def simulate(
    network: Network, algorithm: str = "te", seed: int = 0, channel: Channel | None = None
) -> Simulation:
    """Boot a network and run it until it is quiet."""
    simulation = Simulation(network, algorithm, seed, channel)
    simulation.run_until_quiet()
    return simulation
