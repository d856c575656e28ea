"""The ports to look at, and the nodes that are on them. All other serial devices are left unopened."""

import os
from collections.abc import Sequence

from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import ports
from tebed.boards.telosb.motes import Mote, find_motes, is_telosb
from tebed.errors import InputError, TebedError
from tebed.lab.config import Board, Lab
from tebed.text import listing


def candidates(lab: Lab, given: Sequence[str] = ()) -> dict[str, str]:
    """Port to kind of board: the ports given, else those in TEBED_PORTS, else the likely ones. Opens none."""
    listed = ports.listed_ports()
    motes = [port.device for port in listed if _is_mote(lab, port)]
    chosen = list(given) or os.environ.get("TEBED_PORTS", "").replace(",", " ").split()
    if not chosen:
        chosen = [port.device for port in listed if port.device in motes or ports.is_likely_esp32(port)]
        chosen += [board.port for board in lab.boards if board.port and _may_exist(board.port)]
    motes += [board.port for board in lab.boards if board.port and board.kind == "telosb"]
    return {
        port: "telosb" if any(ports.same_port(port, mote) for mote in motes) else "esp32"
        for port in ports.distinct(chosen)
    }


def motes_among(lab: Lab, kinds: dict[str, str]) -> dict[str, Mote]:
    """Where the lab has motes, a port that the system does not list is one if it answers as one."""
    has_motes = any(board.kind == "telosb" for board in lab.boards)
    asked = [port for port in kinds if kinds[port] == "telosb" or (has_motes and not ports.listing_of(port))]
    return {
        mote.port: mote
        for mote in find_motes(asked)
        if kinds[mote.port] == "telosb" or mote.address is not None
    }


def no_boards() -> TebedError:
    return TebedError(
        "no boards found. Check that the cables carry data, or name the ports with --port or TEBED_PORTS."
    )


def board_named(lab: Lab, node: str) -> Board:
    for board in lab.boards:
        if board.id == node:
            return board
    raise InputError(f"the lab has no node '{node}'. Use one of: {listing(b.id for b in lab.boards)}.")


def board_with_mac(lab: Lab, mac: str) -> Board | None:
    return next((board for board in lab.boards if board.kind == "esp32" and board.mac == mac), None)


def board_of_mote(lab: Lab, mote: Mote) -> Board | None:
    """By its USB serial number. One on a port with none has only its address, or else that port, to go by."""
    boards = [board for board in lab.boards if board.kind == "telosb"]
    if mote.serial:
        return next((board for board in boards if board.serial == mote.serial), None)
    matches = [board for board in boards if board.id == node_with_address(lab, mote.address)]
    matches += [board for board in boards if board.port and ports.same_port(board.port, mote.port)]
    return matches[0] if matches else None


def node_with_address(lab: Lab, address: int | None) -> str | None:
    return next((node for node, its_address in lab.addresses.items() if its_address == address), None)


def _is_mote(lab: Lab, port: ListPortInfo) -> bool:
    """A clone under FTDI's stock name is known only by the serial number in the lab's file."""
    serials = {board.serial for board in lab.boards if board.kind == "telosb" and board.serial}
    return is_telosb(port) or port.serial_number in serials


def _may_exist(port: str) -> bool:
    return not port.startswith("/") or os.path.exists(port)
