"""Does the firmware run with 50 neighbours under a heap cap, and does its heap stay flat?

One virtual board runs the unchanged firmware, uplink and all. Its neighbours are simulated in real time, at
the end of a long strip, so that their branches are nearly as long as they can be. They take turns at being
densely and sparsely linked, and a third beacon comes late, so that the board stores and proves all it can.
Then their frames are replayed among truncated, foreign and random ones.

The heap is the cap plus the code of the hardware stand-ins, which a real board has in its flash.
The cap is 110 KB on a 32-bit MicroPython, like the ESP32's: put such a build on PATH as `micropython` and set
TEBED_INTERPRETER=path. The wheel is a 64-bit build, with objects up to twice the size; there it is 190 KB.
"""

import argparse
import random
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, suppress
from itertools import combinations
from pathlib import Path
from typing import Any

from tebed.boards.esp32.build import load_build
from tebed.errors import TebedError
from tebed.fleet.broker import private_broker
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure, start_afresh
from tebed.fleet.state import NodeState
from tebed.lab.config import Board, Lab, Radio
from tebed.network.model import Network, link
from tebed.simulation.simulator import TESTBED_ID, Simulation
from tebed.virtual.guardian import Guardian
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import ProcessBoard, module_path
from tebed.virtual.slot import Slot
from tebed_device.control.journal import CAPACITY
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import FLEXIBLE, Counters, Transition
from tebed_device.protocol.ticks import Timing, after

BOARD = "999"
NEIGHBOURS = 50
STRIP = 28
REPEAT_MS = 1000
GROWTH_ALLOWED_BYTES = 512  # the collector is conservative, so equal states differ by a few blocks
CAP_KB = {32: 110, 64: 190}
# The protocol is loaded first, so that the stand-ins are not charged for the table of names that it needs.
PROBE = """
import gc, sys, tebed_device.protocol.node, tebed_device.protocol.te
def taken(*names):
    gc.collect(); before = gc.mem_alloc()
    [__import__(name) for name in names]
    gc.collect(); return gc.mem_alloc() - before
clock = taken("time")
import asyncio
print(64 if sys.maxsize >> 32 else 32, clock + taken("aioespnow", "esp32", "machine", "network", *{more}))
"""
MAC = bytes.fromhex("020000000001")
MAC_PREFIX = bytes.fromhex("02000001")


def neighbourhood(dense: bool, chance: random.Random) -> Network:
    strip = [str(number) for number in range(1, STRIP + 1)]
    ring = [str(number) for number in range(101, 101 + NEIGHBOURS)]
    chain = strip + ring[:2]
    links = {link(a, b) for gap in (1, 2) for a, b in zip(chain, chain[gap:], strict=False)}
    links |= {link(BOARD, node) for node in ring}
    links |= {link(a, b) for a, b in combinations(ring, 2) if dense or chance.random() < 0.06}
    positions = {"1": (0.0, 0.0), "2": (0.0, 1.0)}
    return Network((*strip, *ring, BOARD), frozenset(links), frozenset(positions), positions)


class Antenna:
    """Takes the board's place in the simulation, and passes frames to and from it."""

    state = FLEXIBLE

    def __init__(self) -> None:
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.counters = Counters()
        self.outbox: list[bytes] = []
        self.transitions: list[Transition] = []
        self.heard: list[bytes] = []
        self.wake_at = 0

    def find_board(self) -> None:
        self.socket.settimeout(30)
        self.board = self.socket.recvfrom(300)[1]
        self.socket.setblocking(False)

    def send(self, frame: bytes, like: bytes) -> None:
        """From the MAC of whoever sent `like`: the driver keeps an entry on the heap for each MAC."""
        self.socket.sendto(MAC_PREFIX + like[8:10] + b"\xd0" + frame, self.board)

    def receive(self, frame: bytes, now: int, /) -> None:
        self.heard.append(frame)
        self.send(frame, frame)

    def tick(self, now: int, /) -> None:
        self.wake_at = after(now, 5)
        with suppress(BlockingIOError):
            while True:
                self.outbox += filter(None, [self.socket.recv(300)[7:]])

    def set_beacon(self, position: tuple[int, int] | None, now: int, /) -> None:
        raise NotImplementedError


class Trial:
    def __init__(self, fleet: Fleet, antenna: Antenna, algorithm: str) -> None:
        self.fleet, self.antenna, self.algorithm = fleet, antenna, algorithm
        self.chance = random.Random(0)
        self.least_free = sys.maxsize
        self.most_links = 0
        self.boot: int | None = None
        self.slowest_answer_s = 0.0

    def ask(self) -> NodeState:
        began = time.monotonic()
        self.fleet.command({BOARD: {"op": "report"}}, 10)
        self.slowest_answer_s = max(self.slowest_answer_s, time.monotonic() - began)
        node = self.fleet.snapshot().nodes[BOARD]
        if node.crash or self.boot not in (None, node.status["boot"]):
            raise TebedError(node.crash or "the board rebooted")
        self.boot = node.status["boot"]
        self.least_free = min(self.least_free, node.status["free_heap"] or 0)
        self.most_links = max(self.most_links, len(node.linked))
        return node

    def idle_heap(self) -> int:
        """Free heap with an empty table, and a journal full of like entries."""
        for _ in range(CAPACITY + 1):
            start_afresh(self.fleet, [BOARD])
        return int(self.ask().status["free_heap"] or 0)

    def converge(self, dense: bool) -> None:
        def make(address: int, *rest: Any) -> Any:
            return self.antenna if address == int(BOARD) else Node(address, *rest)

        start_afresh(self.fleet, [BOARD])
        self.antenna.heard.clear()
        self.antenna.wake_at = 0
        network = neighbourhood(dense, self.chance)
        simulation = Simulation(network, self.algorithm, timing=Timing(REPEAT_MS), node_factory=make)
        for turn in range(20):
            if turn == 13:
                simulation.set_beacon("150", (9000, 3000))
            for _ in range(25):
                simulation.run(10)
                time.sleep(0.01)
            self.ask()

    def flood(self, frames: int) -> None:
        for count in range(frames):
            frame = self.chance.choice(self.antenna.heard)
            truncated, foreign = (
                frame[: self.chance.randrange(1, len(frame))],
                frame[:2] + b"\xff" + frame[3:],
            )
            noise = self.chance.randbytes(self.chance.randint(1, 250))
            self.antenna.send(self.chance.choice([frame, frame, frame, truncated, foreign, noise]), frame)
            if count % 10 == 0:
                time.sleep(0.001)


def probe_interpreter(folder: Path, *more_standins: str) -> tuple[int, int]:
    """Its word size in bits, and the KB that the stand-ins' code takes."""
    interpreter = find_interpreter()
    environment = {"MICROPYPATH": module_path(folder / "probe", interpreter, load_build().unlinked())}
    probe = PROBE.format(more=more_standins)
    output = subprocess.check_output([*interpreter.command, "-c", probe], env=environment, text=True)
    bits, standin_bytes = map(int, output.split())
    return bits, round(standin_bytes / 1024)


def measure(algorithm: str, cap_kb: int | None, frames: int) -> bool:
    with ExitStack() as exits:
        lab = Lab(boards=(Board(id=BOARD),), radio=Radio(testbed_id=TESTBED_ID))
        lab = exits.enter_context(private_broker(lab))
        guardian, antenna = Guardian(), Antenna()
        exits.callback(guardian.close)
        slot = Slot(BOARD, MAC.hex(":"), guardian.folder, antenna.socket.getsockname()[1], guardian, lab)
        bits, standin_kb = probe_interpreter(guardian.folder)
        cap_kb = cap_kb or CAP_KB[bits]
        print(
            f"{algorithm} on {bits}-bit {find_interpreter().name}: cap {cap_kb} KB, stand-ins {standin_kb} KB"
        )
        board = ProcessBoard(slot, cap_kb + standin_kb)
        exits.callback(board.close)
        board.power_on()
        fleet = exits.enter_context(Fleet(lab))
        trial = Trial(fleet, antenna, algorithm)
        try:
            antenna.find_board()
            fleet.command({BOARD: configure({"algorithm": algorithm, "repeat_ms": REPEAT_MS})}, 20)
            trial.converge(dense=True)
            trial.converge(dense=False)
            overrun, before = trial.ask().count("radio_errors"), trial.idle_heap()
            start, dense = trial.ask().count("received"), True
            while trial.ask().count("received") - start < frames:
                trial.converge(dense)
                trial.flood(frames // 3 + 1)
                dense = not dense
            after_all, node = trial.idle_heap(), trial.ask()
        except (TebedError, TimeoutError) as error:
            print(f"  failed: {error}\n{board.console}")
            return False
    print(f"  neighbours             {trial.most_links}")
    print(f"  least free heap        {trial.least_free:,} bytes")
    received = node.count("received") - start
    print(f"  heap growth            {before - after_all:,} bytes over {received:,} frames")
    print(
        f"  dropped                {node.count('malformed'):,} malformed, {node.count('foreign'):,} foreign"
    )
    print(f"  receive buffer overran {overrun} frames before the flood")
    print(f"  slowest MQTT answer    {trial.slowest_answer_s * 1000:.0f} ms")
    return trial.most_links == NEIGHBOURS and before - after_all <= GROWTH_ALLOWED_BYTES


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--algorithm", default="te")
    parser.add_argument("--heap-kb", type=int, help="another cap")
    parser.add_argument("--frames", type=int, default=100_000)
    arguments = parser.parse_args()
    if not find_interpreter().is_micropython:
        parser.error("this needs MicroPython")
    return 0 if measure(arguments.algorithm, arguments.heap_kb, arguments.frames) else 1


if __name__ == "__main__":
    sys.exit(main())
