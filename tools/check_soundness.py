"""Look for a false claim: run detectors on seeded networks and schedules, and judge them by the exact answer.

    python tools/check_soundness.py [--algorithm te] [--count 10000] [--first-seed 0]

A schedule loses up to half of all frames, duplicates and reorders them, and boots some nodes late. In many,
nodes also die and return, links are cut and mend, and beacons move or are withdrawn. Some have weak links.
A blue LED is false if, at any moment, it rests on more than there has been within the stated time before.
Once the faults stop, TE+ must also find all that a fresh start finds on what is left.
`tebed hunt --seed SEED --count 1` shrinks a schedule that fails.
"""

import argparse
import sys
from dataclasses import dataclass, field

from tebed.simulation.hunt.cases import draw_case
from tebed.simulation.hunt.judge import play_case
from tebed.simulation.hunt.recovery import shortfall
from tebed.text import listing
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.algorithms import ALGORITHMS

_RECOVERING = "te+"  # what the others find depends on the order in which they hear things


@dataclass
class Tally:
    localizable: int = 0
    claimed: int = 0
    undone: int = 0  # claims that a fault made false
    traps: int = 0  # nodes that are not localizable, though next to one that made a claim
    faults: list[str] = field(default_factory=list)
    shortfalls: list[str] = field(default_factory=list)


def check(algorithm: str, seeds: range) -> Tally:
    tally = Tally()
    for seed in seeds:
        case = draw_case(seed)
        network, played = case.network, play_case(case, algorithm)
        exact, claimed = localizable_nodes(network), played.simulation.ever_localizable
        nearby = {other for name in claimed for other in network.neighbours[name]}
        tally.localizable += len(exact)
        tally.claimed += len(claimed)
        tally.undone += len(
            (claimed & played.simulation.states.keys()) - localizable_nodes(played.worlds[-1][1])
        )
        tally.traps += len(nearby - exact - network.beacons)
        if played.false_claims:
            tally.faults.append(f"{algorithm}, seed {seed}: false claims by {listing(played.false_claims)}")
        if algorithm == _RECOVERING and (dark := shortfall(case, played)):
            tally.shortfalls.append(f"{algorithm}, seed {seed}: only a fresh start finds {listing(dark)}")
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
            f"{algorithm}: {options.count} schedules, {len(tally.faults)} with a false claim; "
            f"{tally.claimed} claims, {tally.undone} undone by a fault, "
            f"{tally.localizable} localizable nodes, {tally.traps} others next to a claim"
        )
        if algorithm == _RECOVERING:
            summary += f"; {len(tally.shortfalls)} fell short of a fresh start"
        print(*tally.faults, *tally.shortfalls, summary, sep="\n", flush=True)
        # A run with no claim at all has checked nothing.
        sound = sound and not tally.faults and not tally.shortfalls and tally.claimed > 0
    return 0 if sound else 1


if __name__ == "__main__":
    sys.exit(main())
