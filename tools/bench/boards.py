"""Run the paper's network on 400 virtual boards through Mosquitto, with the live view on a terminal.

Fails unless the run passes, finds what it should, and ends within 2 minutes. Needs Mosquitto.
"""

import argparse
import json
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

from rigs.mosquitto import Mosquitto
from rigs.network_writers import write_nodes
from rigs.terminal import Terminal

from tebed.network.generators import PAPER_RANGE_M, paper_network
from tebed.simulation.simulator import simulate

MOST_SECONDS = 120


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--algorithm", default="te")
    parser.add_argument("--beacon-density", type=float, default=0.1, metavar="B")
    parser.add_argument("--cell-size", type=float, default=3.2, metavar="N")
    options = parser.parse_args()
    network = paper_network(options.beacon_density, options.cell_size, seed=0)
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        folder = Path(name)
        write_nodes(network, folder / "nodes.csv")
        (folder / "testbed.toml").write_text(f'[broker]\nhost = "127.0.0.1"\nport = {broker.port}\n')
        arguments = "--nodes=nodes.csv", f"--range={PAPER_RANGE_M}", f"--algorithm={options.algorithm}"
        began = time.monotonic()
        with Terminal("run", *arguments, "--virtual", "--out=run", cwd=folder) as screen:
            drawn_at = [at for at, _ in screen.frames()]
        seconds = time.monotonic() - began
        if not (folder / "run/result.json").exists():
            sys.exit(f"the run did not finish:\n{screen.rest}")
        outcome = json.loads((folder / "run/result.json").read_text())
    exact, simulated = outcome["exact"], simulate(network, options.algorithm).localizable
    pauses_s = sorted(later - earlier for earlier, later in pairwise(drawn_at))
    print(f"{len(network.nodes)} boards, {len(network.links)} links: {outcome['boards']}")
    print(f"  {'passed' if outcome['passed'] else 'FAILED'} in {seconds:.0f} s (at most {MOST_SECONDS})")
    print(f"  found {len(exact['found'])} of {len(exact['localizable'])}; the simulator, {len(simulated)}")
    print(f"  {len(exact['false_claims'])} false claims, {sum(outcome['lost_events'].values())} events lost")
    print(f"  between redraws: median {pauses_s[len(pauses_s) // 2]:.2f} s, longest {pauses_s[-1]:.2f} s")
    found_enough = len(exact["found"]) >= 0.99 * len(simulated)  # recall varies with the order of frames
    return 0 if outcome["passed"] and found_enough and seconds < MOST_SECONDS else 1


if __name__ == "__main__":
    sys.exit(main())
