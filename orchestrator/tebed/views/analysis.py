"""An analysis, with its ambiguous nodes and predicted errors, as text for people and as JSON for scripts."""

import shutil
import textwrap
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from statistics import median
from typing import TYPE_CHECKING

from tebed.text import in_order, listing
from tebed.theory.advice import Advice
from tebed.theory.ambiguity import Blame
from tebed.theory.analysis import Analysis
from tebed.theory.reasons import Reason

if TYPE_CHECKING:
    from tebed.positions.forecast import Forecast


_MOST_IDS = 60
_MOST_REASONS = 12

_MOST_WORST = 10


def as_json(analysis: Analysis, algorithm: str | None) -> dict[str, object]:
    reasons, advice = analysis.reasons, analysis.advice or Advice([])
    return {
        "nodes": len(analysis.network.nodes),
        "links": len(analysis.network.links),
        "beacons": in_order(analysis.network.beacons),
        "localizable": in_order(analysis.localizable),
        "reasons": _reasons_as_json(reasons),
        "algorithm": algorithm,
        "found": in_order(analysis.found),
        "advice": [step._asdict() for step in advice.steps],
        "advice_cut_short": advice.cut_short,
    }


def _reasons_as_json(reasons: Mapping[str, Reason | Blame]) -> dict[str, object]:
    # A line of thousands of collinear beacons is cut short, or it would be repeated for every node.
    entries = {
        reason: {"cause": reason.cause, "about": in_order(reason.about)[:_MOST_IDS], "text": str(reason)}
        for reason in set(reasons.values())
    }
    return {node: entries[reasons[node]] for node in in_order(reasons)}


def as_text(analysis: Analysis, algorithm: str | None) -> str:
    """Plain text with no markup, so that an id can hold any printable character."""
    network = analysis.network
    others = len(network.nodes) - len(network.beacons)
    lines = [
        ", ".join(map(_count, (network.nodes, network.links, network.beacons), ("node", "link", "beacon"))),
        *_ids(network.beacons, "Beacons: "),
        "",
        f"Localizable: {len(analysis.localizable):,} of {others:,}",
        *_ids(analysis.localizable, "  "),
        *_reasons(analysis.reasons),
    ]
    if algorithm:
        lines += [
            "",
            f"{algorithm.upper()} finds {len(analysis.found & analysis.localizable):,} of the "
            f"{len(analysis.localizable):,} localizable nodes in a simulated run",
            *_ids(analysis.localizable - analysis.found, "  missed: "),
            *_ids(analysis.found - analysis.localizable, "  FALSE CLAIMS: "),
        ]
    if analysis.advice and len(analysis.found) < others:
        lines += ["", f"Advice for {algorithm.upper()}" if algorithm else "Advice"]
        lines += _advice(analysis.advice, len(analysis.found), others)
    return "\n".join(lines)


def _reasons(reasons: Mapping[str, Reason | Blame], title: str = "Not localizable") -> Iterator[str]:
    groups: dict[Reason | Blame, list[str]] = defaultdict(list)
    for node in in_order(reasons):
        groups[reasons[node]].append(node)
    if groups:
        yield from ("", f"{title}: {len(reasons):,}")
    largest_first = sorted(groups.items(), key=lambda group: -len(group[1]))
    for reason, nodes in largest_first[:_MOST_REASONS]:
        yield f"  {reason}"
        yield from _ids(nodes, "    ")
    if rest := [node for _, nodes in largest_first[_MOST_REASONS:] for node in nodes]:
        yield f"  and {_count(rest, 'more node')}; --json gives every reason"


def _advice(advice: Advice, located: int, others: int) -> Iterator[str]:
    for number, (beacons, gain) in enumerate(advice.steps, 1):
        located, others = located + gain, others - len(beacons)
        action = f"{beacons[0]} a beacon" if len(beacons) == 1 else f"{listing(beacons)} beacons together"
        yield f"  {number}. make {action}: gains {gain:,} (then {located:,} of {others:,})"
    if advice.cut_short:
        yield "  The search ran out of time; a larger --timeout may find better."
    elif not advice.steps:
        yield "  Found no new beacon that locates another node. Add links, or make the rest beacons."


def _ids(ids: Collection[str], lead: str) -> list[str]:
    return textwrap.wrap(
        listing(ids, _MOST_IDS),
        width=max(40, min(shutil.get_terminal_size().columns, 110)),
        initial_indent=lead,
        subsequent_indent=" " * len(lead),
        break_on_hyphens=False,
        break_long_words=False,
    )


def _count(things: Collection[object], noun: str) -> str:
    return f"{len(things):,} {noun}{'' if len(things) == 1 else 's'}"


def planning_as_json(ambiguous: Mapping[str, Blame], forecast: "Forecast | None") -> dict[str, object]:
    facts: dict[str, object] = {"ambiguous": in_order(ambiguous), "ambiguities": _reasons_as_json(ambiguous)}
    if forecast:
        facts["error_m"] = {node: round(metres, 4) for node, metres in forecast.errors_m.items()}
        facts["error_advice"] = [
            {"beacon": beacon, "worst_m": round(worst_m, 4), "median_m": round(median_m, 4)}
            for beacon, worst_m, median_m in forecast.advice
        ]
    return facts


def planning_lines(ambiguous: Mapping[str, Blame], forecast: "Forecast | None") -> Iterator[str]:
    yield from _reasons(ambiguous, "Ambiguous (localizable in general position, but not as placed)")
    if not forecast or not (errors := forecast.errors_m):
        return
    yield ""
    yield f"Predicted error (95% radius) with ranges good to {forecast.range_error_m:g} m"
    yield f"  median {median(errors.values()):.3f} m; the worst:"
    worst = sorted(errors, key=lambda node: -errors[node])[:_MOST_WORST]
    for node in worst:
        yield f"    {node:{max(map(len, worst))}}  {errors[node]:7.3f} m"
    if forecast.advice:
        yield from ("", "Advice for smaller errors")
    for number, (beacon, worst_m, median_m) in enumerate(forecast.advice, 1):
        yield f"  {number}. make {beacon} a beacon: worst {worst_m:.3f} m, median {median_m:.3f} m"
