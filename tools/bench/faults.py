"""Measure how far one fault reaches, on the paper's networks with perfect links. Exits with 1 on a miss.

    python tools/benchmark.py faults [--fault death] [--cell-sizes 2.0 3.2 4.4] [--side 20] [--faults 10]

Each network settles for 20 s. Then each of several nodes, drawn at random, meets the fault in a copy of it.

- blinked: of the blue LEDs that are still localizable, the share that went out and came back; mean, and worst
- unproved: the share that went out for good, since the detector cannot prove them in what is left
- out in: the longest time for which an LED that no longer holds stayed blue
- frames: the median of those sent beyond what the same network sends with no fault
"""

import argparse
import multiprocessing
import random
import statistics
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TypeVar, cast

from tebed.network.generators import paper_network
from tebed.network.model import Network
from tebed.simulation.simulator import Simulation
from tebed.simulation.steadiness import withdrawals
from tebed.theory.exact import localizable_nodes

SETTLE_MS = WATCH_MS = 20_000
MOST_BLINKING, MOST_MS = 0.02, 11_000
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Aftermath:
    holding: int
    blinked: int
    unproved: int
    undone: int
    out_in_ms: int
    frames: int


def in_a_copy(work: Callable[[], _Result]) -> _Result:
    """In a fork of this process, so that the simulation stays as it is here."""
    forks = multiprocessing.get_context("fork")
    answers = forks.SimpleQueue()
    copy = forks.Process(target=lambda: answers.put(work()))
    copy.start()
    copy.join()
    if copy.exitcode:
        sys.exit(1)
    return cast(_Result, answers.get())


def strike(simulation: Simulation, network: Network, fault: str, victim: str) -> Network:
    """Bring the fault about, and return what is left."""
    if fault == "reboot":
        simulation.boot(victim)
        return network
    if fault == "beacon":
        simulation.set_beacon(victim, None)
        return replace(network, beacons=network.beacons - {victim})
    simulation.stations[victim].node = None
    links = frozenset(pair for pair in network.links if victim not in pair)
    return replace(network, links=links, beacons=network.beacons - {victim})


def aftermath(simulation: Simulation, network: Network, fault: str, victim: str) -> Aftermath:
    blue = simulation.localizable - {victim}
    exact = localizable_nodes(strike(simulation, network, fault, victim))
    simulation.run(WATCH_MS)
    out_at = {name: time - SETTLE_MS for time, name in withdrawals(simulation) if time >= SETTLE_MS}
    holding, undone, now_blue = blue & exact, blue - exact, simulation.localizable
    return Aftermath(
        holding=len(holding),
        blinked=len(holding & now_blue & out_at.keys()),
        unproved=len(holding - now_blue),
        undone=len(undone),
        out_in_ms=max((WATCH_MS if name in now_blue else out_at[name] for name in undone), default=0),
        frames=simulation.frames_sent,
    )


def aftermaths(network: Network, algorithm: str, seed: int, fault: str, count: int) -> list[Aftermath]:
    simulation = Simulation(network, algorithm, seed)
    simulation.run(SETTLE_MS)
    candidates = sorted(network.beacons if fault == "beacon" else network.nodes)
    victims = random.Random(seed).sample(candidates, min(count, len(candidates)))
    found = [in_a_copy(partial(aftermath, simulation, network, fault, victim)) for victim in victims]
    simulation.run(WATCH_MS)
    return [replace(row, frames=row.frames - simulation.frames_sent) for row in found]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--fault", choices=["death", "reboot", "beacon"], default="death")
    parser.add_argument("--algorithms", nargs="+", default=["te", "te+"])
    parser.add_argument("--cell-sizes", nargs="+", type=float, default=[2.0, 3.2, 4.0, 4.4, 4.8])
    parser.add_argument("--beacon-share", type=float, default=0.1)
    parser.add_argument("--side", type=int, default=20, help="of the grid of nodes")
    parser.add_argument("--networks", type=int, default=3)
    parser.add_argument("--faults", type=int, default=10, help="in each network")
    options = parser.parse_args()
    print("alg    N  faults  holding  blinked   worst  unproved  undone  out in  frames")
    missed = False
    for algorithm, cell_size in product(options.algorithms, options.cell_sizes):
        rows = []
        for seed in range(options.networks):
            network = paper_network(options.beacon_share, cell_size, seed, side=options.side)
            rows += aftermaths(network, algorithm, seed, options.fault, options.faults)
        holding = max(sum(row.holding for row in rows), 1)
        blinked, unproved = sum(row.blinked for row in rows), sum(row.unproved for row in rows)
        slowest_ms = max(row.out_in_ms for row in rows)
        print(
            f"{algorithm:<4}{cell_size:>4}{len(rows):>8}{holding / len(rows):>9.0f}{blinked / holding:>9.2%}"
            f"{max(row.blinked / max(row.holding, 1) for row in rows):>8.1%}{unproved / holding:>10.2%}"
            f"{sum(row.undone for row in rows):>8}{slowest_ms / 1000:>6.1f} s"
            f"{statistics.median(row.frames for row in rows):>8.0f}",
            flush=True,
        )
        missed |= slowest_ms > MOST_MS or (
            options.fault == "death" and blinked + unproved > MOST_BLINKING * holding
        )
    return missed


if __name__ == "__main__":
    sys.exit(main())
