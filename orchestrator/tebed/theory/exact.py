"""The exact set of localizable nodes, for generic positions in the plane.

Join the beacons pairwise. A node is localizable when it lies in the beacons' M-connected component of the
rigidity matroid and has three disjoint paths to beacons inside it (Jackson, Jordán and Szabadka 2006).
Beacons are not generic: a part that hangs only on beacons along one line can be mirrored in that line.
"""

from tebed.network.beacons import beacon_positions_mm, on_one_line
from tebed.network.model import Network, require_network
from tebed.theory.graphs import attachments, parts, spread_by_threes
from tebed.theory.paths import with_three_paths
from tebed.theory.pebbles import PebbleGame


def localizable_nodes(network: Network) -> frozenset[str]:
    """The exact answer: the ids of the non-beacons whose positions the links' lengths would fix.

    It takes distances as exact, and all nodes but the beacons as in general position in the plane.
    """
    require_network(network)
    return Rigidity(network).localizable


class Rigidity:
    """The steps to the exact answer. Each one that a node fails is a reason why it is not localizable."""

    def __init__(self, network: Network) -> None:
        graph = network.neighbours
        # Trilateration settles most of a dense network, at a fraction of the cost of the game.
        grounded: set[str] = set()
        spread_by_threes(graph, grounded, network.beacons, graph)
        self.game = PebbleGame(graph, grounded)
        self.braced, _ = self.game.components()  # the beacons' M-connected component
        self.held = with_three_paths(graph, self.braced, grounded)  # localizable if beacons were generic
        self.mirror_lines: dict[str, frozenset[str]] = {}  # node -> the collinear beacons that it hangs on
        positions = beacon_positions_mm(network)
        for part in parts(graph, self.braced - network.beacons):
            beacons = attachments(graph, part, network.beacons)
            if on_one_line(positions[beacon] for beacon in beacons):
                self.mirror_lines.update(dict.fromkeys(self.held.intersection(part), beacons))
        self.localizable = frozenset(self.held - network.beacons - self.mirror_lines.keys())
