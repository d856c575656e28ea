"""The pebble game (Jacobs and Hendrickson 1997), which finds the components of the plane rigidity matroid.

Each node has two pebbles, its degrees of freedom. An independent link uses one up and becomes an arrow away
from the node that gave it. Turning a path of arrows round moves a free pebble along it. A link is
independent when four pebbles can be gathered on its ends. When they cannot, the nodes searched form a
circuit with it, and circuits that share a link belong to one M-connected component (Berg and Jordán 2003).

A circuit is rigid, so its arrows are replaced by two from each of its nodes to its two oldest. That changes
no answer and keeps later searches short. The grounded nodes start as such a component, on two imaginary
nodes.
"""

from collections import defaultdict
from collections.abc import Iterable

from tebed.theory.graphs import Graph, breadth_first, parts

_ORIGIN, _AXIS = "\0origin", "\0axis"  # no id holds a control character
_GROUND = 0


class PebbleGame:
    """Plays the game on a graph whose grounded nodes are pairwise joined."""

    def __init__(self, graph: Graph, grounded: Iterable[str]) -> None:
        ground = sorted(grounded)
        # Tail -> head -> label. Labels form a union-find forest, with a tree for each M-connected component.
        self._arrows: dict[str, dict[str, int]] = {_ORIGIN: {}, _AXIS: {_ORIGIN: _GROUND}}
        self._arrows.update({node: {_ORIGIN: _GROUND, _AXIS: _GROUND} for node in ground})
        self._parents = [_GROUND]
        self._ages = {node: age for age, node in enumerate(self._arrows)}
        for part in parts(graph, graph.keys() - self._arrows.keys()):
            for node in part:
                self._add_node(node, [other for other in graph[node] if other in self._arrows])

    def components(self) -> tuple[set[str], list[set[str]]]:
        """The nodes of the ground's M-connected component, and of each other one that holds a circuit."""
        members: dict[int, set[str]] = defaultdict(set)
        for tail, heads in self._arrows.items():
            for head, label in heads.items():
                members[self._root(label)].update((tail, head))
        ground = members.pop(_GROUND) - {_ORIGIN, _AXIS}
        return ground, [nodes for nodes in members.values() if len(nodes) > 2]

    def flexible(self) -> set[str]:
        """The nodes that can move while the ground stands still."""
        self._gather(_ORIGIN, _AXIS)
        tails: dict[str, list[str]] = {node: [] for node in self._arrows}
        for tail, heads in self._arrows.items():
            for head in heads:
                tails[head].append(tail)
        loose = self._arrows.keys() - {_ORIGIN, _AXIS}
        return set(breadth_first(tails, (node for node in loose if len(self._arrows[node]) < 2), loose))

    def _add_node(self, node: str, earlier: list[str]) -> None:
        self._ages[node] = len(self._ages)
        # A new node's first two links are always independent.
        self._arrows[node] = {other: self._new_label() for other in earlier[:2]}
        for other in earlier[2:]:
            if self._condensed_together(node, other):
                continue
            if circuit := self._gather(node, other):
                self._condense(circuit)
            else:
                self._arrows[node][other] = self._new_label()

    def _condensed_together(self, a: str, b: str) -> bool:
        """A short cut for dense graphs: a link inside a component adds nothing."""
        labels = self._arrows[a].values()
        return any(label in labels for label in self._arrows[b].values())

    def _gather(self, a: str, b: str) -> list[str]:
        """Gather four pebbles on two nodes. If that fails, return the least rigid set that holds both."""
        while self._arrows[a]:
            self._fetch_pebble(a, spared=a)  # cannot fail: every rigid set keeps three pebbles
        while self._arrows[b]:
            if searched := self._fetch_pebble(b, spared=a):
                return searched
        return []

    def _fetch_pebble(self, node: str, spared: str) -> list[str]:
        """Move the nearest free pebble to the node. If there is none, return the nodes searched."""
        arrows = self._arrows
        came_from = {node: node}
        queue = [node]
        for tail in queue:
            for head in arrows[tail]:
                if head in came_from:
                    continue
                came_from[head] = tail
                if len(arrows[head]) < 2 and head != spared:
                    while head != node:
                        tail = came_from[head]
                        arrows[head][tail] = arrows[tail].pop(head)
                        head = tail
                    return []
                queue.append(head)
        return queue

    def _condense(self, circuit: list[str]) -> None:
        roots = {self._root(label) for node in circuit for label in self._arrows[node].values()}
        label = min(roots)
        for root in roots:
            self._parents[root] = label
        first, second, *rest = sorted(circuit, key=self._ages.__getitem__)
        self._arrows[first] = {}
        self._arrows[second] = {first: label}
        for node in rest:
            self._arrows[node] = {first: label, second: label}

    def _new_label(self) -> int:
        self._parents.append(len(self._parents))
        return self._parents[-1]

    def _root(self, label: int) -> int:
        parents = self._parents
        while parents[label] != label:
            parents[label] = parents[parents[label]]
            label = parents[label]
        return label
