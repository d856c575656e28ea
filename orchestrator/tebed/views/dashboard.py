"""The live view's one screen: counts, map, node table, progress and recent events."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import TypeVar

from rich.text import Text

from tebed.fleet.links import link_qualities
from tebed.fleet.outcome import Audit, audit
from tebed.fleet.state import OFFLINE, FleetState
from tebed.text import listing, printable
from tebed.views.links import thinned
from tebed.views.live_positions import host_map
from tebed.views.live_tables import Tables
from tebed.views.terminal_map import draw_map, places_of
from tebed.views.wording import STYLES, _event_style, event_line, symbol

FILTERS = ("all", "missed", "flexible", "rigid", "localizable", "beacon", "offline")
_WIDE_TABLE_FROM = 120
_BAR_WIDTH = 12
_Row = TypeVar("_Row")


@dataclass
class Paging:
    page: int = 0
    filter: str = "all"
    lists_links: bool = False
    drawn_links: str = "all"
    prefers_layout: bool = False


def dashboard(fleet: FleetState, title: str, paging: Paging, size: tuple[int, int], ascii_only: bool) -> Text:
    """Exactly as many lines as the terminal has, none wider than it."""
    width, height = size
    exact, states = audit(fleet), fleet.states
    shown = states | dict.fromkeys(exact.false_claims, "false claim")
    event_rows = max((height - 12) // 4, 1)
    body_rows = max(height - event_rows - 6, 2)
    located = bool(fleet.placement.get("positions")) and not paging.prefers_layout
    table_width = 79 if width >= _WIDE_TABLE_FROM else min(44 if located else 38, width // 2)
    map_size = max(width - table_width - 2, 1), body_rows
    network = fleet.reported_network()
    network = replace(network, links=thinned(network.links, fleet, paging.drawn_links))
    if located:
        picture = host_map(fleet, network, shown, map_size, ascii_only)
    else:
        picture = draw_map(network, places_of(fleet.layout, states), shown, map_size, ascii_only)
    tables = Tables(fleet, shown, ascii_only, located)
    rows, page_note = _table(fleet, tables, exact, paging, body_rows, width >= _WIDE_TABLE_FROM)
    keys = f"n, p: page; f: filter; t: table; l: {paging.drawn_links} links"
    rule = "-" if ascii_only else "─"
    lines = [
        _spread(Text(printable(fleet.run.get("name", title)), "bold"), Text(_clock(fleet)), width),
        _counts(states, ascii_only),
        _exact_line(exact) if fleet.is_confirmed else Text("no claim is judged until the boards are set up"),
        Text(f"{rule * 2} {_boards(fleet)} ".ljust(width, rule), "yellow" if fleet.outdated else "dim"),
        *(Text.assemble(left, "  ", right) for left, right in zip_longest(picture, rows, fillvalue=Text())),
        Text(f" {page_note} ({keys}) {rule * 2}".rjust(width, rule), "dim"),
        _progress(fleet, ascii_only),
        *_recent(fleet, event_rows),
    ]
    for line in lines:
        line.truncate(width, overflow="crop" if ascii_only else "ellipsis")
    return Text("\n", no_wrap=True).join(lines[:height])


def _clock(fleet: FleetState) -> str:
    stated = f"false LEDs go out in {fleet.stated_ms / 1000:.0f} s | " if fleet.stated_ms else ""
    return f"{stated}{fleet.time:.1f} s"


def _spread(left: Text, right: Text, width: int) -> Text:
    left.truncate(max(width - right.cell_len - 1, 0), pad=True)
    return Text.assemble(left, " ", right)


def _counts(states: dict[str, str], ascii_only: bool) -> Text:
    counts = Counter(states.values())
    shown = [state for state in STYLES if counts[state] or state not in (OFFLINE, "false claim")]
    parts = [Text(f"{symbol(state, ascii_only)} {counts[state]} {state}", STYLES[state]) for state in shown]
    return Text("  ").join(parts)


def _exact_line(exact: Audit) -> Text:
    found, missed, false = len(exact.found), len(exact.missed), len(exact.false_claims)
    line = Text(f"exact answer: {found + missed} localizable; nodes found {found}, missed {missed}, ")
    return line.append(f"false claims {false}", STYLES["false claim"] if false else "")


def _boards(fleet: FleetState) -> str:
    if outdated := fleet.outdated:
        return printable(f"run `tebed flash`: {listing(outdated, 8)} need flashing")
    if fleet.run:
        return printable(f"{fleet.run['algorithm']} on {fleet.run['boards']}")
    statuses = [node.status for node in fleet.nodes.values() if node.status]
    kinds = {f"{status['settings']['algorithm']} on {status['runtime']}" for status in statuses}
    return printable(", ".join(sorted(kinds))) or "waiting for nodes"


def _table(
    fleet: FleetState, tables: Tables, exact: Audit, paging: Paging, rows: int, wide: bool
) -> tuple[list[Text], str]:
    def wanted(node: str) -> bool:
        return paging.filter in ("all", fleet.nodes[node].state) or (
            paging.filter == "missed" and node in exact.missed
        )

    def page_of(items: list[_Row]) -> tuple[list[_Row], str]:
        pages = math.ceil(len(items) / (rows - 1)) or 1
        paging.page %= pages
        start = paging.page * (rows - 1)
        return items[
            start : start + rows - 1
        ], f"{paging.filter}: {len(items)}, page {paging.page + 1}/{pages}"

    if paging.lists_links:
        links = [each for each in link_qualities(fleet) if wanted(each.a) or wanted(each.b)]
        links, note = page_of(sorted(links, key=lambda each: (not each.counts, each.strength)))
        return list(tables.links(links)), note
    nodes, note = page_of(list(filter(wanted, fleet.members)))
    return list(tables.nodes(nodes, wide)), note


def _progress(fleet: FleetState, ascii_only: bool) -> Text:
    if fleet.result:
        return Text("passed", "bold green") if fleet.result["passed"] else Text("FAILED", "bold red")
    if fleet.prompt:
        return Text(printable(fleet.prompt), "bold reverse")
    if not fleet.step:
        return Text("readying the boards" if fleet.run else "recent events")
    number, total = fleet.step["number"], fleet.step["of"]
    done = _BAR_WIDTH * (number - 1) // total
    full, empty = "#-" if ascii_only else "█░"
    bar = full * done + empty * (_BAR_WIDTH - done)
    return Text(f"{bar} step {number}/{total}: {printable(fleet.step['text'])}")


def _recent(fleet: FleetState, rows: int) -> list[Text]:
    lines = []
    for event in reversed(fleet.recent):
        if text := event_line(event):
            lines.append(Text(text, _event_style(event)))
        if len(lines) == rows:
            break
    return lines[::-1] + [Text() for _ in range(rows - len(lines))]
