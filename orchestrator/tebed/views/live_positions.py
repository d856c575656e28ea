"""Positions in the live view, in its plain lines and in summaries: always as the host's, never a verdict."""

import math
from collections.abc import Iterator, Mapping
from statistics import median

from rich.text import Text

from tebed.fleet.events import Json, Placed, PositionsEvent
from tebed.fleet.state import FleetState
from tebed.network.model import Network
from tebed.text import in_order, printable
from tebed.views.terminal_map import Cell, draw_map

HEADING = f"{'host: x':>7} {'y':>6} radius "

_MOST_ROWS = 60
_LEAST_NEWS_M = 0.1


def figures(fleet: FleetState, node: str) -> str:
    """To stand under `HEADING`."""
    at = fleet.placement["positions"].get(node)
    return f"{at['x']:7.2f} {at['y']:6.2f} {at['error_m']:6.2f} " if at else ""


def host_map(
    fleet: FleetState, network: Network, shown: Mapping[str, str], size: Cell, ascii_only: bool
) -> list[Text]:
    """The beacons and the nodes placed so far, each of those in a ring of its radius."""
    placed = {node: at for node, at in fleet.placement["positions"].items() if node in network.neighbours}
    places = {node: (at["x"], at["y"]) for node, at in placed.items()}
    places |= {node: network.positions[node] for node in network.beacons - placed.keys()}
    radii = {node: at["error_m"] for node, at in placed.items()}
    caption = Text("host's map, from ranges (m: layout)", "magenta")
    caption.truncate(size[0], overflow="crop", pad=True)
    states = {node: shown[node] for node in in_order(places)}
    return [caption, *draw_map(network, places, states, (size[0], size[1] - 1), ascii_only, radii)]


def summary_lines(outcome: Json) -> Iterator[tuple[str, str]]:
    if "positions" not in outcome:
        return
    for node, fault in outcome["chip_faults"].items():
        yield f"  the DW1000 of node {node} {fault}", "red"
    placed, count = outcome["positions"], len(outcome["positions"]) + len(outcome["unplaced"])
    radius = f"; median radius {median(at['error_m'] for at in placed.values()):.2f} m" if placed else ""
    yield f"  placed by this host, from the ranges: {len(placed)} of {count}{radius}", ""
    shown = in_order(placed)[:_MOST_ROWS]
    for node in shown:
        yield f"    {node:{max(map(len, shown))}}  {_place(placed[node])}", ""
    if len(placed) > len(shown):
        yield f"    and {len(placed) - len(shown)} more; --json gives all", ""


class PositionLog:
    """Lines for a pipe. A position is told again only when it has changed enough to matter."""

    def __init__(self) -> None:
        self._told: dict[str, Placed] = {}

    def lines(self, event: PositionsEvent) -> Iterator[str]:
        placed, time = event["positions"], f"{event['t']:7.2f}"
        for node in in_order(self._told.keys() - placed.keys()):
            del self._told[node]
            yield printable(f"{time}  host can no longer place node {node}")
        for node in in_order(placed):
            if node not in self._told or _differs(self._told[node], placed[node]):
                self._told[node] = placed[node]
                yield printable(f"{time}  host places node {node} at {_place(placed[node])}")


def _differs(told: Placed, at: Placed) -> bool:
    least, most = sorted([told["error_m"], at["error_m"]])
    moved_m = math.dist((told["x"], told["y"]), (at["x"], at["y"]))
    return moved_m > max(least, _LEAST_NEWS_M) or most > 2 * least + _LEAST_NEWS_M


def _place(at: Placed) -> str:
    return f"({at['x']:.2f}, {at['y']:.2f}), radius {at['error_m']:.2f} m"
