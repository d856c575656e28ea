"""Measure the simulator: TE on the paper's network at N = 3.2, with 400 nodes and with ten times as many.

    python tools/benchmark.py simulator [--seeds 9]

Times are CPU times from booting the nodes until they are quiet. Memory is the peak that Python allocates.
"""

import argparse
import gc
import sys
import time
import tracemalloc
from collections.abc import Sequence
from statistics import median

from tebed.network.generators import paper_network
from tebed.network.model import Network
from tebed.simulation.simulator import simulate

BEACON_DENSITY, CELL_SIZE = 0.1, 3.2
SMALL_SIDE, LARGE_SIDE = 20, 64  # 400 and 4,096 nodes
MOST_SECONDS, MOST_GROWTH = 0.5, 15


def seconds(network: Network) -> float:
    gc.collect()
    start = time.process_time()
    simulate(network)
    return time.process_time() - start


def megabytes(network: Network) -> float:
    tracemalloc.start()
    simulate(network)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def report(side: int, times: Sequence[float]) -> tuple[float, float]:
    memory = megabytes(paper_network(BEACON_DENSITY, CELL_SIZE, 0, side))
    print(f"{side * side:>5} nodes: median {median(times):.3f} s, worst {max(times):.3f} s, {memory:.1f} MB")
    return median(times), memory


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=9)
    seeds = parser.parse_args().seeds
    pairs = [  # by turns, so that a change in the machine's pace hits both sizes alike
        [seconds(paper_network(BEACON_DENSITY, CELL_SIZE, seed, side)) for side in (SMALL_SIDE, LARGE_SIDE)]
        for seed in range(seeds)
    ]
    small_s, small_mb = report(SMALL_SIDE, [small for small, _ in pairs])
    large_s, large_mb = report(LARGE_SIDE, [large for _, large in pairs])
    figures = [
        ("seconds for 400 nodes", small_s, MOST_SECONDS),
        ("growth in time", large_s / small_s, MOST_GROWTH),
        ("growth in memory", large_mb / small_mb, MOST_GROWTH),
    ]
    for name, value, limit in figures:
        print(f"{name}: {value:.2f} (at most {limit}: {'met' if value <= limit else 'MISSED'})")
    return 0 if all(value <= limit for _, value, limit in figures) else 1


if __name__ == "__main__":
    sys.exit(main())
