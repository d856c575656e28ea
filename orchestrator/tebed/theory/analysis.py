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


def analyze(
    network: Network, most_steps: int = 5, seconds: float = 4, algorithm: Finder | None = None
) -> Analysis:
    """Which nodes can be located, why the others cannot, and which to make beacons.

    The search for advice takes at most `most_steps`, and about `seconds`; with no steps there is none. It
    is for the exact answer, or for an `algorithm` such as `lambda network: simulate(network).localizable`.
    """
    reasons = explain(network)
    localizable = frozenset(network.nodes).difference(network.beacons, reasons)
    found = algorithm(network) if algorithm else localizable
    advice = (
        advise(network, algorithm or localizable_nodes, found, most_steps, seconds) if most_steps else None
    )
    return Analysis(network, localizable, reasons, found, advice)
