"""What is printed when a run is over, or of one look at the fleet."""

from collections.abc import Iterable, Iterator

from rich.text import Text

from tebed.fleet.events import Json
from tebed.fleet.state import flashing_advice
from tebed.text import listing, printable, show_waves
from tebed.views.live_positions import summary_lines
from tebed.views.wording import STYLES

_MOST_DIFFERENCES = 20
_MOST_LISTED = 60


def summary(outcome: Json) -> Text:
    return _text(_lines(outcome))


def fleet_summary(outcome: Json) -> Text:
    lines = [*_state_lines(outcome["states"]), (_exact_line(outcome["exact"]), ""), *summary_lines(outcome)]
    if outdated := outcome.get("need_flashing"):
        lines.append((f"  {flashing_advice(outdated)}", "yellow"))
    return _text(lines)


def _text(lines: Iterable[tuple[str, str]]) -> Text:
    return Text("\n").join(Text(printable(line), style) for line, style in lines)


def _state_lines(states: dict[str, str]) -> Iterator[tuple[str, str]]:
    for state, style in STYLES.items():
        if nodes := [node for node in states if states[node] == state]:
            yield f"  {state:12}{len(nodes):4}  {listing(nodes, _MOST_LISTED)}", style


def _exact_line(exact: Json) -> str:
    missed = f" ({listing(exact['missed'])})" if exact["missed"] else ""
    return (
        f"  exact answer: {len(exact['localizable'])} localizable; found {len(exact['found'])}, "
        f"missed {len(exact['missed'])}{missed}, false claims {len(exact['false_claims'])}"
    )


def _lines(outcome: Json) -> Iterator[tuple[str, str]]:
    yield outcome["name"], "bold"
    yield f"  {outcome['algorithm']} on {outcome['boards']}", ""
    yield from _state_lines(outcome["states"])
    judged = outcome.get("judged", True)
    yield _exact_line(outcome["exact"]) if judged else "  no claim was judged: the boards were not set up", ""
    if ambiguous := outcome.get("ambiguous"):
        yield (
            f"  ambiguous as placed, though localizable: {listing(ambiguous)}; see `tebed analyze`",
            "yellow",
        )
    yield from summary_lines(outcome)
    for check in outcome["checks"]:
        yield from _check_lines(check)
    for node, lost in outcome["lost_events"].items():
        yield f"  node {node} lost {lost} events when its buffer overflowed", "yellow"
    if withdrawals := outcome.get("withdrawals"):
        yield f"  blue LEDs that went out: {withdrawals}", ""
    if outcome["overflows"]:
        yield f"  a table or branch was full {outcome['overflows']} times, which costs recall only", "yellow"
    if outcome["error"]:
        yield f"  stopped: {outcome['error']}", "red"
    word, style = ("PASSED", "bold green") if outcome["passed"] else ("FAILED", "bold red")
    yield f"{word} in {outcome['seconds']:.1f} s. Record: {outcome['record']}", style


def _check_lines(check: Json) -> Iterator[tuple[str, str]]:
    if check["ok"]:
        yield f"  ok    {check['name']}", "green"
    elif check.get("enforced", True):
        yield f"  FAIL  {check['name']}", "red"
    else:
        yield f"  note  {check['name']} differs, as it may when frames are lost", "yellow"
    if "observed" in check:
        for source, waves in (("observed", check["observed"]), (check["source"], check["expected"])):
            yield f"          {source:9} {show_waves(waves)}", ""
        return
    for line in check["differences"][:_MOST_DIFFERENCES]:
        yield f"          {line}", ""
    if len(check["differences"]) > _MOST_DIFFERENCES:
        yield f"          and {len(check['differences']) - _MOST_DIFFERENCES} more", ""
