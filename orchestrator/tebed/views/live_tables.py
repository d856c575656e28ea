"""The live view's two tables: nodes, and links."""

from collections.abc import Iterable, Iterator, Mapping

from rich.cells import cell_len
from rich.text import Text

from tebed.fleet.links import LinkQuality
from tebed.fleet.state import OFFLINE, FleetState, NodeState
from tebed.text import printable
from tebed.views import live_positions
from tebed.views.links import both_ways
from tebed.views.wording import STYLES, cause, symbol


class Tables:
    """Each begins with its heading. `shown` has the state to show for every node."""

    def __init__(self, fleet: FleetState, shown: Mapping[str, str], ascii_only: bool, located: bool) -> None:
        self._located = located
        self._fleet, self._shown, self._ascii_only = fleet, shown, ascii_only
        self._id_width = min(max([2, *map(cell_len, shown)]), 8)

    def nodes(self, names: Iterable[str], wide: bool) -> Iterator[Text]:
        figures = (
            f"links {'worst':>5} {'out in':>6} rssi {'sent':>5} {'heard':>6} {'heap':>5} " if wide else ""
        )
        figures = live_positions.HEADING if self._located else figures
        shows_cause = wide or not self._located
        yield Text(f"  {'id':{self._id_width}} {'state':11} {figures}{'cause' * shows_cause}", "dim")
        outdated = set(self._fleet.outdated)
        for name in names:
            node, state = self._fleet.nodes[name], self._shown[name]
            head = Text.assemble(
                f"{symbol(state, self._ascii_only)} ", self._label(name), f" {state:11} ", style=STYLES[state]
            )
            notes = "crashed; " * bool(node.crash) + "needs flashing; " * (name in outdated)
            why = "" if node.state == OFFLINE else cause(node.verdict)
            notes += "DW1000 fault; " * bool(node.chip and node.chip["fault"])
            figures = _figures(node) if wide else ""
            if self._located:
                figures = live_positions.figures(self._fleet, name).ljust(len(live_positions.HEADING) * wide)
            yield Text.assemble(head, figures, notes + why if shows_cause else notes.removesuffix("; "))

    def links(self, links: Iterable[LinkQuality]) -> Iterator[Text]:
        yield Text(f"{'a':{self._id_width}} {'b':{self._id_width}} % there/back rssi", "dim")
        for link in links:
            figures = f" {both_ways(link):>12} {link.rssi:4} {'' if link.counts else 'unused'}"
            yield Text.assemble(
                self._label(link.a), " ", self._label(link.b), figures, style="" if link.counts else "dim"
            )

    def _label(self, name: str) -> Text:
        label = Text(printable(name), STYLES[self._shown[name]])
        label.truncate(self._id_width, overflow="crop" if self._ascii_only else "ellipsis", pad=True)
        return label


def _figures(node: NodeState) -> str:
    linked = set(node.linked)
    worst = min((min(row[1:3]) for row in node.status.get("links", ()) if row[0] in linked), default=None)
    rssi = min((rssi for _, rssi, both in node.status.get("neighbours", ()) if both), default="")
    heap = "" if (free := node.status.get("free_heap")) is None else f"{free // 1024}K"
    share = "" if worst is None else f"{worst}%"
    stated = "" if (stated_ms := node.status.get("withdrawal_ms")) is None else f"{stated_ms / 1000:.0f}s"
    traffic = f"{node.frames_sent:5} {node.count('received'):6}"
    return f"{len(linked):5} {share:>5} {stated:>6} {rssi:>4} {traffic} {heap:>5} "
