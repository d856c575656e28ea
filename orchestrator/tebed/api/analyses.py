"""Analyses, for programs."""

from tebed.network.model import Network, require_network
from tebed.simulation.simulator import simulate
from tebed.text import FilePath
from tebed.theory import analysis


def analyze(
    network: Network,
    most_steps: int = 5,
    seconds: float = 4,
    algorithm: FilePath | None = None,
    seed: int = 0,
) -> analysis.Analysis:
    """Which nodes can be located, why the others cannot, and which to make beacons.

    The search for advice takes at most `most_steps`, and about `seconds`; with no steps there is none. It
    is for the exact answer, or else for an `algorithm` such as "te", which `simulate` runs with the `seed`.
    """
    require_network(network)

    def simulated(candidate: Network) -> frozenset[str]:
        return simulate(candidate, str(algorithm), seed).localizable

    return analysis.analyze(network, most_steps, seconds, simulated if algorithm else None)
