"""Goes through a lab from its file to its links."""

from collections.abc import Callable, Iterator

from tebed.boards.candidates import candidates
from tebed.boards.checks import has_esp32_on_usb, port_problems, uplink_problem
from tebed.boards.esp32.build import build_id
from tebed.boards.online import offline_problems
from tebed.boards.telosb.image import mote_build_id, toolchain_problems
from tebed.errors import TebedError
from tebed.experiment.rig import live_fleet
from tebed.fleet.fleet import Fleet
from tebed.fleet.health import fleet_problems, layout_problems, round_trip_problems
from tebed.fleet.state import OFFLINE, FleetState
from tebed.lab.config import Lab
from tebed.lab.secrets import exposure_problems, load_secrets
from tebed.text import listing

_WATCH_S = 4.0  # two heartbeats: long enough for two boards with one id to take turns
_LINKING_S = 12.0  # for boards that have only just come up


def examine(
    lab: Lab,
    wait_s: float = 30,
    notify: Callable[[str], None] = lambda _: None,
    on_fleet: Callable[[FleetState], None] = lambda _: None,
) -> Iterator[tuple[str, list[str]]]:
    """Each area, with its problems. Those behind the broker are left out when it cannot be used.

    Absent boards get `wait_s` to boot and join. `on_fleet` is shown the state that is then judged.
    """
    load_secrets(lab)
    unreachable = uplink_problem(lab) if has_esp32_on_usb(candidates(lab)) else None
    yield "configuration", [*layout_problems(lab), *exposure_problems(lab), *filter(None, [unreachable])]
    if any(board.kind == "telosb" for board in lab.boards):
        yield "TelosB toolchain", toolchain_problems(lab)
    yield "ports", port_problems(lab)
    try:
        with live_fleet(lab) as fleet:
            _await_boards(fleet, wait_s, notify)
            online = [node for node, state in fleet.snapshot().states.items() if state != OFFLINE]
            unanswered = list(round_trip_problems(fleet, online))
            fleet.require_broker()
            state = fleet.snapshot()
            excuses = list(offline_problems(fleet))  # last, as opening a port may restart a board
    except TebedError as error:
        yield "broker", [str(error)]
        return
    yield "broker", []
    if online or unanswered:
        yield "commands", unanswered
    on_fleet(state)
    yield "fleet", list(fleet_problems(lab, state, {"esp32": build_id(), "telosb": mote_build_id()}))
    if excuses:
        yield "offline boards", excuses


def _await_boards(fleet: Fleet, wait_s: float, notify: Callable[[str], None]) -> None:
    """A board that has just been reset must boot, scan, get an address, and then find its neighbours."""
    layout = fleet.lab.layout

    def absent() -> list[str]:
        return [node for node in layout.nodes if not fleet.state.nodes[node].is_reporting]

    def linked() -> bool:
        excused = {*absent(), *fleet.state.outdated}
        return not any(map(excused.isdisjoint, layout.links - fleet.state.reported_network().links))

    fleet.wait_for(lambda: False, _WATCH_S)
    if absent() and wait_s > fleet.time:
        notify(f"waiting up to {wait_s:g} s for {listing(absent())} to come online (see --timeout).")
        fleet.wait_for(lambda: not absent(), wait_s - fleet.time)
    fleet.wait_for(linked, min(_LINKING_S, wait_s))
