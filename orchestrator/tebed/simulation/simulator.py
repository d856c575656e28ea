"""A seeded discrete-event simulator that drives the nodes' own protocol code through real frames."""

import gc
import heapq
import math
import random
from collections.abc import Iterator
from contextlib import contextmanager

from tebed.detectors import chosen_algorithm, names_a_file, own_faults_named
from tebed.errors import InputError
from tebed.network.addresses import assign_addresses
from tebed.network.beacons import beacon_positions_mm
from tebed.network.fading import OUTLASTING_BURSTS
from tebed.network.measured import USABLE_DELIVERY, Direction, check_direction
from tebed.network.model import Network, require_network
from tebed.network.patience import admission_ms, withdrawal_ms
from tebed.simulation.channel import Channel, NodeFactory, Position, Propagation, SimulatedNode, Station
from tebed.text import FilePath, listing
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import LOCALIZABLE, STATE_NAMES, Transition
from tebed_device.protocol.ticks import TICKS_MASK, Timing, since

__all__ = ["Channel", "NodeFactory", "Position", "SimulatedNode", "Simulation", "Station", "simulate"]

TESTBED_ID = 1
_MOST_TURNS_AT_ONCE = 10_000  # in one millisecond

# The receivers, the frame (None is a tick), and each one's RSSI where links differ
_Event = tuple[list[Station], bytes | None, dict[Station, int] | None]


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Nodes make hardly any cyclic garbage, yet searching a large network for it takes a quarter of a run."""
    usual = gc.get_threshold()
    gc.set_threshold(1_000_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class Simulation:
    """The nodes' own protocol code on a simulated radio. `simulate` gives one that has become quiet.

    `states` has each node's state, `localizable` the nodes that are blue, and `history` every transition.
    `run(ms)` and `run_until_quiet()` go on, and `now` is the simulated time in milliseconds.

    Between those calls, `boot` restarts a node, `set_beacon` gives it a position in millimetres or takes it
    away, and `set_delivery` changes one direction of a link. A caller may also change `channel`, the
    `stations` and their `audience`. A `MeasuredNetwork` brings its own delivery ratios.
    """

    def __init__(
        self,
        network: Network,
        algorithm: FilePath = "te",
        seed: int = 0,
        channel: Channel | None = None,
        timing: Timing | None = None,
        start_ms: int = 0,
        node_factory: NodeFactory = Node,
    ) -> None:
        is_ours = node_factory is Node or names_a_file(str(algorithm))  # other nodes may know other names
        self.algorithm = chosen_algorithm(algorithm, "algorithm") if is_ours else str(algorithm)
        require_network(network)
        self.channel = channel or Channel()
        self.timing = timing or Timing()
        self.now = self.changed_at = self._state_changed_at = start_ms
        self.history: list[tuple[int, str, Transition]] = []
        self.frames_sent = self.bytes_sent = 0
        self._node_factory = node_factory
        self._random = random.Random(seed)
        # Many events share each millisecond, so only the times need a heap.
        self._times: list[int] = []
        self._events: dict[int, list[_Event]] = {}
        addresses, beacons = assign_addresses(network.nodes), beacon_positions_mm(network)
        self.stations = {name: Station(name, addresses[name], beacons.get(name)) for name in network.nodes}
        self._air = Propagation(self.stations, lambda: self.channel, self._arrive, self._random)
        weakest = self._air.lay(network, start_ms) * (1 - self.channel.loss)
        self._settled_at = start_ms + admission_ms(self.timing, weakest)
        for name in self.stations:
            self.boot(name)

    def set_delivery(
        self, sender: str, receiver: str, delivery: float, rssi_dbm: float | None = None
    ) -> None:
        """From now on, the receiver gets this share of the sender's frames. The way back is left as it is."""
        check_direction(self.stations, sender, receiver, delivery)
        before, timing = self.delivery(sender, receiver), self.timing
        wait_ms = withdrawal_ms(timing, before) if delivery < before else admission_ms(timing, delivery)
        self._settled_at = max(self._settled_at, self.now + wait_ms)
        self._air.set_direction(sender, receiver, Direction(delivery, rssi_dbm))

    def delivery(self, sender: str, receiver: str) -> float:
        speaker, listener = self.stations[sender], self.stations[receiver]
        return speaker.fading[listener].delivery if listener in speaker.audience else 0.0

    @own_faults_named()
    def boot(self, name: str) -> None:
        station = self._station(name)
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

    @own_faults_named()
    def set_beacon(self, name: str, position: Position | None) -> None:
        if position and not all(isinstance(value, int) for value in position):
            raise InputError(f"position={position} is not in whole millimetres, as nodes hold it.")
        station = self._station(name)
        station.beacon = position
        if station.node:
            station.node.set_beacon(position, self.now & TICKS_MASK)
            self._collect(station, station.node)

    @own_faults_named()
    @_rare_collections()
    def run(self, duration_ms: int) -> None:
        end, turns = self.now + duration_ms, 0
        while self._times and self._times[0] <= end:
            turns = turns + 1 if self._times[0] == self.now else 0
            if turns > _MOST_TURNS_AT_ONCE:
                raise InputError(
                    f"{self.algorithm}: decide() never stops returning True. Return False when done."
                )
            self.now = heapq.heappop(self._times)
            self._deliver(self._events.pop(self.now))
            if self._air.contention:
                self._air.advance(self.now)
                self._wake_for_the_air()
        self.now = end

    def run_until_quiet(self, limit_ms: int = 600_000) -> bool:
        """Run until nothing has changed for so long that a lost frame would have been repeated.

        Weak links are first given the time that nodes need to judge them. The weakest come and go for ever,
        so among those only the nodes' states count.
        """
        timing, channel = self.timing, self.channel
        quiet_ms = timing.repeat_ms // 4 + timing.hold_ms + 3 * (channel.delay_ms + channel.jitter_ms)
        uneven = self._air.links_differ or not channel.is_uniform or 1 - channel.loss < USABLE_DELIVERY
        if loss := 1 - (1 - channel.loss) * USABLE_DELIVERY if uneven else channel.loss:
            repeats = math.ceil(math.log(1e-3, min(loss, 0.9)))
            quiet_ms += timing.repeat_ms * repeats + OUTLASTING_BURSTS * channel.burst_ms
        end = self.now + limit_ms
        self.changed_at = self._state_changed_at = self.now
        # A link takes a few exchanges of hellos to come about, and none of them is a change.
        linked_at = self.now + timing.repeat_ms // 2 + 8 * (channel.delay_ms + channel.jitter_ms)
        while True:
            quiet_at = max(self._state_changed_at if uneven else self.changed_at, linked_at) + quiet_ms
            quiet_at = max(quiet_at, self._settled_at)
            if self.now >= min(quiet_at, end):
                return self.now >= quiet_at
            self.run(min(quiet_at, end) - self.now)

    @property
    def collisions(self) -> int:
        """Receptions that a link would have delivered, had the frame been alone on the air."""
        return self._air.contention.collisions if self._air.contention else 0

    @property
    def states(self) -> dict[str, str]:
        return {name: STATE_NAMES[s.node.state] for name, s in self.stations.items() if s.node}

    @property
    def localizable(self) -> frozenset[str]:
        return frozenset(name for name, s in self.stations.items() if s.node and s.node.state == LOCALIZABLE)

    @property
    def ever_localizable(self) -> frozenset[str]:
        return frozenset(name for _, name, transition in self.history if transition.state == LOCALIZABLE)

    def _station(self, name: str) -> Station:
        if name not in self.stations:
            raise InputError(f"there is no node {name!r}. Use one of {listing(self.stations)}.")
        return self.stations[name]

    def _deliver(self, events: list[_Event]) -> None:
        ticks = self.now & TICKS_MASK
        for stations, frame, levels in events:
            for station in stations:
                node = station.node
                if node is None:
                    continue
                if frame is not None:
                    if levels is None:
                        node.receive(frame, ticks)
                    else:
                        node.receive(frame, ticks, levels[station])  # type: ignore[call-arg]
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
            if node.state != station.state:
                station.state, self._state_changed_at = node.state, self.now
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
            self._schedule(wait_ms, ([station], None, None))

    def _broadcast(self, sender: Station, frame: bytes) -> None:
        self.frames_sent += 1
        self.bytes_sent += len(frame)
        if self._air.links_differ or not self.channel.is_uniform:
            self._air.send(sender, frame, self.now)
            self._wake_for_the_air()
        else:
            self._spread(frame, sender.audience, self.channel.loss, None)

    def _arrive(self, frame: bytes, levels: dict[Station, int]) -> None:
        self._spread(frame, list(levels), 0, levels)

    def _spread(
        self, frame: bytes, audience: list[Station], loss: float, levels: dict[Station, int] | None
    ) -> None:
        channel, chance = self.channel, self._random.random
        if channel.duplication:
            audience = audience + [station for station in audience if chance() < channel.duplication]
        if loss:
            audience = [station for station in audience if chance() >= loss]
        if channel.jitter_ms:
            for station in audience:
                wait_ms = channel.delay_ms + int(chance() * channel.jitter_ms)
                self._schedule(wait_ms, ([station], frame, levels))
        else:
            self._schedule(channel.delay_ms, (audience, frame, levels))

    def _wake_for_the_air(self) -> None:
        time = self._air.next_ms
        if time is not None and time not in self._events:
            self._schedule(time - self.now, ([], None, None))

    def _schedule(self, wait_ms: int, event: _Event) -> None:
        time = self.now + wait_ms
        if time not in self._events:
            self._events[time] = []
            heapq.heappush(self._times, time)
        self._events[time].append(event)


def simulate(
    network: Network, algorithm: FilePath = "te", seed: int = 0, channel: Channel | None = None
) -> Simulation:
    """Boot a network of simulated nodes, and run it until it is quiet.

        simulate(network, "te+").localizable

    `algorithm` is "te", "te+", "ite", "we", "tp", or a detector's .py file. The same `seed` gives the same
    run. `channel` loses, delays and duplicates frames; by default none is lost.
    """
    simulation = Simulation(network, algorithm, seed, channel)
    simulation.run_until_quiet()
    return simulation
