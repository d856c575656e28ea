"""Whether a network that has been through faults finds all that a fresh start finds on what is left."""

from dataclasses import replace

from tebed.network.measured import MeasuredNetwork
from tebed.simulation.hunt.cases import Case
from tebed.simulation.hunt.judge import Played
from tebed.simulation.simulator import simulate
from tebed.theory.exact import localizable_nodes

_STEP_MS = 2000
_CLEAN_LIMIT_MS = 60_000
_LOSSY_LIMIT_MS = 600_000  # a weak link that was given up takes minutes to be admitted again


def shortfall(case: Case, played: Played) -> frozenset[str]:
    """The nodes that stay dark, though they turn blue when the usable links that are left start afresh.

    It plays on, first until no LED may rest on what the faults took away.
    """
    simulation, left = played.simulation, played.worlds[-1][1]
    is_lossy = bool(case.channel.loss)
    if isinstance(case.network, MeasuredNetwork):
        left, is_lossy = replace(left, links=left.links & case.network.over().links), True
    exact = localizable_nodes(left)
    if not case.happenings or not exact:
        return frozenset()
    simulation.run(max(played.over_at - simulation.now, 0))
    if exact <= simulation.localizable:
        return frozenset()
    fresh = simulate(left, simulation.algorithm, case.seed).localizable
    end = simulation.now + (_LOSSY_LIMIT_MS if is_lossy else _CLEAN_LIMIT_MS)
    while fresh - simulation.localizable and simulation.now < end:
        simulation.run(_STEP_MS)
    return fresh - simulation.localizable
