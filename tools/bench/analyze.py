"""Time `tebed analyze`: against PyRigi at 100 nodes, and as a whole command at 10,000.

    python tools/benchmark.py analyze

Exits with 1 if a target is missed. PyRigi takes a few minutes.
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import count
from pathlib import Path

from check_exact import by_pyrigi
from rigs.network_writers import write_nodes

from tebed.network.generators import PAPER_RANGE_M, paper_network
from tebed.network.model import Network
from tebed.theory.analysis import analyze
from tebed.theory.reasons import explain

LEAST_SPEED_UP = 100
MOST_SECONDS = 10


def seconds(work: Callable[[], object], clock: Callable[[], float] = time.process_time) -> float:
    start = clock()
    work()
    return clock() - start


def command_seconds(network: Network) -> float:
    """Wall time of the command with its defaults: start-up, reading, reasons and advice."""
    with tempfile.TemporaryDirectory() as folder:
        nodes = Path(folder, "nodes.csv")
        write_nodes(network, nodes)
        command = [sys.executable, "-m", "tebed", "analyze", f"--nodes={nodes}", f"--range={PAPER_RANGE_M}"]
        return seconds(partial(subprocess.run, command, check=True, capture_output=True), time.perf_counter)


def globally_rigid_network(beacon_density: float, cell_size: float) -> Network:
    """On other networks PyRigi stops at the first weak spot, and says nothing of the other nodes."""
    networks = (paper_network(beacon_density, cell_size, seed, side=10) for seed in count())
    return next(network for network in networks if not explain(network))


def main() -> int:
    by_pyrigi(paper_network(0.5, 2, seed=0, side=3))  # its import is not timed
    met = True
    for beacon_density, cell_size in ((0.04, 3.2), (0.1, 3.6)):
        network = globally_rigid_network(beacon_density, cell_size)
        # A copy has no cached neighbour lists.
        ours = seconds(partial(analyze, replace(network), most_steps=5, seconds=4))
        theirs = seconds(partial(by_pyrigi, network))
        command = command_seconds(network)
        print(
            f"100 nodes, B = {beacon_density}, N = {cell_size}: PyRigi {theirs:.1f} s, "
            f"the analysis {ours * 1000:.1f} ms ({theirs / ours:,.0f} times faster), "
            f"the whole command {command:.2f} s ({theirs / command:,.0f} times)"
        )
        met &= theirs / ours >= LEAST_SPEED_UP
    for beacon_density in (0.001, 0.01, 0.1):
        command = command_seconds(paper_network(beacon_density, 4.2, seed=1, side=100))
        print(f"10,000 nodes, B = {beacon_density}, N = 4.2: the whole command {command:.1f} s")
        met &= command < MOST_SECONDS
    print("targets met" if met else "TARGET MISSED")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
