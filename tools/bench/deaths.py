"""Measure what one node's death does to the other LEDs on real links. Exits with 1 if the target is missed.

    python tools/benchmark.py deaths --data FOLDER [--deaths 5] [--seeds 10]

The network settles for five minutes. Then each of several nodes, drawn at random, dies in a copy of it, which
runs on for the longest stated time that a node had. `holding` are the blue LEDs whose nodes are still
localizable over links of 0.3 and better, and `went out` those of them that did, for a time or for good.
`undone` no longer hold over any link, and `out in` is the longest that one of those stayed blue.
"""

import random
import sys
from collections import Counter
from functools import partial

from bench.faults import in_a_copy, strike
from bench.real_links import HEADING, WARM_UP_MS, Trial, parser_for, trials
from tebed.simulation.steadiness import withdrawals
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.node import Node

MOST_GOING_OUT = 0.02


def aftermath(trial: Trial, victim: str) -> tuple[int, int, int, int, bool]:
    """How many hold, how many of those went out, how many were undone, in what time, and whether in time."""
    simulation = trial.simulation
    nodes = [station.node for station in simulation.stations.values() if isinstance(station.node, Node)]
    stated_ms, blue = max(node.neighbours.stated_ms() for node in nodes), simulation.localizable - {victim}
    holding = blue & localizable_nodes(strike(simulation, trial.network.over(), "death", victim))
    undone = blue - localizable_nodes(strike(simulation, trial.network.over(0), "death", victim))
    simulation.run(stated_ms)
    out_at = {name: time - WARM_UP_MS for time, name in withdrawals(simulation) if time > WARM_UP_MS}
    out_in_ms = max((out_at.get(name, stated_ms) for name in undone), default=0)
    return (
        len(holding),
        len(holding & out_at.keys()),
        len(undone),
        out_in_ms,
        not undone & simulation.localizable,
    )


def main() -> int:
    parser = parser_for(__doc__, ["intel", "grenoble"], ["plain", "outages-1"])
    parser.add_argument("--deaths", type=int, default=5, help="for each seed")
    options = parser.parse_args()
    print(f"{HEADING} holding went out undone  out in")
    all_holding, all_out, is_sound = Counter[str](), Counter[str](), True
    for trial in trials(options):
        victims = random.Random(f"deaths {trial.seed}").sample(trial.network.nodes, options.deaths)
        found = [in_a_copy(partial(aftermath, trial, victim)) for victim in victims]
        holding, out, undone, out_in_ms, in_time = zip(*found, strict=True)
        print(
            f"{trial.label}{sum(holding):>8}{sum(out):>9}{sum(undone):>7}{max(out_in_ms) / 1000:>6.1f} s",
            flush=True,
        )
        name, condition, _, algorithm = trial.label.split()
        all_holding[f"{name} {condition} {algorithm}"] += sum(holding)
        all_out[f"{name} {condition} {algorithm}"] += sum(out)
        is_sound &= all(in_time)
    shares = {row: all_out[row] / max(all_holding[row], 1) for row in all_holding}
    for row, share in shares.items():
        print(f"{row}: {share:.1%} went out", "MISSED" * (share > MOST_GOING_OUT))
    if not is_sound:
        print("An LED outlasted the stated time.")
    return not is_sound or max(shares.values()) > MOST_GOING_OUT


if __name__ == "__main__":
    sys.exit(main())
