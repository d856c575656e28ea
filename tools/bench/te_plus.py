"""Measure TE+ against its targets. Exits with 1 if one is missed.

    tebed sweep grid --algorithms te+,te,we,tp
    python tools/benchmark.py te_plus recall grid.csv [--figure docs/img/te-plus.png]
    python tools/benchmark.py te_plus loss | scale | speed | board

recall  the share of the localizable nodes found, and the cost, from the results of the grid
loss    recall with and without 20% loss, on one network for each N and three values of B
scale   state-changing broadcasts a node, with 400 and with 4,096 nodes
speed   CPU time for 400 nodes, in the settings where TE+ works hardest
board   heap and the longest slice of work on MicroPython, in the worst case of 50 neighbours
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path
from statistics import fmean

from matplotlib.figure import Figure

from tebed.network.generators import paper_network
from tebed.simulation.outcome import outcome_of
from tebed.simulation.simulator import Channel, simulate
from tebed.simulation.sweeps import summary
from tebed.simulation.sweeps.presets import Setting, Trial
from tebed.simulation.sweeps.results import Result, read_results
from tebed.theory.exact import localizable_nodes
from tebed.views.plots import save
from tebed.virtual.interpreter import find_interpreter

TOOLS = Path(__file__).resolve().parents[1]
Check = tuple[str, bool]


def recall(results: Sequence[Result]) -> Iterator[Check]:
    least = {"whole grid": 0.94, "sparse (N >= 4)": 0.8, "B = 0.01": 0.8}
    for region, group in summary.by_label(results).items():
        shares = summary.shares(group)
        print(f"{region}: L is", ", ".join(f"{name} {spread.mean:.3f}" for name, spread in shares.items()))
        own = summary.by_algorithm(group)["te+"]
        found = sum(r.found for r in own) / sum(r.localizable for r in own)
        if region in least:
            yield f"{found:.1%} of the localizable, against {least[region]:.0%}", found >= least[region]
    for name, group in summary.by_algorithm(results).items():
        print(f"{name}:", ", ".join(f"{cost} {value:.1f}" for cost, value in summary.costs(group).items()))
    own = summary.by_algorithm(results)["te+"]
    broadcasts = [r.broadcasts / r.nodes for r in own]
    yield f"{fmean(broadcasts):.2f} broadcasts a node, {max(broadcasts):.1f} at most", fmean(broadcasts) <= 10
    false_claims = sum(r.false_claims for r in own)
    yield f"{false_claims} false claims in {len(own)} networks", not false_claims


def loss() -> Iterator[Check]:
    found, localizable, false_claims = {0.0: 0, 0.2: 0}, 0, 0
    for density, size in product((0.01, 0.05, 0.15), range(20, 60, 2)):
        trial = Trial(Setting("cells", density, size / 10), base_seed=0, run=1)
        network = trial.network()
        exact = localizable_nodes(network)
        localizable += len(exact)
        for rate in found:
            outcome = outcome_of(simulate(network, "te+", trial.seed, Channel(loss=rate)), exact)
            found[rate] += len(outcome.found)
            false_claims += len(outcome.false_claims)
    lossless, lossy = found[0.0] / localizable, found[0.2] / localizable
    yield f"recall {lossless:.2%} lossless, {lossy:.2%} at 20% loss", lossless - lossy <= 0.02
    yield f"{false_claims} false claims", not false_claims


def scale() -> Iterator[Check]:
    def broadcasts(density: float, size: float, seed: int, side: int) -> float:
        simulation = simulate(paper_network(density, size, seed, side), "te+")
        return outcome_of(simulation, frozenset()).broadcasts / side**2

    for density, size in (0.01, 3.2), (0.1, 3.2), (0.05, 4.0), (0.03, 4.4), (0.1, 4.8):
        small = fmean(broadcasts(density, size, seed, 20) for seed in range(5))
        large = broadcasts(density, size, 0, 64)
        figures = f"B = {density}, N = {size}: {small:.2f} with 400 nodes, {large:.2f} with 4,096"
        yield figures, large <= min(10, 1.25 * small)


def speed() -> Iterator[Check]:
    seconds = []
    for density, size, run in product((0.01, 0.02, 0.04), (4.2, 4.4, 4.6), (1, 2, 3)):
        network = Trial(Setting("cells", density, size), 0, run).network()
        start = time.process_time()
        simulate(network, "te+")
        seconds.append(time.process_time() - start)
    yield f"{fmean(seconds):.1f} s on average, {max(seconds):.1f} s at most", max(seconds) < 5


def board() -> Iterator[Check]:
    command = [*find_interpreter().command, str(TOOLS / "bench/te_plus_crowd.py")]
    environment = os.environ | {"MICROPYPATH": f"{TOOLS / 'typing'}:{TOOLS}"}
    figures = json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)
    print(f"heap: {figures['code']:,} bytes of code, {figures['data']:,} of data at the peak")
    slices_ms = [us / 1000 for us in figures["slices_us"]]
    yield (
        f"{sum(slices_ms):.0f} ms of work in {len(slices_ms)} slices of {max(slices_ms):.1f} ms at most",
        max(slices_ms) <= 3,
    )


def figure(results: Sequence[Result]) -> Figure:
    picture = Figure(figsize=(11, 3.7), layout="constrained")
    everywhere, rare, cost = picture.subplots(1, 3, sharex=True)
    groups = summary.by_algorithm(results)
    sizes = sorted({r.cell_size for r in results})

    def curve(group: Sequence[Result], field: str) -> list[float]:
        return [fmean(getattr(r, field) for r in group if r.cell_size == size) for size in sizes]

    for axes, title, most in (everywhere, "B from 0.01 to 0.2", 1), (rare, "B = 0.01", 0.01):
        chosen = {name: [r for r in group if r.beacon_density <= most] for name, group in groups.items()}
        axes.fill_between(sizes, curve(chosen["te+"], "ceiling"), color="#dddddd", label="exact ceiling")
        for name, group in chosen.items():
            axes.plot(sizes, curve(group, "share"), marker=".", label=name.upper())
        axes.set(title=title, ylabel="L: share of non-beacons found localizable")
    for group in groups.values():
        cost.plot(sizes, [total / group[0].nodes for total in curve(group, "bytes")], marker=".")
    cost.set(title="Cost, B from 0.01 to 0.2", ylabel="bytes a node, with repeats and hellos")
    cost.set_ylim(bottom=0)
    picture.supxlabel("N: cell size in tens of metres, so dense on the left and sparse on the right", size=10)
    picture.legend(*everywhere.get_legend_handles_labels(), loc="outside right center", frameon=False)
    return picture


def main() -> int:
    parts = {"loss": loss, "scale": scale, "speed": speed, "board": board}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["recall", *parts])
    parser.add_argument("grid", type=Path, nargs="*", help="for recall: the files of `tebed sweep grid`")
    parser.add_argument("--figure", type=Path, help="for recall: where to draw it")
    options = parser.parse_args()
    if options.part in parts:
        checks = parts[options.part]()
    else:
        results = [result for path in options.grid for result in read_results(path, print)]
        if "te+" not in summary.by_algorithm(results):
            parser.error("recall needs the file of `tebed sweep grid --algorithms te+`")
        if options.figure:
            save(figure(results), options.figure)
        checks = recall(results)
    all_met = True
    for text, met in checks:
        print(f"  {text}: {'met' if met else 'MISSED'}", flush=True)
        all_met = all_met and met
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main())
