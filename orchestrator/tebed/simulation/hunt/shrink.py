"""Makes a failing case smaller, for as long as some smaller one fails too."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from tebed.network.measured import MeasuredNetwork, measured_network
from tebed.network.model import Network, link
from tebed.simulation.hunt.cases import Case
from tebed.simulation.simulator import Channel
from tebed.text import in_order

_SEEDS = 3  # whether a fault shows may hang on the order of frames, which every change alters


def size(case: Case) -> tuple[int, int, int, bool]:
    network = case.network
    return len(network.nodes), len(case.happenings), len(network.links), case.channel != Channel()


def smallest(case: Case, fails: Callable[[Case], bool]) -> Case:
    """No one node, link, beacon or happening can be taken from the result, and no two nodes merged."""

    def failing(candidate: Case) -> Case | None:
        return next(filter(fails, (replace(candidate, seed=candidate.seed + n) for n in range(_SEEDS))), None)

    skipped = 0  # steps that have just been tried in vain are left for the next pass
    while True:
        steps = list(_smaller(case))
        order = (*range(skipped, len(steps)), *range(min(skipped, len(steps))))
        found = next(((index, smaller) for index in order if (smaller := failing(steps[index]))), None)
        if not found:
            numbers = {node: str(number) for number, node in enumerate(in_order(case.network.nodes), 1)}
            return failing(_renamed(case, numbers)) or case
        skipped, case = found


def _smaller(case: Case) -> Iterator[Case]:
    network, happenings = case.network, case.happenings
    if happenings:
        yield replace(case, happenings=())
    if case.channel != Channel() or case.hold_ms:
        yield replace(case, channel=Channel(), hold_ms=0)
    if isinstance(network, MeasuredNetwork):
        yield replace(case, network=network.over(0))
    for index in range(len(happenings)):
        yield replace(case, happenings=happenings[:index] + happenings[index + 1 :])
    same = {node: node for node in network.nodes}
    for gone in network.nodes if len(same) > 1 else ():
        yield _renamed(case, {node: node for node in same if node != gone})
    for pair in sorted(network.links):
        yield _renamed(case, same, without=pair)
    for beacon in sorted(network.beacons):
        yield replace(case, network=replace(network, beacons=network.beacons - {beacon}))
    for pair in sorted(network.links):
        kept, merged = sorted(pair, key=lambda node: node not in network.beacons)
        yield _renamed(case, same | {merged: kept})


def _renamed(case: Case, names: Mapping[str, str], without: tuple[str, str] | None = None) -> Case:
    """Nodes with no name are left out, and those with the same name become one."""
    old = case.network

    def is_kept(a: str, b: str) -> bool:
        return a in names and b in names and names[a] != names[b] and link(a, b) != without

    network = Network(
        tuple(in_order(set(names.values()))),
        frozenset(link(names[a], names[b]) for a, b in old.links if is_kept(a, b)),
        frozenset(names[node] for node in old.beacons if node in names),
        {names[node]: old.positions[node] for node in sorted(names, key=lambda node: names[node] == node)},
    )
    if isinstance(old, MeasuredNetwork):
        ways = {(names[a], names[b]): way for (a, b), way in old.directions.items() if is_kept(a, b)}
        network = measured_network(network, ways)
    happenings = tuple(
        happening._replace(node=names[happening.node], other=happening.other and names[happening.other])
        for happening in case.happenings
        if (is_kept(happening.node, happening.other) if happening.other else happening.node in names)
    )
    return replace(case, network=network, happenings=happenings)
