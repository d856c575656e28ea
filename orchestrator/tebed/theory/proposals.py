"""Sets of one to three nodes that are worth trying as beacons."""

from collections.abc import Iterator
from collections.abc import Set as AbstractSet
from itertools import chain, combinations, islice, zip_longest

from tebed.text import natural_key
from tebed.theory.graphs import Graph, parts
from tebed.theory.pebbles import PebbleGame

Proposal = tuple[tuple[str, ...], list[str]]  # the new beacons, and a body that they may pin down

_MOST_FOR_ALL_PAIRS = 16
_TRIES_PER_NODE = 3  # the first choice of neighbours may be collinear


def proposals(graph: Graph, missing: AbstractSet[str]) -> Iterator[Proposal]:
    """Each kind takes its turn, most promising first, since time may run out before the end."""
    ranked = sorted(missing, key=lambda node: (-len(missing & set(graph[node])), natural_key(node)))
    ranks = {node: rank for rank, node in enumerate(ranked)}
    singles: Iterator[Proposal] = (((node,), []) for node in ranked)
    turns = zip_longest(_pins(graph, ranks), singles, _completions(graph, ranks))
    yield from filter(None, chain.from_iterable(turns))
    for part in parts(graph, missing):
        if len(part) <= _MOST_FOR_ALL_PAIRS:
            yield from ((pair, []) for pair in combinations(sorted(part, key=ranks.__getitem__), 2))


def _pins(graph: Graph, ranks: dict[str, int]) -> Iterator[Proposal]:
    """A body that is braced in itself needs three beacons at most, however large it is."""
    braced, others = PebbleGame(graph, graph.keys() - ranks.keys()).components()
    bodies = [
        sorted(body, key=ranks.__getitem__)
        for component in (braced, *others)
        for body in parts(graph, component & ranks.keys())
    ]
    for body in sorted(bodies, key=lambda body: (-len(body), ranks[body[0]])):
        yield from ((tuple(body[:count]), body) for count in range(1, min(3, len(body)) + 1))


def _completions(graph: Graph, ranks: dict[str, int]) -> Iterator[Proposal]:
    """Neighbours that bring a node up to three references: a start for every algorithm."""
    for node in ranks:
        unknown = sorted((other for other in graph[node] if other in ranks), key=ranks.__getitem__)
        needed = 3 - (len(graph[node]) - len(unknown))
        if needed > 1:
            yield from ((chosen, []) for chosen in islice(combinations(unknown, needed), _TRIES_PER_NODE))
