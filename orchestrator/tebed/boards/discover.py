"""Finds out which boards are attached, and what they hold."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from tebed.boards.candidates import (
    board_named,
    board_of_mote,
    board_with_mac,
    candidates,
    motes_among,
    no_boards,
    node_with_address,
)
from tebed.boards.checks import port_problem
from tebed.boards.esp32.connection import BoardConnection
from tebed.boards.esp32.fit import check_pins
from tebed.boards.telosb.motes import Mote
from tebed.errors import InputError, TebedError
from tebed.lab.config import Board, Lab
from tebed.lab.identity import led_wiring

BLINK_S = 5
MOST_AT_ONCE = 64


@dataclass(frozen=True)
class Found:
    port: str
    kind: str
    node: str | None = None  # in the lab's file
    flashed_as: str | None = None
    chip: str | None = None
    mac: str | None = None
    serial: str | None = None
    micropython: str | None = None
    build: str | None = None
    has_other_program: bool = False
    error: str | None = None
    files: tuple[str, ...] = ()


def discover(lab: Lab, ports: Sequence[str] = (), blink: str | None = None) -> list[Found]:
    """Restarts each board that it asks. The node `blink` flashes its LEDs before that."""
    blinker = board_named(lab, blink) if blink is not None else None
    if blinker and blinker.kind == "telosb":
        raise InputError(f"node {blink} is a TelosB. Use `tebed provision --blink`, which needs no Wi-Fi.")
    if blinker and not blinker.mac:
        raise InputError(f"node {blink} has no mac to find it by. Run `tebed discover --write` first.")
    kinds = candidates(lab, ports)
    if not kinds:
        raise no_boards()
    motes = motes_among(lab, kinds)

    def ask(port: str) -> Found:
        return _describe(lab, motes[port]) if port in motes else _probe(lab, port, blinker)

    with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        return list(pool.map(ask, kinds))


def _describe(lab: Lab, mote: Mote) -> Found:
    if mote.address is None and (problem := port_problem(mote.port)):
        return Found(mote.port, "telosb", error=problem)
    board = board_of_mote(lab, mote)
    return Found(
        mote.port,
        "telosb",
        node=board.id if board else None,
        flashed_as=node_with_address(lab, mote.address),
        chip="TelosB",
        serial=mote.serial,
        build=mote.build,
    )


def _probe(lab: Lab, port: str, blinker: Board | None) -> Found:
    connection = BoardConnection(port)
    try:
        with connection:
            facts = connection.facts
            board = board_with_mac(lab, facts.mac)
            if board and board == blinker:
                if facts.build is None:
                    raise TebedError(f"node {board.id} has no firmware to blink with. Run `tebed flash`.")
                check_pins(connection, board, lab)
                connection.repl.call("blink", facts.build, led_wiring(board, lab), BLINK_S, takes_s=BLINK_S)
    except TebedError as error:
        return Found(connection.port, "esp32", error=str(error))
    return Found(
        connection.port,
        "esp32",
        node=board.id if board else None,
        flashed_as=facts.node,
        chip=facts.chip,
        mac=facts.mac,
        micropython="no prompt" if facts.is_mute else ".".join(map(str, facts.micropython or ())) or None,
        build=facts.build,
        has_other_program=facts.has_other_program,
        files=facts.files,
    )
