"""Does a flashed board with 50 neighbours take an update, and give its log, under a heap cap?

The board and its neighbours are those of the firmware benchmark, whose help tells how to get a 32-bit cap.
Here the board boots from its own file system, and its neighbours go on talking all through the update.
"""

import argparse
import sys
import threading
import time
from contextlib import ExitStack, closing, suppress
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest.mock import patch

from rigs.flashed import changed_source

from bench.firmware import BOARD, CAP_KB, MAC, NEIGHBOURS, REPEAT_MS, Antenna, Trial
from tebed.boards.esp32.build import load_build
from tebed.boards.esp32.update.board import Patience
from tebed.boards.esp32.update.lab import LabUpdate
from tebed.boards.flash import Flasher
from tebed.boards.ports import open_port
from tebed.errors import TebedError
from tebed.fleet.broker import private_broker
from tebed.fleet.exchange import Correspondence
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure
from tebed.lab.config import Board, Lab, Radio
from tebed.simulation.simulator import TESTBED_ID
from tebed.virtual.guardian import Guardian
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import heap_option
from tebed.virtual.serial_board import BlankBoard
from tebed.virtual.slot import Slot

PROBE = "import gc, sys; gc.collect(); told = 64 if sys.maxsize >> 32 else 32, gc.mem_alloc()"


def probe(board: BlankBoard) -> tuple[int, int]:
    """The word size in bits, and the whole KB that the stand-ins take of a blank board's heap."""
    with open_port(str(board.port)) as serial:
        serial.write(f"{PROBE}; print('told', *told)\r".encode())
        while not (line := serial.readline()).startswith(b"told"):
            pass
    bits, standin_bytes = map(int, line.split()[1:])
    return bits, standin_bytes // 1024


def keep_talking(antenna: Antenna, stop: threading.Event) -> None:
    """Repeats the neighbours' last frames to the board, wherever it listens after each restart."""
    while not stop.wait(0.2):
        with suppress(BlockingIOError):
            while True:
                antenna.board = antenna.socket.recvfrom(300)[1]
        for frame in {frame[8:10]: frame for frame in antenna.heard}.values():
            antenna.send(frame, frame)
            time.sleep(0.002)


def measure(exits: ExitStack, algorithm: str, cap_kb: int | None) -> bool:
    exits.enter_context(patch.dict("os.environ", TEBED_UPDATE_KEY="5a" * 32))
    lab = Lab(boards=(Board(id=BOARD, mac=MAC.hex(":")),), radio=Radio(testbed_id=TESTBED_ID))
    lab = exits.enter_context(private_broker(lab))
    guardian, antenna = exits.enter_context(closing(Guardian())), Antenna()
    slot = Slot(BOARD, MAC.hex(":"), guardian.folder, antenna.socket.getsockname()[1], guardian, lab)
    board = exits.enter_context(closing(BlankBoard(slot)))
    board.power_on()
    bits, standin_kb = probe(board)
    cap_kb = cap_kb or CAP_KB[bits]
    print(f"{algorithm} on {bits}-bit {find_interpreter().name}: cap {cap_kb} KB, stand-ins {standin_kb} KB")
    capped = partial(heap_option, heap_kb=cap_kb + standin_kb)
    exits.enter_context(patch("tebed.virtual.serial_console.heap_option", capped))
    Flasher(lab, [str(board.port)]).flash(lambda *_: None, lambda _: False)
    fleet, exchange = exits.enter_context(Fleet(lab)), exits.enter_context(Correspondence([lab]))
    trial = Trial(fleet, antenna, algorithm)
    fleet.command({BOARD: configure({"algorithm": algorithm, "repeat_ms": REPEAT_MS})}, 20)
    antenna.find_board()
    trial.converge(dense=False)
    trial.converge(dense=True)

    stop = threading.Event()
    exits.callback(stop.set)
    threading.Thread(target=keep_talking, args=[antenna, stop]).start()
    node = trial.ask()
    print(f"  neighbours             {len(node.linked)}")
    print(f"  free heap              {node.status['free_heap']:,} bytes")
    deadline = time.monotonic() + 10
    told = exchange.report(BOARD, "crash", lambda: time.monotonic() < deadline)
    print(f"  logs                   {'answered' if told and told.ok else told}")
    statuses = []
    fleet.listeners.append(lambda event: statuses.append(event) if event["type"] == "status" else None)
    source = changed_source(
        Path(exits.enter_context(TemporaryDirectory()), "device"), {"esp32/app.py": "X = 1\n"}
    )
    build = load_build(source)
    [outcome] = LabUpdate(lab, build, [], Patience(20, 20, 5)).run(lambda *_: None)
    heard = max((len(status["neighbours"]) for status in statuses if status["build"] == build.id), default=0)
    print(f"  heard while on trial   {heard}\n  update                 {outcome.error or 'kept'}")
    return bool(told and told.ok) and outcome.ok and len(node.linked) == NEIGHBOURS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="te")
    parser.add_argument("--heap-kb", type=int, help="another cap")
    arguments = parser.parse_args()
    try:
        with ExitStack() as exits:
            return 0 if measure(exits, arguments.algorithm, arguments.heap_kb) else 1
    except TebedError as error:
        print(f"  failed: {error}")
        return 1


if __name__ == "__main__":
    sys.exit(main())
