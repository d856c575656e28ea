"""The exact set of localizable nodes, for generic positions in the plane.

Join the beacons pairwise. A node is localizable when it lies in the beacons' M-connected component of the
rigidity matroid and has three disjoint paths to beacons inside it (Jackson, Jordán and Szabadka 2006).
Beacons are not generic: a part that hangs only on beacons along one line can be mirrored in that line.
"""

from collections.abc import Iterator, Mapping

from tebed.network.beacons import Position, beacon_positions_mm, on_one_line
from tebed.network.model import Network
from tebed.theory.graphs import Graph, attachments, parts, spread_by_threes
from tebed.theory.paths import with_three_paths
from tebed.theory.pebbles import PebbleGame


def localizable_nodes(network: Network) -> frozenset[str]:
    """The localizable nodes that are not beacons."""
    positions = beacon_positions_mm(network)
    if on_one_line(positions.values()):
        return frozenset()
    graph = network.neighbours
    # Trilateration settles most of a dense network, at a fraction of the cost of the game.
    grounded: set[str] = set()
    spread_by_threes(graph, grounded, network.beacons, graph)
    braced, _ = PebbleGame(graph, grounded).components()
    found = with_three_paths(graph, braced, grounded) - network.beacons
    for part, _ in mirrorable_parts(graph, braced, positions):
        found.difference_update(part)
    return frozenset(found)


def mirrorable_parts(
    graph: Graph, braced: set[str], positions: Mapping[str, Position]
) -> Iterator[tuple[list[str], set[str]]]:
    """The parts of the beacons' M-connected component that hang on collinear beacons, with those beacons."""
    for part in parts(graph, braced - positions.keys()):
        beacons = attachments(graph, part, positions)
        if on_one_line(positions[beacon] for beacon in beacons):
            yield part, beacons
