"""Look for a false claim: run detectors on seeded networks and schedules, and judge them by the exact answer.

    python tools/check_soundness.py [--algorithm te] [--count 10000] [--first-seed 0]

A schedule loses up to half of all frames, duplicates and reorders them, and boots some nodes late.
A claim counts even if the node withdraws it later.
"""

import argparse
import random
import sys
from dataclasses import dataclass, field

from tebed.network.generators import paper_network, small_random_network
from tebed.network.model import Network
from tebed.simulation.simulator import Channel, Simulation
from tebed.text import listing
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.ticks import Timing

PATIENCE_MS = 3000  # longer than a repeat takes; waiting out every loss would add cost and few claims
LIMIT_MS = 30_000


@dataclass
class Tally:
    localizable: int = 0
    claimed: int = 0
    traps: int = 0  # nodes that are not localizable, though next to one that made a claim
    faults: list[str] = field(default_factory=list)


def network_of(seed: int) -> Network:
    """Mostly small adversarial networks. Every twentieth is the paper's at 64 nodes, for longer branches."""
    if seed % 20 < 19:
        return small_random_network(seed)
    draw = random.Random(seed)
    return paper_network(draw.uniform(0.05, 0.2), draw.uniform(3.4, 4.6), seed, side=8)


def run_schedule(network: Network, algorithm: str, seed: int) -> Simulation:
    draw = random.Random(f"schedule {seed}")
    channel = Channel(
        loss=draw.choice([0, 0.5, draw.uniform(0, 0.5)]),
        jitter_ms=draw.choice([0, 40, 300, 3000]),
        duplication=draw.choice([0, 0.3]),
    )
    simulation = Simulation(network, algorithm, seed, channel, Timing(hold_ms=draw.choice([0, 0, 0, 200])))
    latecomers = draw.sample(network.nodes, draw.choice([0, 0, 1, 3]))
    for name in latecomers:
        simulation.stations[name].node = None
    for name in latecomers:
        simulation.run(draw.randrange(1500))
        simulation.boot(name)
    while not simulation.run_until_quiet(PATIENCE_MS):
        if simulation.now - simulation.changed_at >= PATIENCE_MS or simulation.now >= LIMIT_MS:
            break
    return simulation


def check(algorithm: str, seeds: range) -> Tally:
    tally = Tally()
    for seed in seeds:
        network = network_of(seed)
        exact = localizable_nodes(network)
        claimed = run_schedule(network, algorithm, seed).ever_localizable
        nearby = {other for name in claimed for other in network.neighbours[name]}
        tally.localizable += len(exact)
        tally.claimed += len(claimed)
        tally.traps += len(nearby - exact - network.beacons)
        if claimed - exact:
            tally.faults.append(f"{algorithm}, seed {seed}: false claims by {listing(claimed - exact)}")
    return tally


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--algorithm", choices=ALGORITHMS, action="append", help="default: all")
    parser.add_argument("--count", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    sound = True
    for algorithm in options.algorithm or ALGORITHMS:
        tally = check(algorithm, range(options.first_seed, options.first_seed + options.count))
        summary = (
            f"{algorithm}: {options.count} networks, {len(tally.faults)} with a false claim; {tally.claimed} "
            f"claims, {tally.localizable} localizable nodes, {tally.traps} others next to a claim"
        )
        print(*tally.faults, summary, sep="\n", flush=True)
        # A run with no claim at all has checked nothing.
        sound = sound and not tally.faults and tally.claimed > 0
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
