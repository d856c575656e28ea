"""Links and their quality: in words, and which of them are drawn on the map."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator

from tebed.fleet.links import LinkQuality, link_qualities
from tebed.fleet.state import FleetState
from tebed.network.model import Link, link
from tebed.text import in_order, natural_key, printable

LEVELS = ("all", "best", "proof", "no")
_BEST_PER_NODE = 2


def both_ways(quality: LinkQuality) -> str:
    return "/".join("?" if percent is None else str(percent) for percent in (quality.to_b, quality.to_a))


def link_lines(links: Collection[LinkQuality], planned: Collection[Link]) -> Iterator[str]:
    """A line for each node, with each link that counts or is planned named once."""
    by_node = defaultdict(list)
    shown = [each for each in links if each.counts or link(each.a, each.b) in planned]
    for each in sorted(shown, key=lambda each: natural_key(each.b)):
        text = f"{each.a}-{each.b} {both_ways(each)}"
        by_node[each.a].append(text if each.counts else f"({text})")
    if by_node:
        yield "links, with the % of frames delivered there/back. One in brackets does not count:"
    for node in in_order(by_node):
        yield printable("  " + ", ".join(by_node[node]))
    if faint := len(links) - len(shown):
        yield f"other pairs heard, but too faintly to count: {faint}. `tebed survey` measures them."


def thinned(links: frozenset[Link], fleet: FleetState, level: str) -> frozenset[Link]:
    if level == "best":
        return links & _best(fleet)
    if level == "proof":
        return links & _in_proofs(fleet)
    return links if level == "all" else frozenset()


def _best(fleet: FleetState) -> set[Link]:
    """Each node's strongest, since no one threshold suits every building."""
    places = fleet.layout.positions

    def merit(each: LinkQuality) -> tuple[float, ...]:
        """Of equals the shorter, which keeps the picture clear."""
        return *each.strength, -math.dist(places.get(each.a, (0, 0)), places.get(each.b, (0, 0)))

    kept, seen = set(), Counter[str]()
    for each in sorted(link_qualities(fleet), key=merit, reverse=True):
        if each.counts:
            if min(seen[each.a], seen[each.b]) < _BEST_PER_NODE:
                kept.add(link(each.a, each.b))
            seen.update((each.a, each.b))
    return kept


def _in_proofs(fleet: FleetState) -> set[Link]:
    return {
        link(name, other)
        for name, node in fleet.nodes.items()
        if node.state in ("rigid", "localizable")
        for other in (*node.verdict["via"], *node.verdict["parents"])
        if other != name
    }
