"""The C core's flash, RAM and cycles on a simulated MSP430F1611, with 32 neighbours.

    python tools/benchmark.py msp430

Needs clang, lld and mspdebug. Every call's result is checked against the Python core's as it is measured.
"""

import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from rigs.chaos import chaos_trace
from rigs.msp430 import Msp430
from rigs.traces import RECEIVE, TICK
from rigs.workloads import network_traces, worst_case_traces

from tebed.experiment.scenario import load_scenario
from tebed.lab.config import Lab

CLOCK_HZ = 4 * 2**20  # as TinyOS sets it


def main() -> None:
    layouts = [load_scenario(name, Lab()).network for name in ("experiment1", "experiment2")]
    experiments = [replace(layouts[0], beacons=frozenset("12A")), layouts[1]]
    workloads = {
        "the experiments": [t for net in experiments for seed in range(3) for t in network_traces(net, seed)],
        "random frames": [chaos_trace(seed) for seed in range(40)],
        "worst-case tables": worst_case_traces(),
    }
    stack_bytes = 0
    with tempfile.TemporaryDirectory() as folder:
        chip = Msp430(Path(folder))
        print(f"{'cycles':<28}{'calls':>7}{'median':>9}{'worst':>11}{'worst, ms':>11}")
        for name, workload in workloads.items():
            costs: list[tuple[int, int]] = []
            for trace in workload:
                measures = chip.replay(trace)
                stack_bytes = max(stack_bytes, measures.stack_bytes)
                costs += [
                    (call[0], cycles) for call, cycles in zip(trace.calls, measures.cycles, strict=False)
                ]
            for label, op in (("frame", RECEIVE), ("tick", TICK)):
                cycles = [count for kind, count in costs if kind == op]
                figures = f"{len(cycles):>7,}{statistics.median(cycles):>9,.0f}{max(cycles):>11,}"
                print(f"{name + ', ' + label:<28}{figures}{1000 * max(cycles) / CLOCK_HZ:>11.1f}")
    print(f"flash: {chip.flash_bytes:,} bytes, with the compiler's helper functions")
    print(
        f"RAM: {chip.static_bytes + stack_bytes:,} bytes, of which {stack_bytes} are the deepest stack seen"
    )


if __name__ == "__main__":
    main()
