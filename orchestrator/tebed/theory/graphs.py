"""Walks over a graph that is given as each node's neighbours."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence

Graph = Mapping[str, Sequence[str]]


def breadth_first(
    graph: Graph, starts: Iterable[str], within: Container[str], most: float = math.inf
) -> list[str]:
    """The starts, then the nodes of `within` that can be reached from them: nearest first, about `most`."""
    order = list(starts)
    seen = set(order)
    for node in order:
        if len(order) >= most:
            break
        for other in graph[node]:
            if other not in seen and other in within:
                seen.add(other)
                order.append(other)
    return order


def parts(graph: Graph, nodes: Iterable[str]) -> Iterator[list[str]]:
    """The connected parts that the nodes form among themselves."""
    left = set(nodes)
    for node in sorted(left):
        if node in left:
            part = breadth_first(graph, [node], left)
            left.difference_update(part)
            yield part


def attachments(graph: Graph, part: Iterable[str], among: Container[str]) -> frozenset[str]:
    """The nodes of `among` that the part is linked to."""
    return frozenset(other for node in part for other in graph[node] if other in among)


def spread_by_threes(graph: Graph, known: set[str], fresh: Iterable[str], within: Container[str]) -> None:
    """Add the fresh nodes to `known`, and then every node of `within` that has three known neighbours."""
    queue = list(fresh)
    known.update(queue)
    for node in queue:
        for other in graph[node]:
            if other not in known and other in within and len(known.intersection(graph[other])) >= 3:
                known.add(other)
                queue.append(other)
