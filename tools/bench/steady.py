"""Measure how steady the LEDs are on real links, with no fault. Exits with 1 if a target is missed.

    python tools/benchmark.py steady --data FOLDER                # a simulated hour a row: hours of work
    python tools/benchmark.py steady --minutes 15 --seeds 1 --networks intel --conditions outages-2

FOLDER (or TEBED_DATA) holds intel-lab/ and grenoble/. Each row counts the blue LEDs that went out in the
first five minutes, and after them: how often a node's went out in an hour; the share that was held blue;
frames a node a second. TE+ is to hold the nodes that are localizable over links of 0.3 and better, and
any other detector those of them that it has proved. False claims are judged by all links that carry frames.
"""

import sys

from bench.real_links import HEADING, NETWORKS, WARM_UP_MS, Trial, parser_for, trials
from tebed.simulation.steadiness import watch, withdrawals
from tebed.theory.exact import localizable_nodes

LEAST_HELD, MOST_OUT_AN_HOUR, MOST_FRAMES = 0.995, 1, 1.5
LEAST_HELD_IN_LONG_OUTAGES = 0.95


def row(trial: Trial, duration_ms: int) -> tuple[str, bool]:
    network, simulation = trial.network, trial.simulation
    # What a trace takes away cannot be held, so only the nodes that are localizable throughout count.
    moments = range(0, duration_ms + 1, 60_000) if network.changes else [0]
    wanted = frozenset.intersection(*(localizable_nodes(network.over(at_ms=at)) for at in moments))
    if simulation.algorithm != "te+":
        wanted &= simulation.localizable
    early = len(withdrawals(simulation))
    seen = watch(simulation, duration_ms - WARM_UP_MS, wanted)
    out_an_hour = seen.withdrawals / len(network.nodes) / (seen.seconds / 3600)
    false = simulation.ever_localizable - localizable_nodes(network)
    met = seen.held >= LEAST_HELD and out_an_hour <= MOST_OUT_AN_HOUR
    if trial.condition == "outages-5":
        met = seen.held >= LEAST_HELD_IN_LONG_OUTAGES
    return (
        f"{trial.label}{early:>6}{out_an_hour:>12.2f}{seen.held:>9.2%} of {len(wanted):<4}"
        f"{seen.frames_per_node_s:>8.2f}{len(false):>6}",
        met and not false and seen.frames_per_node_s <= MOST_FRAMES,
    )


def main() -> int:
    parser = parser_for(__doc__, [*NETWORKS], ["plain", *(f"outages-{s}" for s in ("0.2", "1", "2", "5"))])
    parser.add_argument("--minutes", type=float, default=60)
    options = parser.parse_args()
    if options.minutes * 60_000 <= WARM_UP_MS:
        parser.error("--minutes must be more than 5")
    print(f"{HEADING} early out an hour     held of    frames/s false")
    missed = False
    for trial in trials(options):
        line, met = row(trial, round(options.minutes * 60_000))
        print(line, "" if met else "MISSED", flush=True)
        missed |= not met
    return missed


if __name__ == "__main__":
    sys.exit(main())
