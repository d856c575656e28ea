"""Which nodes have three paths to the beacons that share no node."""

import random
from collections.abc import Iterable
from collections.abc import Set as AbstractSet

from tebed.theory.graphs import Graph, spread_by_threes

_Side = tuple[str, bool]  # a node's entry (False) or exit (True): one path may pass between the two


def with_three_paths(graph: Graph, within: AbstractSet[str], ends: Iterable[str]) -> set[str]:
    """The ends, and the nodes with three disjoint paths to them inside `within`.

    By Menger's theorem, a node that has the paths serves as an end for the others. Taking the nodes in random
    order scatters such ends everywhere, which keeps the searches short even along a corridor.
    """
    held: set[str] = set()
    spread_by_threes(graph, held, ends, within)
    undecided = sorted(within - held)
    random.Random(0).shuffle(undecided)
    cut_off: set[str] = set()
    for node in undecided:
        if node in held or node in cut_off:
            continue
        feeders: dict[str, str] = {}
        for _ in range(3):
            if behind_cut := _add_path(graph, within, held, node, feeders):
                cut_off.update(behind_cut)
                break
        else:
            spread_by_threes(graph, held, [node], within)
    return held


def _add_path(
    graph: Graph, within: AbstractSet[str], ends: set[str], start: str, feeders: dict[str, str]
) -> list[str]:
    """Augment the flow in `feeders` (a node on a path -> the one before it) by one path.

    If there is no other path, return the nodes on the start's side of the cut.
    """
    source = (start, True)
    came_from: dict[_Side, _Side] = {source: source, (start, False): source}
    queue = [source]
    for side in queue:
        node, is_exit = side
        if is_exit:
            onward = [(other, False) for other in graph[node] if other in within]
            if node in feeders:
                onward.append((node, False))
        elif node in feeders or node not in ends:
            onward = [(feeders.get(node, node), True)]
        else:
            _reroute(side, came_from, feeders)
            return []
        for step in onward:
            if step not in came_from:
                came_from[step] = side
                queue.append(step)
    return [node for node, is_exit in queue if is_exit]


def _reroute(side: _Side, came_from: dict[_Side, _Side], feeders: dict[str, str]) -> None:
    while (before := came_from[side]) != side:
        node, is_exit = side
        if not is_exit:
            if before[0] == node:
                del feeders[node]
            else:
                feeders[node] = before[0]
        side = before
