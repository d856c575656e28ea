"""Which nodes to make beacons: a greedy search that takes the best gain per beacon at each step.

Proposals are compared on a patch of the network around them, which is quick. The winner is then tried on the
whole network, so every gain that is reported has been seen there.
"""

from collections.abc import Callable
from dataclasses import replace
from time import monotonic
from typing import NamedTuple

from tebed.network.model import Network, link
from tebed.text import in_order
from tebed.theory.graphs import attachments, breadth_first
from tebed.theory.proposals import proposals

Finder = Callable[[Network], frozenset[str]]  # the localizable non-beacons, exactly or by an algorithm

_PATCH_NODES = 100


class Step(NamedTuple):
    beacons: tuple[str, ...]  # one node, or two or three that gain more together
    gain: int  # other nodes that become localizable, once the earlier steps are taken


class Advice(NamedTuple):
    steps: list[Step]
    cut_short: bool = False  # time ran out, so a longer search may do better


def advise(network: Network, find: Finder, found: frozenset[str], most_steps: int, seconds: float) -> Advice:
    """`found` is `find(network)`. The time may be overrun by the trials that are under way."""
    deadline = monotonic() + seconds
    search = _Search(network, find, found)
    steps: list[Step] = []
    cut_short, whole_trial_seconds = False, 0.0
    while len(steps) < most_steps and search.missing:
        spare = deadline - monotonic() - whole_trial_seconds
        if spare <= 0:
            return Advice(steps, cut_short=True)
        finished = search.compare(until=monotonic() + spare / (most_steps - len(steps)))
        cut_short |= not finished
        if finished and not search.has_hope():
            break
        started = monotonic()
        if step := search.take_best():
            steps.append(step)
        whole_trial_seconds = monotonic() - started
    return Advice(steps, cut_short)


class _Trial(NamedTuple):
    gain: int
    patch: frozenset[str]


class _Search:
    def __init__(self, network: Network, find: Finder, found: frozenset[str]) -> None:
        self._network, self._find, self._found = network, find, found
        self._graph = network.neighbours
        self.missing = self._graph.keys() - network.beacons - found
        self._trials: dict[frozenset[str], _Trial] = {}

    def compare(self, until: float) -> bool:
        """Try the proposals that have not been tried, and say whether there was time for them all."""
        tried_one = False
        for nodes, body in proposals(self._graph, self.missing):
            beacons = frozenset(nodes)
            if beacons in self._trials:
                continue
            if tried_one and monotonic() > until:
                return False
            self._trials[beacons] = self._try_on_patch(beacons, body or list(nodes))
            tried_one = True
        return True

    def has_hope(self) -> bool:
        return any(trial.gain for trial in self._trials.values())

    def take_best(self) -> Step | None:
        """Make the best proposal's nodes beacons, if it gains on the whole network too."""
        if not self.has_hope():
            return None
        beacons = max(self._trials, key=lambda nodes: (self._trials[nodes].gain / len(nodes), -len(nodes)))
        network = replace(self._network, beacons=self._network.beacons | beacons)
        found = self._find(network)
        gain = len(found) - len(self._found)
        if gain <= 0:
            self._trials[beacons] = self._trials[beacons]._replace(gain=0)
            return None
        changed = beacons | (found ^ self._found)
        stale = changed | attachments(self._graph, changed, self._graph)
        self._trials = {
            nodes: trial for nodes, trial in self._trials.items() if stale.isdisjoint(trial.patch)
        }
        self._network, self._found = network, found
        self.missing = self._graph.keys() - network.beacons - found
        return Step(tuple(in_order(beacons)), gain)

    def _try_on_patch(self, beacons: frozenset[str], core: list[str]) -> _Trial:
        """The patch is the missing nodes nearest to the core. Located nodes at its rim act as beacons."""
        graph, network = self._graph, self._network
        patch = frozenset(breadth_first(graph, core, self.missing, most=len(core) + _PATCH_NODES))
        rim = attachments(graph, patch, graph) - self.missing
        nodes = patch | rim
        placed = (rim & network.beacons) | beacons
        part = Network(
            nodes=tuple(sorted(nodes)),
            links=frozenset(link(node, other) for node in patch for other in graph[node] if other in nodes),
            beacons=rim | beacons,
            positions={node: network.positions[node] for node in placed if node in network.positions},
        )
        return _Trial(len(self._find(part)), patch)
