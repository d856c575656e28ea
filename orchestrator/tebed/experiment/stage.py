"""Makes the boards live in a given world: by their settings, by the virtual bench, or by the operator."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from tebed.errors import TebedError
from tebed.experiment.quiet import Settling, describe_links, link_differences
from tebed.experiment.ranging import awaited, note_crowding, note_unranged, require_flashed
from tebed.experiment.rig import Rig
from tebed.experiment.world import World
from tebed.fleet.events import Json
from tebed.fleet.fleet import COMMAND_TIMEOUT_S
from tebed.fleet.provisioning import configure, radio_settings, start_afresh
from tebed.fleet.state import flashing_advice, layout_event, network_fields
from tebed.network.measured import MeasuredNetwork
from tebed.network.model import Link
from tebed.network.patience import admission_ms, withdrawal_ms
from tebed.text import listing
from tebed_device.control.settings import MAX_LISTED
from tebed_device.protocol.ticks import Timing

OPERATOR_TIMEOUT_S = 600.0
_BENCH_TIMEOUT_S = 2.5
_LONGEST_LAG_S = 0.1
_ROLL_CALL_S = 20.0
_ROLL_CALL_PER_NODE_S = 0.25


class Stage:
    def __init__(self, rig: Rig, world: World, algorithm: str, hold_ms: int) -> None:
        self.world = world
        self._fleet = fleet = rig.fleet
        self._own_bench = rig.bench
        self._listed = fleet.lab.radio.shaping == "list"
        self._timing = Timing(fleet.lab.radio.repeat_ms, hold_ms)
        self._common = radio_settings(fleet.lab.radio) | {"algorithm": algorithm, "hold_ms": hold_ms}
        self._sent: dict[str, Json] = {}
        self._addresses: dict[str, int] = {}
        self._strangers: list[int] = []
        self._physical_links = False
        self._unwanted: set[Link] = set()
        self._began_at: float | None = None
        self._changed_at = self._followed_at = 0.0
        self._expected, self._true = world.links_at(0, 0)
        self._settling = Settling(self._timing, bool(rig.bench))

    @property
    def links_are_enforced(self) -> bool:
        return not self._physical_links

    def prepare(self) -> None:
        """Find the boards, and bring them to the start of a new epoch with all their links."""
        fleet, nodes = self._fleet, self.world.powered
        self._await_boards(nodes)
        if outdated := fleet.snapshot().outdated:
            raise TebedError(flashing_advice(outdated))
        require_flashed(fleet.lab, fleet.snapshot(), nodes)
        note_crowding(fleet, nodes)
        known = {name: node.status["address"] for name, node in fleet.snapshot().nodes.items() if node.status}
        self._addresses = {name: known[name] for name in nodes}
        if len(set(self._addresses.values())) < len(nodes):
            raise TebedError("two boards have the same address. Run `tebed flash` on all of them.")
        self._strangers = [known[name] for name in known if name not in self._addresses][: MAX_LISTED // 2]
        if not self._own_bench and not self._listed:
            self._physical_links = not self._place()
        elif not self._own_bench and fleet.snapshot().has_ranging:
            self._place()
        self._announce(confirmed=False)
        with self._confirming():
            self._configure()
            start_afresh(fleet, nodes)
            self._began_at = self._changed_at = fleet.time
            self._lay_links()
            self._lose_frames()
            self._settling.note_change(self.world, self.world, fleet.time)
            if self._physical_links or not self.world.has_weak_links:
                self._await_links("Set the nodes out as on the map" if self._physical_links else "")
        self._announce()

    def enter(self, world: World) -> None:
        with self._confirming():
            self._change_to(world)

    def _change_to(self, world: World) -> None:
        before, self.world = self.world, world
        with self._fleet.lock:
            stated_ms = self._fleet.state.stated_ms
        moved = [n for n, point in world.layout.positions.items() if before.layout.positions.get(n) != point]
        self._unwanted = (self._unwanted | before.network.links) - world.network.links
        for node in world.powered_off - before.powered_off:
            self._switch(node, on=False)
        self._announce()
        if world.is_measured and world.layout is not before.layout:
            self._lay_links()
        for node in before.powered_off - world.powered_off:
            self._switch(node, on=True)
        by_hand = self._physical_links
        if (
            moved
            and not by_hand
            and (self._own_bench or not self._listed or self._fleet.snapshot().has_ranging)
        ):
            by_hand = not self._place()
        self._lose_frames()
        self._configure()
        if moved and by_hand:
            places = ", ".join("{} to ({:g}, {:g})".format(n, *world.layout.positions[n]) for n in moved)
            if not self._physical_links:  # lists make the links, but no list can change a range
                self._fleet.emit({"type": "prompt", "text": f"Move {places}"})
            self._await_links(f"Move {places}")
        self._changed_at = self._fleet.time
        self._settling.note_change(before, world, self._changed_at, stated_ms)

    def await_quiet(self, timeout_s: float) -> None:
        fleet, state, settling = self._fleet, self._fleet.state, self._settling
        deadline = fleet.time + timeout_s + settling.begin(self.world, self._physical_links, fleet.time)

        def still() -> bool:
            self.follow_trace()
            return settling.is_quiet(state, self._expected, self._link_differences, fleet.time)

        while fleet.time < deadline and fleet.wait_for(still, deadline - fleet.time):
            if self._medium_lag_s() > _LONGEST_LAG_S:
                settling.start_over(fleet.time)
            self.catch_up()  # silence may only mean that the broker is stalling
            if fleet.wait_for(still, 0):
                return
        with fleet.lock:
            why = describe_links(*self._link_differences()) or "the nodes keep changing"
        raise TebedError(f"not quiet after {timeout_s:g} s: {why}.")

    def follow_trace(self) -> None:
        """Where links change with time, bring up to date what the nodes are judged by."""
        layout = self.world.layout
        if (
            isinstance(layout, MeasuredNetwork)
            and layout.changes
            and self._fleet.time > self._followed_at + 1
        ):
            self._announce(always=False)

    def catch_up(self, absent: Collection[str] = ()) -> None:
        """Return once every event that the nodes have had so far is in."""
        nodes = [node for node in self.world.powered if node not in absent]
        self._fleet.command({node: {"op": "report"} for node in nodes})
        if not self._fleet.wait_for(lambda: self._fleet.is_caught_up(nodes), COMMAND_TIMEOUT_S):
            raise TebedError("events from the nodes keep going missing. Check the broker.")

    def lift_faults(self) -> None:
        """Best effort, on the way out; a reboot lifts them too."""
        faulted = [node for node, sent in self._sent.items() if sent["blocked"] or sent["loss_percent"]]
        if not self._own_bench:
            lifted = configure({"blocked": [], "loss_percent": 0})
            self._fleet.try_commands(dict.fromkeys(faulted, lifted), _BENCH_TIMEOUT_S)

    def _medium_lag_s(self) -> float:
        """On an overloaded computer, nodes may be silent only because their frames are still queued."""
        began = self._fleet.time
        if self._own_bench:
            self._own_bench.medium.flush()
        return self._fleet.time - began

    def _await_boards(self, nodes: list[str]) -> None:
        def absent() -> list[str]:
            known = self._fleet.state.nodes
            return [name for name in nodes if not known[name].is_reporting]

        timeout_s = _ROLL_CALL_S + _ROLL_CALL_PER_NODE_S * len(nodes) * bool(self._own_bench)
        if not self._fleet.wait_for(lambda: not absent(), timeout_s):
            self._fleet.require_broker()
            cure = "Check them with `tebed doctor`, or add --virtual."
            if self._own_bench:
                cure = f"The first one printed: {self._own_bench.console(absent()[0])}"
            raise TebedError(f"no sign of {listing(absent())} after {timeout_s:.0f} s. {cure}")

    @contextmanager
    def _confirming(self) -> Iterator[None]:
        """Boards that may never have heard of a world cannot be judged by it."""
        try:
            yield
        except BaseException as error:
            self._announce(confirmed=False)
            if type(error) is TebedError:
                raise TebedError(f"the set-up was not confirmed: {error}") from None
            raise

    @property
    def _trace_ms(self) -> int:
        return 0 if self._began_at is None else round((self._fleet.time - self._began_at) * 1000)

    def _announce(self, always: bool = True, confirmed: bool = True) -> None:
        before, self._followed_at = self._true, self._fleet.time
        self._expected, self._true = self.world.links_at(self._trace_ms, withdrawal_ms(self._timing))
        if always or self._true != before:
            self._fleet.emit(layout_event(self._true, self.links_are_enforced, confirmed))

    def _lay_links(self) -> None:
        if self._own_bench and self.world.needs_medium:
            world = self.world
            self._own_bench.roughen(world.layout, world.burst_ms, world.rssi_noise_db, self._trace_ms)

    def _lose_frames(self) -> None:
        if self._own_bench:  # frames are then lost in the air, rather than dropped by the firmware
            self._own_bench.medium.set_loss(self.world.loss)

    def _configure(self) -> None:
        world = self.world.with_loss(0) if self._own_bench else self.world
        wanted = world.settings(self._addresses, self._listed, self._strangers)
        changed = {node: settings for node, settings in wanted.items() if settings != self._sent.get(node)}
        self._sent = wanted
        self._fleet.command({node: configure(self._common | settings) for node, settings in changed.items()})

    def _place(self) -> bool:
        return self._tell_bench({"op": "place", "layout": network_fields(self.world.layout)})

    def _tell_bench(self, command: Json) -> bool:
        return self._fleet.command_bench(command, COMMAND_TIMEOUT_S if self._own_bench else _BENCH_TIMEOUT_S)

    def _switch(self, node: str, on: bool) -> None:
        word = "on" if on else "off"
        if not self._tell_bench({"op": "power", "node": node, "on": on}):
            self._fleet.emit({"type": "prompt", "text": f"Power node {node} {word}"})
        if not self._fleet.wait_for(lambda: self._fleet.state.nodes[node].online == on, OPERATOR_TIMEOUT_S):
            raise TebedError(f"node {node} was not powered {word} within {OPERATOR_TIMEOUT_S:.0f} s.")

    def _link_differences(self) -> tuple[set[Link], set[Link]]:
        """Real radios may reach further than the layout says. Only links that were taken away must go."""
        missing, extra = link_differences(self._fleet.state, self._expected, self._true)
        missing = awaited(missing, self._fleet.state, self._fleet.time - self._changed_at)
        return missing, extra & self._unwanted if self._physical_links else extra

    def _await_links(self, instruction: str) -> None:
        fleet, shown = self._fleet, ""
        patience_ms = self._timing.link_timeout_ms + admission_ms(self._timing, self.world.least_delivery)
        patience_s = COMMAND_TIMEOUT_S + patience_ms / 1000
        deadline = fleet.time + (OPERATOR_TIMEOUT_S if instruction else patience_s)
        while not fleet.wait_for(lambda: not any(self._link_differences()), 1):
            with fleet.lock:
                differences = describe_links(*self._link_differences())
            if fleet.time > deadline:
                raise TebedError(f"the links did not come about ({differences}). Run `tebed doctor`.")
            if instruction and differences != shown:
                shown = differences
                fleet.emit({"type": "prompt", "text": f"{instruction}. Waiting for {differences}"})
        if (state := fleet.snapshot()).has_ranging:
            note_unranged(
                link_differences(state, self._expected, self._true)[0], fleet, bool(self._own_bench)
            )
