"""Experiments from Python. A scenario file makes these same calls."""

import json
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path
from typing import Self

from tebed.errors import InputError, TebedError
from tebed.experiment import checks, record
from tebed.experiment.checks import ClaimWatch
from tebed.experiment.ranging import POSITION_TIMEOUT_S, await_position, expected_point, with_chips
from tebed.experiment.rig import describe_virtual_boards, lab_rig, virtual_rig
from tebed.experiment.stage import Stage
from tebed.experiment.world import World
from tebed.fleet.events import CheckEvent, Json, Listener, RunEvent
from tebed.fleet.outcome import audit, run_outcome
from tebed.fleet.provisioning import check_algorithm
from tebed.fleet.ranging.tracker import Tracker, await_readings
from tebed.fleet.state import OFFLINE, FleetState, layout_event
from tebed.lab.config import Lab, load_lab
from tebed.lab.secrets import load_secrets
from tebed.network.model import Network, Point, require_network
from tebed.text import FilePath, listing
from tebed.virtual.bench import check_size, lab_for
from tebed.virtual.chip_speed import pystones_for
from tebed.virtual.own_detector import build_with
from tebed_device.protocol.reports import STATE_NAMES

QUIET_TIMEOUT_S = 120.0
_READINGS_S = 25.0


class CheckFailed(TebedError, AssertionError):
    """An expectation of an `Experiment` was not met. The text shows what was expected, and what was seen."""


class Experiment:
    """A context manager: entering readies the boards, and leaving checks that no claim was false."""

    def __init__(
        self,
        network: Network | None = None,
        *,
        lab: Lab | FilePath | None = None,
        virtual: bool = False,
        platform: str | None = None,
        algorithm: FilePath = "te",
        range_m: float | None = None,
        hold_ms: int = 0,
        loss: float = 0.0,
        name: str = "experiment",
        out: FilePath | None = None,
        burst_ms: int = 0,
        rssi_noise_db: float = 0.0,
        ranging: str | None = None,
        chip_speed: bool = False,
    ) -> None:
        """With no `network`, the lab's layout is used. With no `out`, no record is kept."""
        self._lab = lab = lab if isinstance(lab, Lab) else load_lab(lab)
        if network is None:
            network, range_m = lab.layout, lab.radio.range_m if lab.links is None else None
        require_network(network)
        if not network.nodes:
            raise InputError(
                "there are no nodes. Add [[boards]] to testbed.toml, or [nodes] to the scenario."
            )
        if platform and not virtual:
            raise InputError("--platform chooses the kind of virtual board. Add --virtual, or leave it out.")
        if chip_speed and not virtual:
            raise InputError("--chip-speed slows virtual boards. Add --virtual, or leave it out.")
        self._start = World(network, range_m, burst_ms=burst_ms, rssi_noise_db=rssi_noise_db).with_loss(loss)
        if self._start.needs_medium and not virtual:
            raise InputError("measured links, bursts and RSSI noise are for virtual boards. Add --virtual.")
        if self._start.is_measured:  # the medium has the links as they are, so there is nothing to shape
            self._start = replace(self._start, range_m=None)
            self._lab = lab = lab.changed(radio=lab.radio.changed(shaping="off"))
        if virtual:
            check_size(network)
        elif lab.path and (unlisted := set(network.nodes) - set(lab.addresses)):
            raise InputError(f"{lab.path}: has no board for {listing(unlisted)}. Add them, or use --virtual.")
        load_secrets(lab)  # only to find its mistakes now
        self._lab = lab = with_chips(lab, network, ranging, virtual, platform)
        boards = lab_for(network, lab, platform)
        algorithm = check_algorithm(algorithm, boards.boards)
        self._pystones_per_s = pystones_for(boards, chip_speed)
        self._build = build_with(algorithm) if virtual else None
        self._virtual, self._platform, self._hold_ms = virtual, platform, hold_ms
        self._out = Path(out) if out else None
        self._header: RunEvent = {
            "type": "run",
            "format": record.FORMAT,
            "name": name,
            "algorithm": algorithm,
            "boards": describe_virtual_boards(boards, chip_speed)
            if virtual
            else f"the boards of '{lab.name}'",
            "record": str(out) if out else None,
        }
        self._claims = ClaimWatch()
        self._recorder: record.Recorder | None = None
        self.listeners: list[Listener] = []  # add to these before entering
        self.outcome: Json = {}  # filled on leaving
        self._state = FleetState(network)
        self.snapshot: Callable[[], FleetState] = self._state.snapshot

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            network = self._start.layout
            if self._virtual:
                # Silent, since boards that met while they boot and are set up would meet again each time.
                booting = virtual_rig(
                    self._lab,
                    network,
                    self._state,
                    self._platform,
                    self._build,
                    silent=True,
                    pystones_per_s=self._pystones_per_s,
                )
                rig = exits.enter_context(booting)
            else:
                rig = exits.enter_context(lab_rig(self._lab, self._state, exclusive=True))
            self.fleet, self.bench = rig.fleet, rig.bench
            bare = replace(self._start, layout=replace(network, beacons=frozenset()))
            self._stage = Stage(rig, bare, self._header["algorithm"], self._hold_ms)
            self._begin_record(exits)
            exits.enter_context(self.fleet)
            exits.push(lambda _kind, error, _trace: self._end_record(error))
            self._tracker = exits.enter_context(Tracker(self.fleet))
            self._stage.prepare()
            self._settled()
            self._enter(self._start)
            self._exits = exits.pop_all()
        return self

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> None:
        with self._exits:
            if error is not None:
                raise error
            if len(self._stage.world.network.beacons) >= 3:
                await_readings(self.fleet, _READINGS_S)
            self._tracker.refresh()
            self._stage.catch_up()
            self._stage.follow_trace()
            if audit(self.fleet.snapshot()).false_claims:  # the nodes may have yet to notice the last fault
                self._stage.await_quiet(QUIET_TIMEOUT_S)
            fleet = self.fleet.snapshot()
            final = (
                checks.check_claims(fleet, self._claims.false_claims),
                checks.check_boards(fleet, self._stage.world.powered),
            )
            self._report(*final)

    @property
    def states(self) -> dict[str, str]:
        """Each node's state now: flexible, rigid, localizable, beacon or offline."""
        return self.fleet.snapshot().states

    def provision_beacon(self, node: str) -> None:
        """Make a node a beacon, at its position in the network."""
        self._enter(self._stage.world.with_beacon(node, True))

    def withdraw_beacon(self, node: str) -> None:
        """Make a beacon a node like any other."""
        self._enter(self._stage.world.with_beacon(node, False))

    def move(self, to: Mapping[str, Point]) -> None:
        """Move nodes to new points, in metres. Their links follow by `range_m`."""
        self._enter(self._stage.world.with_moves(to))

    def power_off(self, node: str) -> None:
        """Cut a node's power. With physical boards, this waits for a person to do it."""
        self._enter(self._stage.world.with_power(node, False))

    def power_on(self, node: str) -> None:
        """Give a node its power back."""
        self._enter(self._stage.world.with_power(node, True))

    def cut_link(self, a: str, b: str) -> None:
        """Make two neighbours deaf to each other."""
        self._enter(self._stage.world.with_cut(a, b, True))

    def restore_link(self, a: str, b: str) -> None:
        """Undo `cut_link`."""
        self._enter(self._stage.world.with_cut(a, b, False))

    def set_loss(self, share: float) -> None:
        """From now on, every node loses this share of the frames, from 0 to 0.9."""
        self._enter(self._stage.world.with_loss(share))

    def set_delivery(self, sender: str, receiver: str, share: float) -> None:
        """In a measured network: from now on, the receiver gets this share of the sender's frames."""
        self._enter(self._stage.world.with_delivery(sender, receiver, share))

    def wait(self, seconds: float) -> None:
        """Let the nodes run for a time."""
        self.fleet.wait_for(lambda: False, seconds)

    def wait_until_quiet(self, timeout_s: float = QUIET_TIMEOUT_S) -> None:
        """Wait until no node has anything left to change. Raises TebedError if that takes too long."""
        self._stage.await_quiet(timeout_s)
        self._claims.judge(self.fleet.snapshot())
        self._settled()

    def expect_states(self, within_s: float = 0, **expected: Iterable[str]) -> None:
        """For each state named, exactly the listed nodes are in it, now or within some seconds."""
        listed = {state: list(nodes) for state, nodes in expected.items()}
        for state, nodes in listed.items():
            if state not in (*STATE_NAMES, OFFLINE):
                raise InputError(f"'{state}' is no state. Use {', '.join(STATE_NAMES)} or {OFFLINE}.")
            self._stage.world.require(*nodes)
        self._stage.catch_up(absent=listed.get(OFFLINE, ()))
        self.fleet.wait_for(lambda: checks.check_states(self._state, listed)["ok"], within_s)
        self._report(checks.check_states(self.fleet.snapshot(), listed))

    def expect_sequence(
        self,
        state: str,
        waves: Sequence[Iterable[str]],
        among: Iterable[str] | None = None,
        label: str | None = None,
        source: str = "expected",
    ) -> None:
        """Nodes reached a state in these waves. Lost frames reorder waves, so under loss it only reports."""
        among = None if among is None else list(among)
        self._stage.world.require(*among or ())
        self._stage.catch_up()
        check = checks.check_sequence(
            self.fleet.snapshot(), state, waves, among, label or f"{state} sequence"
        )
        lossless = self._stage.world.least_delivery == 1 and not self._stage.world.rssi_noise_db
        self._report(check | {"source": source, "enforced": lossless})

    def expect_position(
        self, node: str, tolerance_m: float, at: Point | None = None, within_s: float = POSITION_TIMEOUT_S
    ) -> None:
        """The host places a node this near to a point, by default the layout's, within some seconds."""
        point = expected_point(self._stage.world, node, at)
        self._report(await_position(self.fleet, self._tracker, node, point, tolerance_m, within_s))

    def _enter(self, world: World) -> None:
        self._claims.changed(world.network)
        self._stage.enter(world)

    def _settled(self) -> None:
        if self._stage.links_are_enforced:
            self._stage.catch_up()
            self._claims.settled(self._stage.world.network)

    def _report(self, *results: CheckEvent) -> None:
        for check in results:
            self.fleet.emit(check)
        failed = [check for check in results if checks.has_failed(check)]
        if failed:
            raise CheckFailed("\n".join(f"{c['name']}: {line}" for c in failed for line in c["differences"]))

    def _begin_record(self, exits: ExitStack) -> None:
        fleet = self.fleet
        if self._out:
            self._recorder = record.Recorder(self._out)
            exits.callback(self._recorder.close)
        fleet.listeners += [self._claims, *filter(None, [self._recorder]), *self.listeners]
        fleet.emit(self._header | {"started": time.strftime("%Y-%m-%dT%H:%M:%S%z")})
        fleet.emit(layout_event(self._stage.world.network, enforced=False, confirmed=False))
        self.snapshot = fleet.snapshot

    def _end_record(self, error: BaseException | None) -> None:
        with suppress(TebedError):
            self._stage.lift_faults()
        cause = None if error is None or isinstance(error, CheckFailed) else str(error) or "interrupted"
        with self.fleet.lock:
            passed = error is None and not any(map(checks.has_failed, self._state.checks))
            self.fleet.emit({"type": "result", "passed": passed, "error": cause})
            self.fleet.listeners.clear()
            final = self.fleet.snapshot()
        self.snapshot = lambda: final
        self.outcome = run_outcome(final)
        if self._recorder and cause is None:
            self._recorder.keep(record.RESULT_FILE, json.dumps(self.outcome, indent=2) + "\n")
