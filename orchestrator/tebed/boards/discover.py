"""Finds out which boards are attached, and what they hold."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from tebed.boards.candidates import candidates, no_boards
from tebed.boards.connection import Connection
from tebed.errors import InputError, TebedError
from tebed.lab.config import Board, Lab
from tebed.text import listing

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


def discover(lab: Lab, ports: Sequence[str] = (), blink: str | None = None) -> list[Found]:
    """Restarts each board that it asks. The node `blink` flashes its LEDs before that."""
    blinker = board_named(lab, blink) if blink is not None else None
    if blinker and not blinker.mac:
        raise InputError(f"node {blink} has no mac to find it by. Run `tebed discover --write` first.")
    kinds = candidates(lab, ports)
    if not kinds:
        raise no_boards()
    with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        return list(pool.map(lambda port: _probe(lab, port, blinker), kinds))


def board_named(lab: Lab, node: str) -> Board:
    for board in lab.boards:
        if board.id == node:
            return board
    raise InputError(f"the lab has no node '{node}'. Use one of: {listing(b.id for b in lab.boards)}.")


def board_with_mac(lab: Lab, mac: str) -> Board | None:
    return next((board for board in lab.boards if board.kind == "esp32" and board.mac == mac), None)


def _probe(lab: Lab, port: str, blinker: Board | None) -> Found:
    try:
        with Connection(port) as connection:
            facts = connection.facts
            board = board_with_mac(lab, facts.mac)
            if board and board == blinker:
                if facts.build is None:
                    raise TebedError(f"node {board.id} has no firmware to blink with. Run `tebed flash`.")
                wiring = (board.leds or lab.leds).model_dump(exclude_none=True)
                connection.repl.call("blink", facts.build, wiring, BLINK_S, takes_s=BLINK_S)
    except TebedError as error:
        return Found(port, "esp32", error=str(error))
    return Found(
        connection.port,
        "esp32",
        node=board.id if board else None,
        flashed_as=facts.node,
        chip=facts.chip,
        mac=facts.mac,
        micropython=".".join(map(str, facts.micropython)) if facts.micropython else None,
        build=facts.build,
        has_other_program=facts.has_other_program,
    )
