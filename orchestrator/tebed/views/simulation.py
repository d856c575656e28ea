"""A simulated run and a sweep, as text and as JSON."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from statistics import fmean
from typing import Any

from tebed.network.measured import USABLE_DELIVERY
from tebed.simulation.outcome import Outcome
from tebed.simulation.steadiness import Steadiness
from tebed.simulation.sweeps import summary
from tebed.simulation.sweeps.results import Result
from tebed.text import in_order, listing, printable
from tebed_device.protocol.reports import STATE_NAMES


def run_as_json(outcome: Outcome, quiet: bool, steadiness: Steadiness | None = None) -> dict[str, Any]:
    facts = _facts(outcome) | {"energy_j": round(outcome.energy_j, 6), "quiet": quiet}
    return facts | ({"steadiness": _facts(steadiness)} if steadiness else {})


def _facts(report: Outcome | Steadiness) -> dict[str, Any]:
    return {key: in_order(v) if isinstance(v, frozenset) else v for key, v in asdict(report).items()}


def run_as_text(
    outcome: Outcome, algorithm: str, steadiness: Steadiness | None = None, ambiguous: Sequence[str] = ()
) -> str:
    def per_node(count: int) -> str:
        return f"{count:,} ({count / len(outcome.states):,.1f} a node)"

    def counted(names: Sequence[str] | frozenset[str]) -> str:
        return f"{len(names):,}: {listing(names)}" if names else "0"

    lines = {
        state: counted([name for name, its in outcome.states.items() if its == state])
        for state in reversed(STATE_NAMES)
    } | {
        "missed": counted(outcome.missed),
        "false claims": counted(outcome.false_claims),
        "rounds": f"{outcome.rounds:,} of {outcome.round_ms} ms",
        "broadcasts": per_node(outcome.broadcasts) + " that changed state",
        "frames": per_node(outcome.frames) + " with repeats and hellos",
        "bytes": per_node(outcome.bytes),
        "energy": f"{outcome.energy_j * 1000:,.1f} mJ a node, at 20 mA and 3 V",
    }
    if ambiguous:
        lines["ambiguous"] = f"{counted(ambiguous)} (localizable, but not as placed; see `tebed analyze`)"
    if outcome.overflows:
        lines["overflows"] = f"{outcome.overflows:,} times a table or a branch was full"
    if outcome.collisions:
        lines["collisions"] = f"{outcome.collisions:,} receptions were lost to them"
    if outcome.withdrawals or steadiness:
        lines["withdrawals"] = f"{outcome.withdrawals:,} times a blue LED went out"
    if steadiness:
        lines |= {
            "": "",
            "then": f"{steadiness.seconds:,.0f} s more",
            "  went out": f"{steadiness.withdrawals:,} times"
            + f": {listing(steadiness.blinked)}" * bool(steadiness.blinked),
            "  blue": f"{steadiness.held:.1%} of the time, of the {steadiness.wanted:,} nodes that are "
            f"localizable over links of {USABLE_DELIVERY} and better",
            "  frames": f"{steadiness.frames_per_node_s:.2f} a node a second",
        }
    exact = len(outcome.found) + len(outcome.missed)
    title = f"{algorithm.upper()} found {len(outcome.found):,} of the {exact:,} localizable nodes."
    return "\n".join([title, "", *(f"{name:<14}{text}".rstrip() for name, text in lines.items())])


def sweep_as_json(results: Sequence[Result], path: Path) -> dict[str, Any]:
    return {
        "file": str(path),
        "false_claims": sum(result.false_claims for result in results),
        "L": {
            label: {name: asdict(spread) for name, spread in summary.shares(group).items()}
            for label, group in summary.by_label(results).items()
        },
        "costs": {name: summary.costs(group) for name, group in summary.by_algorithm(results).items()},
    }


def sweep_as_text(results: Sequence[Result], path: Path) -> str:
    groups, algorithms = summary.by_label(results), summary.by_algorithm(results)
    names = [name.upper() for name in algorithms]
    share = "{0.mean:.3f}" if results[0].preset == "grid" else "{0.mean:.3f} ({0.low:.2f}-{0.high:.2f})"
    rows = [["mean L", *names, summary.CEILING]]
    rows += [[label, *map(share.format, summary.shares(group).values())] for label, group in groups.items()]
    if results[0].preset == "energy":
        for percent in (25, 50):
            rows += [[], [f"rounds to L = {percent}%", *names]]
            rows += [
                [label, *(_rounds(percent, runs) for runs in summary.by_algorithm(group).values())]
                for label, group in groups.items()
            ]
    costs = [summary.costs(group) for group in algorithms.values()]
    rows += [[], ["mean cost", *names]]
    rows += [[key.replace("_", " "), *(f"{cost[key]:,.2f}" for cost in costs)] for key in costs[0]]
    widths = [max(len(row[at]) for row in rows if at < len(row)) for at in range(len(rows[0]))]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    return "\n".join([*lines, "", f"The rows are in {printable(str(path))}; `tebed plot` draws them."])


def _rounds(percent: int, runs: Sequence[Result]) -> str:
    reached = summary.rounds_to(percent, runs)
    return f"{fmean(reached):.1f} ({len(reached)}/{len(runs)} runs)" if reached else "never"


@contextmanager
def progress(title: str, unit: str = "networks") -> Iterator[Callable[[int, int], None]]:
    """On standard error: a bar in a terminal, and in a log a line for each twentieth."""
    if not sys.stderr.isatty():

        def log(done: int, total: int) -> None:
            if done * 20 // total != (done - 1) * 20 // total:
                print(f"{title}: {done:,} of {total:,} {unit}", file=sys.stderr)

        yield log
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(title, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
