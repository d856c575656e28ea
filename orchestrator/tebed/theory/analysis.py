"""All that `tebed analyze` says about a network."""

from dataclasses import dataclass

from tebed.network.model import Network
from tebed.theory.advice import Advice, Finder, advise
from tebed.theory.exact import localizable_nodes
from tebed.theory.reasons import Reason, explain


@dataclass(frozen=True)
class Analysis:
    """What `analyze` finds: the `localizable` nodes, a `Reason` for each other non-beacon, and advice.

    Each of `advice.steps` names nodes to make `beacons`, and the `gain` in localizable nodes.
    """

    network: Network
    localizable: frozenset[str]
    reasons: dict[str, Reason]
    found: frozenset[str]  # by the finder that the advice is for
    advice: Advice | None


def analyze(network: Network, most_steps: int, seconds: float, algorithm: Finder | None = None) -> Analysis:
    """The advice is for the algorithm, or for the exact answer if there is none."""
    reasons = explain(network)
    localizable = frozenset(network.nodes).difference(network.beacons, reasons)
    found = algorithm(network) if algorithm else localizable
    advice = (
        advise(network, algorithm or localizable_nodes, found, most_steps, seconds) if most_steps else None
    )
    return Analysis(network, localizable, reasons, found, advice)
