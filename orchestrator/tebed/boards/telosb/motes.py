"""Finding and flashing TelosB motes."""

import os
import re
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import ports
from tebed.boards.telosb.line import UNPLUGGED, MoteLine
from tebed.boards.telosb.packets import Report
from tebed.errors import TebedError
from tebed.lab.config import Board, Lab

_FT232 = 0x0403, 0x6001
# Countless devices have that USB id. A clone that calls itself FT232R is known by its serial number.
_MAKES = re.compile(r"telos|tmote|moteiv|xbow|crossbow|memsic|cm[35]000", re.IGNORECASE)
_ANSWER_S = 1.0
_BOOT_S = 5.0
_DEFAULT_CHANNEL = "26"


@dataclass(frozen=True)
class Mote:
    """`address` and `build` are None unless tebed's firmware answers."""

    port: str
    serial: str | None
    address: int | None
    build: str | None


def is_telosb(port: ListPortInfo) -> bool:
    return (port.vid, port.pid) == _FT232 and bool(_MAKES.search(f"{port.manufacturer} {port.product}"))


def find_motes(likely_ports: Sequence[str]) -> list[Mote]:
    """Asks at those ports, all at once, and opens no other."""
    with ThreadPoolExecutor(32) as pool:
        return list(pool.map(_identify, likely_ports))


def flash_mote(lab: Lab, board: Board, port: str, progress: Callable[[str, float], None]) -> int:
    """Returns the number of images written, which is 0 for a mote that is already what it should be."""
    from tebed.boards.telosb import bootstrap, image  # their libraries are no use to a bridge

    address, channel = lab.addresses[board.id], os.environ.get("CC2420_CHANNEL") or _DEFAULT_CHANNEL

    def is_current(status: Report | None) -> bool:
        return (
            status is not None
            and (status.testbed, status.address) == (lab.testbed_id, address)
            and (status.message["build"], str(status.message["channel"])) == (image.mote_build_id(), channel)
        )

    try:
        progress("checking", 0)
        if is_current(_status(port, _ANSWER_S)):
            return 0
        progress("building", 0)
        content = image.image_for(image.built_program(), address, lab.testbed_id)
        with ports.open_port(port) as opened:
            bootstrap.program(opened, content, progress)
        progress("starting", 1)
        if not is_current(_status(port, _BOOT_S)):
            raise TebedError(
                "the image was written, but the mote does not run it. Reset it, and flash again."
            )
    except UNPLUGGED as error:
        raise TebedError(f"the line broke ({error}). Check the cable, and flash again.") from None
    return 1


def _status(port: str, timeout_s: float) -> Report | None:
    with ports.open_port(port) as opened:
        return MoteLine(opened).ask_status(timeout_s)


def _identify(port: str) -> Mote:
    listing = ports.listing_of(port)
    serial = listing.serial_number if listing else None
    try:
        status = _status(port, _ANSWER_S)
    except (TebedError, *UNPLUGGED):
        status = None
    address, build = (status.address, status.message["build"]) if status else (None, None)
    return Mote(port, serial, address, build)
