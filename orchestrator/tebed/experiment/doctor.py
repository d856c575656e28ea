"""Goes through a lab from its file to its links."""

from collections.abc import Iterator

from tebed.boards.build import build_id
from tebed.boards.candidates import candidates
from tebed.boards.checks import has_esp32_on_usb, port_problems, uplink_problem
from tebed.boards.telosb.checks import toolchain_problems
from tebed.boards.telosb.image import mote_build_id
from tebed.errors import TebedError
from tebed.experiment.rig import live_fleet
from tebed.fleet.health import fleet_problems, layout_problems
from tebed.fleet.survey import survey
from tebed.lab.config import Lab
from tebed.lab.secrets import exposure_problems, load_secrets

_WATCH_S = 4.0  # two heartbeats: long enough for two boards with one id to take turns


def examine(lab: Lab) -> Iterator[tuple[str, list[str]]]:
    """Each area, with its problems. The fleet is left out when the broker cannot be reached."""
    load_secrets(lab)
    unreachable = uplink_problem(lab) if has_esp32_on_usb(candidates(lab)) else None
    yield "configuration", [*layout_problems(lab), *exposure_problems(lab), *filter(None, [unreachable])]
    if any(board.kind == "telosb" for board in lab.boards):
        yield "TelosB toolchain", toolchain_problems(lab)
    yield "ports", port_problems(lab)
    try:
        with live_fleet(lab) as fleet:
            survey(fleet)
            fleet.wait_for(lambda: fleet.time > _WATCH_S, _WATCH_S)
            state = fleet.snapshot()
    except TebedError as error:
        yield "broker", [str(error)]
        return
    yield "broker", []
    yield "fleet", list(fleet_problems(lab, state, {"esp32": build_id(), "telosb": mote_build_id()}))
