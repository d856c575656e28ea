"""Does the firmware with ranging hold 20 neighbours in 110 KB, on a 32-bit MicroPython like the ESP32's?

21 virtual boards all hear and range each other, and three are beacons. Each has the cap plus the code of the
hardware stand-ins, which a real board has in its flash. Put a 32-bit build on PATH as `micropython`, and set
TEBED_INTERPRETER=path.
"""

import argparse
import sys
import tempfile
from itertools import combinations
from pathlib import Path

from bench.firmware import probe_interpreter
from tebed.fleet.broker import private_broker
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure, lab_settings
from tebed.lab.config import Board, Lab, Radio, Wifi
from tebed.lab.ranging import Ranging
from tebed.text import last_line
from tebed.virtual.bench import Bench
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import ProcessBoard

SPACING_M = 0.8  # so that the farthest two are well within the fast mode's reach


def clique(count: int) -> Lab:
    boards = [
        Board(
            id=str(n + 1),
            x=n % 5 * SPACING_M,
            y=n // 5 * SPACING_M,
            beacon=n in (0, 4, 15),
            ranging=Ranging(),
        )
        for n in range(count)
    ]
    links = tuple(combinations([board.id for board in boards], 2))
    return Lab(boards=tuple(boards), links=links, radio=Radio(shaping="off"), wifi=Wifi(ssid="virtual"))


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--algorithm", default="te")
    parser.add_argument("--heap-kb", type=int, default=110)
    parser.add_argument("--neighbours", type=int, default=20)
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    if not find_interpreter().is_micropython:
        parser.error("this needs MicroPython")
    with tempfile.TemporaryDirectory() as folder:
        bits, standin_kb = probe_interpreter(Path(folder), "_spi")
    if bits != 32:
        parser.error("this needs a 32-bit MicroPython")
    print(f"{options.algorithm} on {find_interpreter().name}: cap {options.heap_kb} + {standin_kb} KB")
    free: list[int] = []
    with (
        private_broker(clique(options.neighbours + 1)) as lab,
        Fleet(lab) as fleet,
        Bench(lab, lab.layout, lambda slot: ProcessBoard(slot, options.heap_kb + standin_kb)),
    ):
        nodes = fleet.state.nodes.values()
        fleet.listeners.append(lambda e: free.append(e["free_heap"] or 0) if e["type"] == "status" else None)
        chosen = {"algorithm": options.algorithm}
        fleet.command({node: configure(settings | chosen) for node, settings in lab_settings(lab).items()})
        fleet.wait_for(lambda: False, options.seconds)
        # A link counts only with a range.
        linked = fleet.wait_for(
            lambda: all(len(n.linked) == options.neighbours for n in nodes), options.seconds
        )
    crashes = {last_line(node.crash) for node in nodes if node.crash}
    print(f"  all linked       {'yes' if linked else 'no'}")
    print(f"  localizable      {sum(node.state == 'localizable' for node in nodes)}")
    print(f"  least free heap  {min(free):,} bytes")
    print(f"  crashes          {'; '.join(crashes) or 'none'}")
    return 0 if linked and not crashes else 1


if __name__ == "__main__":
    sys.exit(main())
