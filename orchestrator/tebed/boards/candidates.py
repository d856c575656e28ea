"""The ports to look at. All other serial devices are left unopened."""

import os
from collections.abc import Sequence

from tebed.boards import ports
from tebed.errors import TebedError
from tebed.lab.config import Lab


def candidates(lab: Lab, given: Sequence[str] = ()) -> dict[str, str]:
    """Port to kind of board: the ports given, else those in TEBED_PORTS, else the likely ones."""
    chosen = list(given) or os.environ.get("TEBED_PORTS", "").replace(",", " ").split()
    if not chosen:
        chosen = [port.device for port in ports.listed_ports() if ports.is_likely_esp32(port)]
        chosen += [board.port for board in lab.boards if board.port and _may_exist(board.port)]
    return dict.fromkeys(ports.distinct(chosen), "esp32")


def no_boards() -> TebedError:
    return TebedError(
        "no boards found. Check that the cables carry data, or name the ports with --port or TEBED_PORTS."
    )


def _may_exist(port: str) -> bool:
    return not port.startswith("/") or os.path.exists(port)
