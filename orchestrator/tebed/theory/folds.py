"""Folds: parts of a placed network that can be mirrored, or turned, without a change in any link's length.

A part folds when all that holds it lies on one line. Each path from the part to a node that cannot move must
then meet that line. So any one path offers a choice of a first point on the line, a path that avoids that
point offers a second, and a last walk settles the matter. Nodes are tried outward from the beacons, which
keeps these walks short. Points are complex numbers.
"""

from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)

_FLAT = 1 / 1024  # the nodes' own test: a triangle this much lower than it is long is a line
_ROUNDING_M = 0.002


@dataclass(frozen=True)
class Fold(Generic[Vertex]):
    moved: frozenset[Vertex]
    held_by: frozenset[Vertex]
    pins: tuple[complex, ...]  # two points of the line; or the one spot that the part hangs on; or nothing

    def image(self, point: complex) -> complex:
        """Where the fold takes a point. About a spot, that is half a turn."""
        if len(self.pins) < 2:
            return 2 * self.pins[0] - point if self.pins else point
        a, b = self.pins
        return a + (b - a) * ((point - a) / (b - a)).conjugate()


def same_spot(a: complex, b: complex) -> bool:
    return abs(a - b) <= _ROUNDING_M


def folds(
    graph: Mapping[Vertex, Sequence[Vertex]],
    at: Mapping[Vertex, complex],
    beacons: Sequence[Vertex],
    slack_m: float = 0,
    counts: Callable[[Fold[Vertex]], bool] = lambda fold: True,
) -> Iterator[Fold[Vertex]]:
    """Enough folds to move every node that some fold moves.

    With slack, a fold may change each link by about that much, and `counts` has the last word on it.
    """
    firm, seen = set(beacons), set(beacons)
    moved: set[Vertex] = set()
    refused: set[tuple[frozenset[Vertex], frozenset[Vertex]]] = set()

    def hinges(inner: complex, outer: complex, pins: tuple[complex, ...]) -> bool:
        """Whether a link keeps its length when its inner end moves, and its outer end stays."""
        if len(pins) < 2:
            return bool(pins) and abs(outer - pins[0]) <= _ROUNDING_M + slack_m / 8
        height, longest = _triangle(pins[0], pins[1], outer)
        if height <= longest * _FLAT + _ROUNDING_M:
            return True
        return slack_m > 0 and 2 * height * min(_off_line(inner, *pins), abs(inner - outer)) < slack_m * abs(
            inner - outer
        )

    def walk(start: Vertex, pins: tuple[complex, ...]) -> list[Vertex] | Fold[Vertex]:
        """A shortest path to a firm node that passes no hinge or, if there is none, the fold."""
        came_from, queue, held_by = {start: start}, deque([start]), set()
        while queue:
            node = queue.popleft()
            for other in graph[node]:
                if other in came_from:
                    continue
                if hinges(at[node], at[other], pins):
                    held_by.add(other)
                elif other in firm:
                    path = [other]
                    while node != start:
                        path.append(node)
                        node = came_from[node]
                    return path
                else:
                    came_from[other] = node
                    queue.append(other)
        return Fold(frozenset(came_from), frozenset(held_by.difference(came_from)), pins)

    def search(start: Vertex, pins: tuple[complex, ...]) -> Fold[Vertex] | None:
        if _stays(at[start], pins) and len(pins) == 2:
            return None
        found = walk(start, pins)
        if isinstance(found, Fold):
            if _stays(at[start], pins) or (found.moved, found.held_by) in refused:
                return None
            refused.add((found.moved, found.held_by))
            return found if counts(found) else None
        deeper = (search(start, (*pins, at[node])) for node in found if len(pins) < 2)
        return next(filter(None, deeper), None)

    for node in _outward(graph, beacons, seen):
        if node not in moved:
            if fold := search(node, ()):
                moved.update(fold.moved)
                yield fold
            else:
                firm.add(node)


def _outward(
    graph: Mapping[Vertex, Sequence[Vertex]], starts: Iterable[Vertex], seen: set[Vertex]
) -> Iterator[Vertex]:
    queue = deque(starts)
    while queue:
        for other in graph[queue.popleft()]:
            if other not in seen:
                seen.add(other)
                queue.append(other)
                yield other
    yield from (node for node in graph if node not in seen)


def _stays(point: complex, pins: tuple[complex, ...]) -> bool:
    if len(pins) < 2:
        return bool(pins) and same_spot(point, pins[0])
    height, longest = _triangle(pins[0], pins[1], point)
    return height <= longest * _FLAT + _ROUNDING_M


def _triangle(a: complex, b: complex, c: complex) -> tuple[float, float]:
    """The least height and the longest side."""
    longest = max(abs(b - a), abs(c - a), abs(c - b))
    return abs(((b - a).conjugate() * (c - a)).imag) / longest, longest


def _off_line(point: complex, a: complex, b: complex) -> float:
    return abs(((point - a) / (b - a)).imag * (b - a))
