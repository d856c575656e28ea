"""A bench's DW1000 chips: their wiring, their places and their faults. server.py carries it out."""

import json
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Mapping
from contextlib import suppress

from tebed.errors import InputError, TebedError
from tebed.lab.config import Board, Lab
from tebed.network.model import Network, Point
from tebed.text import listing
from tebed.virtual.dw1000.chip import Fault
from tebed.virtual.guardian import Guardian


def check_chips(lab: Lab, network: Network) -> None:
    if unplaced := [board.id for board in lab.boards if board.ranging and board.id not in network.positions]:
        raise InputError(
            f"virtual boards range by their true positions, and there is none for {listing(unplaced)}. "
            "Give each an x and a y."
        )
    faulty = {*lab.virtual_dw1000.missing, *lab.virtual_dw1000.hung}
    if any(board.ranging for board in lab.boards) and (unknown := faulty - set(network.nodes)):
        raise InputError(f"virtual_dw1000: there is no node {listing(unknown)}. Correct missing and hung.")


class Chips:
    def __init__(self, lab: Lab, macs: Mapping[str, str], guardian: Guardian) -> None:
        self._macs = {board.id: macs[board.id] for board in lab.boards if board.ranging}
        amplifiers = {macs[board.id]: board.ranging.amplifier for board in lab.boards if board.ranging}
        self._positions: dict[str, Point] = {}
        self._lock = threading.Lock()
        conditions = lab.virtual_dw1000.model_dump_json(exclude={"missing", "hung"})
        with socket.create_server(("127.0.0.1", 0), backlog=len(self._macs)) as door:
            self._port: int = door.getsockname()[1]
            program = sys.executable, "-P", "-m", f"{__package__}.server"
            self._server = guardian.spawn(
                [
                    *program,
                    str(door.fileno()),
                    str(time.monotonic_ns() // 1000),
                    conditions,
                    json.dumps(amplifiers),
                ],
                pass_fds=[door.fileno()],
                stdin=subprocess.PIPE,
            )
        for node in self._macs.keys() & lab.virtual_dw1000.missing:
            self.set_fault(node, "missing")
        for node in self._macs.keys() & lab.virtual_dw1000.hung:
            self.set_fault(node, "dead")

    def wiring(self, board: Board) -> dict[str, int] | None:
        return {"port": self._port, **board.ranging.pins} if board.ranging else None

    def place(self, network: Network) -> None:
        positions = self._positions = self._positions | dict(network.positions)
        self._tell(positions={mac: positions[node] for node, mac in self._macs.items() if node in positions})

    def set_fault(self, node: str, fault: Fault | None) -> None:
        self._tell(faults={self._macs[node]: fault})

    def close(self) -> None:
        self._server.kill()
        with suppress(OSError):
            self._server.communicate()

    def _tell(self, **changes: object) -> None:
        assert self._server.stdin
        try:
            with self._lock:
                self._server.stdin.write(json.dumps(changes).encode() + b"\n")
                self._server.stdin.flush()
        except OSError:
            raise TebedError(
                "the virtual DW1000 chips have stopped. Is the computer out of memory?"
            ) from None
