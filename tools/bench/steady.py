"""Measure how steady the LEDs are on real links, with no fault. Exits with 1 if a target is missed.

    python tools/benchmark.py steady --data FOLDER                # every row, a simulated hour each
    python tools/benchmark.py steady --minutes 15 --networks intel --algorithms te+ --conditions plain

FOLDER (or TEBED_DATA) holds intel-lab/ and grenoble/. Each row counts, after the first five minutes: blue
LEDs that went out; the share that was blue of the nodes that are localizable over links of 0.3 and better;
frames a node a second. False claims are judged by all links that ever carry frames both ways. The targets
apply to the condition "plain".
"""

import argparse
import os
import sys
import time
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

from tebed.network.generators import PAPER_RANGE_M, paper_network
from tebed.network.measured import MeasuredNetwork, shadowed_network
from tebed.network.measured_file import load_measured
from tebed.simulation.simulator import Channel, Simulation
from tebed.simulation.steadiness import watch
from tebed.theory.exact import localizable_nodes

WARM_UP_MS = 300_000
LEAST_HELD, MOST_FRAMES = 0.95, 1.5
CHANNELS = {
    "plain": Channel(),
    "bursts": Channel(burst_ms=1000, rssi_noise_db=3),
    "esp-now": Channel(collisions="esp-now"),
    "802.15.4": Channel(collisions="802.15.4"),
}
REPLAYS = {"trace": 1.0, "trace-x48": 48.0}  # the trace lasts 48 hours


def intel(data: Path, _seed: int, _replay: float | None) -> MeasuredNetwork:
    folder = data / "intel-lab"
    return load_measured(folder / "conn_scaled_1.00.txt", folder / "mote_locs.txt", "1,2,24,50")


def grenoble(channel: int | None) -> Callable[[Path, int, float | None], MeasuredNetwork]:
    return lambda data, _seed, replay: load_measured(
        data / "grenoble/grenoble.k7.gz", None, "1,3,16", channel=channel, replay=replay
    )


def shadowed(cell_size: float, sigma_db: float) -> Callable[[Path, int, float | None], MeasuredNetwork]:
    return lambda _data, seed, _replay: shadowed_network(
        paper_network(0.1, cell_size, seed, side=8), PAPER_RANGE_M, sigma_db, seed
    )


NETWORKS = {
    "intel": intel,
    "grenoble": grenoble(None),
    "grenoble-11": grenoble(11),
    "shadow-dense": shadowed(3.2, 4),
    "shadow-sparse": shadowed(4.6, 6),
}


def rows(options: argparse.Namespace) -> Iterator[tuple[str, bool]]:
    for name, condition, seed in product(options.networks, options.conditions, range(options.seeds)):
        if condition in REPLAYS and not name.startswith("grenoble"):
            continue
        network = NETWORKS[name](options.data, seed, REPLAYS.get(condition))
        duration_ms = round(options.minutes * 60_000)
        # What the trace takes away cannot be held, so only the nodes that are localizable throughout count.
        moments = range(0, duration_ms + 1, 60_000) if network.changes else [0]
        wanted = frozenset.intersection(*(localizable_nodes(network.over(at_ms=at)) for at in moments))
        for algorithm in options.algorithms:
            began = time.process_time()
            simulation = Simulation(network, algorithm, seed, CHANNELS.get(condition))
            simulation.run(WARM_UP_MS)
            seen = watch(simulation, duration_ms - WARM_UP_MS, wanted)
            false = simulation.ever_localizable - localizable_nodes(network)
            met = not seen.withdrawals and seen.frames_per_node_s <= MOST_FRAMES
            met &= algorithm != "te+" or seen.held >= LEAST_HELD
            yield (
                f"{name:<14}{condition:<10}{seed:>4} {algorithm:<4}"
                f"{seen.withdrawals:>9}{len(seen.blinked):>6}"
                f"{seen.held:>8.1%} of {len(wanted):<4}{len(simulation.localizable):>5}"
                f"{seen.frames_per_node_s:>9.2f}{len(false):>6}{time.process_time() - began:>7.1f}",
                not false and (met or condition != "plain"),
            )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("TEBED_DATA"))
    parser.add_argument("--minutes", type=float, default=60)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--algorithms", nargs="+", default=["te", "te+"])
    for option, names in (("--networks", [*NETWORKS]), ("--conditions", [*CHANNELS, *REPLAYS])):
        parser.add_argument(option, nargs="+", choices=names, default=names)
    options = parser.parse_args()
    if options.minutes * 60_000 <= WARM_UP_MS:
        parser.error("--minutes must be more than 5")
    if not options.data and not all(name.startswith("shadow") for name in options.networks):
        parser.error("give --data, or choose the shadow networks alone")
    print("network       condition seed alg  went out  LEDs    held of      blue frames/s false  CPU s")
    missed = 0
    for line, met in rows(options):
        print(line, "" if met else "MISSED", flush=True)
        missed += not met
    return bool(missed)


if __name__ == "__main__":
    sys.exit(main())
