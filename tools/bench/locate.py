"""Score and time `tebed locate`, beside a semidefinite relaxation refined by GTSAM.

    pip install -e .[peers]
    python tools/benchmark.py locate measured generated exact speed scale

`measured` reads each folder of $TEBED_DATA/ranges. Exits with 1 if a target is missed.
"""

import argparse
import json
import math
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from statistics import fmean, median

from rigs.network_writers import write_nodes
from rigs.ranges import made_up, measured, with_corner_beacons, write_ranges

from tebed.network.generators import paper_network
from tebed.network.model import Link, Network, Point
from tebed.positions import locate
from tebed.theory.exact import localizable_nodes

Scores = list[tuple[float, float]]  # each node's error and radius


def ours(network: Network, ranges: Mapping[Link, float]) -> Scores:
    """A localizable node that was not placed is infinitely wrong."""
    placement = locate(network, ranges)
    errors = placement.errors_m(network)
    return [
        (errors[node], placement.positions[node].error_m) if node in errors else (math.inf, 0)
        for node in sorted(localizable_nodes(network))
    ]


def errors_of(found: Mapping[str, Point], network: Network) -> list[float]:
    return [math.dist(found[node], network.positions[node]) for node in localizable_nodes(network)]


def rmse(errors: list[float]) -> float:
    return math.sqrt(fmean(error**2 for error in errors))


def honesty(scores: Scores) -> tuple[float, float]:
    """The share of nodes within their radius, and the median radius over the median error."""
    errors, radii = zip(*scores, strict=True)
    return fmean(error <= radius for error, radius in scores), median(radii) / median(errors)


def beacon_choices(network: Network, most: int) -> Iterator[Network]:
    for count in range(3, min(6, len(network.nodes))):
        choices = [replace(network, beacons=frozenset(c)) for c in combinations(network.nodes, count)]
        choices = list(filter(localizable_nodes, choices))
        yield from random.Random(0).sample(choices, min(most, len(choices)))


def on_measured(runs: int) -> Iterator[bool]:
    from bench.locate_peers import refined, relaxation

    pooled: Scores = []
    wins: list[bool] = []
    for folder in sorted(Path(os.environ["TEBED_DATA"], "ranges").iterdir()):
        whole, ranges = measured(folder)
        mine, theirs, scores = [], [], []
        for network in [with_corner_beacons(whole), *beacon_choices(whole, 2 * runs)]:
            scores.append(ours(network, ranges))
            mine.append(rmse([error for error, _ in scores[-1]]))
            theirs.append(rmse(errors_of(refined(network, ranges, relaxation(network, ranges)), network)))
        corners, here = (mine.pop(0), theirs.pop(0)), [score for run in scores[1:] for score in run]
        pooled, wins = pooled + here, wins + [a < b for a, b in zip(mine, theirs, strict=True)]
        print(
            f"{folder.name}: corner beacons, RMSE {corners[0]:.2f} m (peer {corners[1]:.2f}); "
            f"{len(mine)} choices, median {median(mine):.2f} ({median(theirs):.2f}), "
            f"worst {max(mine):.2f} ({max(theirs):.2f}); {honesty(here)[0]:.1%} within the radius"
        )
        yield median(mine) <= 1.1 * median(theirs)
        yield corners[0] <= 0.25 or not folder.name.startswith("torgau")
    share, ratio = honesty(pooled)
    print(f"pooled: ahead in {fmean(wins):.0%}; {share:.1%} within the radius, which is {ratio:.1f} errors")
    yield fmean(wins) > 0.5 and share >= 0.9 and ratio <= 4


def on_generated(runs: int) -> Iterator[bool]:
    from bench.locate_peers import refined

    for cell_size in (2.0, 2.8, 3.2, 3.6):
        scores, from_truth = [], []
        for seed in range(100, 100 + runs):
            network = paper_network(0.05, cell_size, seed)
            ranges = made_up(network, seed=seed)
            scores += ours(network, ranges)
            from_truth += errors_of(refined(network, ranges, network.positions), network)
        error, (share, ratio) = median(error for error, _ in scores), honesty(scores)
        print(
            f"N = {cell_size}: median error {error:.3f} m (GTSAM from the truth {median(from_truth):.3f}); "
            f"{share:.1%} within the radius, which is {ratio:.1f} errors"
        )
        yield error <= min(0.25, 1.2 * median(from_truth)) and 0.93 <= share <= 0.98


def on_exact(runs: int) -> Iterator[bool]:
    for cell_size in (3.2, 3.6, 3.8, 4.0, 4.2, 4.4, 4.6):
        networks = [paper_network(0.05, cell_size, seed) for seed in range(100, 100 + runs)]
        scores = [score for network in networks for score in ours(network, made_up(network, 0, 0))]
        missed = [error > radius for error, radius in scores if error > 0.001]
        print(
            f"N = {cell_size}: {len(missed)} of {len(scores):,} beyond 1 mm, {sum(missed)} beyond the radius"
        )
        yield not missed or cell_size > 3.6


def speed(_: int) -> Iterator[bool]:
    from bench.locate_peers import refined, relaxation

    network = paper_network(0.05, 3.6, seed=100)
    ranges, start = made_up(network), time.process_time()
    error = median(error for error, _ in ours(network, ranges))
    mine = time.process_time() - start
    print(f"400 nodes: {mine:.1f} s of processor time, median error {error:.2f} m")
    error = median(errors_of(refined(network, ranges, relaxation(network, ranges)), network))
    theirs = time.process_time() - start - mine
    print(f"the peer: {theirs:.0f} s ({theirs / mine:.0f} times as long), median error {error:.2f} m")
    yield mine < 10 and theirs >= 10 * mine


def scale(_: int) -> Iterator[bool]:
    network = paper_network(0.05, 3.6, seed=100, side=100)
    with tempfile.TemporaryDirectory() as folder:
        nodes, ranges = Path(folder, "nodes.csv"), Path(folder, "ranges.csv")
        write_nodes(network, nodes)
        write_ranges(made_up(network), ranges)
        command = [
            sys.executable,
            "-m",
            "tebed",
            "locate",
            f"--nodes={nodes}",
            f"--ranges={ranges}",
            "--json",
        ]
        start = time.perf_counter()
        score = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["score"]
    seconds, used = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    print(
        f"10,000 nodes, the whole command: {seconds:.0f} s ({used.ru_utime + used.ru_stime:.0f} s of CPU), "
        f"{used.ru_maxrss / 1024:.0f} MB; median error {score['median_m']:.3f} m, "
        f"{score['within_radius'] / score['nodes']:.1%} within the radius"
    )
    yield seconds < 180 and used.ru_maxrss < 1024**2


def main() -> int:
    parts = {
        "measured": on_measured,
        "generated": on_generated,
        "exact": on_exact,
        "speed": speed,
        "scale": scale,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument(
        "--runs", type=int, default=5, help="networks a row; twice as many choices of beacons"
    )
    arguments = parser.parse_args()
    if "measured" in arguments.parts and "TEBED_DATA" not in os.environ:
        parser.error("measured needs TEBED_DATA to name a folder that holds ranges/")
    met = [target for part in arguments.parts for target in parts[part](arguments.runs)]
    print("targets met" if all(met) else "TARGET MISSED")
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
