"""What ranging means to an experiment: which boards range, which links to wait for, and a check."""

import math

from tebed.errors import InputError, TebedError
from tebed.experiment.world import World
from tebed.fleet.events import CheckEvent
from tebed.fleet.fleet import Fleet
from tebed.fleet.ranging.problems import crowding_problems, radio_problems, reach_advice
from tebed.fleet.ranging.tracker import Tracker
from tebed.fleet.state import FleetState
from tebed.lab.config import Lab
from tebed.lab.ranging import LONG_MODE_BOARDS, Dw1000, Ranging
from tebed.network.model import Link, Network, Point
from tebed.text import listing
from tebed.virtual.bench import lab_for
from tebed.virtual.dw1000.chips import check_chips

CHIP = "dw1000"
POSITION_TIMEOUT_S = 60.0
_FIRST_RANGE_S = 30.0
_FAST_MODE_REACH_M = 5.0  # with no amplifier, and even with poor antennas


def with_chips(lab: Lab, network: Network, chip: str | None, virtual: bool, platform: str | None) -> Lab:
    """The lab in which every board of the run ranges, or none does. Only virtual boards can be altered."""
    if chip is not None and chip.strip().lower() != CHIP:
        raise InputError(f"the ranging chip '{chip}' is not known. Use {CHIP}.")
    trial = lab_for(network, lab, platform)
    lacking = [board.id for board in trial.boards if not board.ranging]
    if not virtual:
        if lacking and (chip or len(lacking) < len(trial.boards)):
            raise InputError(
                f"{lab.path or 'testbed.toml'}: {listing(lacking)} have no ranging chip, and a link counts "
                f'only if it has a range. Add ranging = "{CHIP}" to them and run `tebed flash`.'
            )
        return lab
    if not chip and (lacking or set(network.nodes) - network.positions.keys()):
        return lab.changed(boards=tuple(board.changed(ranging=None) for board in lab.boards))
    if motes := [board.id for board in trial.boards if board.kind != "esp32"]:
        raise InputError(f"a TelosB cannot range: {listing(motes)}. Use --platform esp32.")
    dw1000, usual = _radio_for(network, lab.dw1000)
    boards = tuple(board.changed(ranging=board.ranging or usual) for board in trial.boards)
    lab = lab.changed(boards=boards, dw1000=dw1000)
    check_chips(lab, network)
    return lab


def _radio_for(network: Network, dw1000: Dw1000) -> tuple[Dw1000, Ranging]:
    """Where nobody chose, a crowd gets the fast mode, and amplifiers if its links need them."""
    if dw1000.is_chosen or len(network.nodes) <= LONG_MODE_BOARDS:
        return dw1000, Ranging()
    places = network.positions
    lengths_m = (math.dist(places[a], places[b]) for a, b in network.links if a in places and b in places)
    return Dw1000(mode="fast"), Ranging(amplifier=max(lengths_m, default=0) > _FAST_MODE_REACH_M)


def require_flashed(lab: Lab, fleet: FleetState, nodes: list[str]) -> None:
    wanted = {board.id for board in lab.boards if board.ranging}
    if unlike := [node for node in nodes if node in wanted and not fleet.nodes[node].chip]:
        raise TebedError(f"{listing(unlike)} do not range, though the lab's file says so. Run `tebed flash`.")
    chips = {node: chip for node in nodes if (chip := fleet.nodes[node].chip)}
    if len({chip["mode"] for chip in chips.values()}) > 1:
        raise TebedError(next(radio_problems(lab, chips)))


def note_crowding(fleet: Fleet, nodes: list[str]) -> None:
    """Before the wait for links that may never come."""
    state = fleet.snapshot()
    chips = {node: chip for node in nodes if (chip := state.nodes[node].chip)}
    for problem in crowding_problems(fleet.lab, chips):
        fleet.emit({"type": "prompt", "text": problem})


def awaited(missing: set[Link], fleet: FleetState, waited_s: float) -> set[Link]:
    """Of the missing links, those that may yet come. One whose ends cannot range each other never will."""

    def lacks_range(a: str, b: str) -> bool:
        node = fleet.nodes[a]
        hears = any(other == b for other, *_ in node.status.get("neighbours", ()))
        return waited_s > _FIRST_RANGE_S and bool(node.chip) and hears and b not in node.readings

    faults = fleet.chip_faults
    return {
        (a, b)
        for a, b in missing
        if not (a in faults or b in faults or lacks_range(a, b) or lacks_range(b, a))
    }


def note_unranged(missing: set[Link], fleet: Fleet, is_virtual: bool) -> None:
    """Say which links a run goes on without. Those of a failed chip have a report of their own."""
    faults = fleet.snapshot().chip_faults
    if unranged := ["-".join(pair) for pair in missing if faults.keys().isdisjoint(pair)]:
        cure = reach_advice(fleet.lab) + " Virtual chips also take reach_m in [virtual_dw1000]." * is_virtual
        fleet.emit({"type": "prompt", "text": f"Going on with no range yet for {listing(unranged)}. {cure}"})


def expected_point(world: World, node: str, at: Point | None) -> Point:
    world.require(node, powered=True)
    if node in world.layout.beacons:
        raise InputError(f"node {node} is a beacon at this point, so it is not placed. Name another node.")
    if at is None and node not in world.layout.positions:
        raise InputError(f"node {node} has no position in the layout. Give one with at = [x, y].")
    return at or world.layout.positions[node]


def await_position(
    fleet: Fleet, tracker: Tracker, node: str, at: Point, tolerance_m: float, within_s: float
) -> CheckEvent:
    if not fleet.snapshot().has_ranging:
        raise InputError(f'no board ranges, so none has a position. Give ranging="{CHIP}".')
    tracker.refresh()
    checks = []

    def is_there() -> bool:
        checks.append(_check_position(fleet.state, node, at, tolerance_m))
        return checks[-1]["ok"]

    fleet.wait_for(is_there, within_s)
    return checks[-1]


def _check_position(fleet: FleetState, node: str, at: Point, tolerance_m: float) -> CheckEvent:
    wanted = f"node {node}: expected within {tolerance_m:g} m of ({at[0]:g}, {at[1]:g})"
    differences = []
    if (found := fleet.placement.get("positions", {}).get(node)) is None:
        why = fleet.placement.get("unplaced", {}).get(node, "it reports no ranges")
        differences = [f"{wanted}, but it is not placed: {why}"]
    elif (off_m := math.dist(at, (found["x"], found["y"]))) > tolerance_m:
        differences = [f"{wanted}, placed at ({found['x']:.2f}, {found['y']:.2f}), {off_m:.2f} m away"]
    return {"type": "check", "name": f"position of {node}", "ok": not differences, "differences": differences}
