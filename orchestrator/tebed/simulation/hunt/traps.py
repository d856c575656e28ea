"""Networks for the mistakes that random ones seldom show. Nodes are numbers, and the first are beacons."""

import random
from itertools import product

from tebed.network.model import Network, link

_OFF_THE_LINE = 0  # this beacon; all others are on one line


def ring(draw: random.Random) -> Network:
    """A band that closes on itself, so that its nodes could go on proving each other with no beacon."""
    beacons, length, reach = draw.choice([3, 3, 4]), draw.randint(10, 20), draw.choice([2, 3, 3, 3])
    band = range(beacons, beacons + length)
    links = [(band[index], band[index - gap]) for index in range(length) for gap in range(1, reach + 1)]
    gate = band[:3]
    links += product(range(1, beacons), gate)
    links += product([_OFF_THE_LINE], gate[: draw.choice([1, 1, 3])])
    return _network(beacons, links, draw)


def mooring(ring: Network) -> str:
    """The beacon without which the ring can be mirrored."""
    return max(ring.beacons, key=lambda beacon: ring.positions[beacon][1])


def fork(draw: random.Random) -> Network:
    """Two strips from one stem. One ends at a third beacon, and so fixes the stem, but only after a while.

    The other ends at the stem, which is then a localizable neighbour of its leaf, and yet no third reference.
    """
    stem = 3
    links, last = [(1, stem), (2, stem)], stem
    for root, end in ((1, _OFF_THE_LINE), (2, stem)):
        parents = root, stem
        for node in range(last + 1, last + 1 + draw.randint(4, 6)):
            links += product(parents, [node])
            parents, last = (parents[1], node), node
        links.append((last, end))
    return _network(3, links, draw)


def _network(beacons: int, links: list[tuple[int, int]], draw: random.Random) -> Network:
    count = max(map(max, links)) + 1
    ids = [str(number) for number in draw.sample(range(1, count + 1), count)]  # detectors break ties by them
    positions = {node: (draw.uniform(0, 100), draw.uniform(10, 100)) for node in ids}
    positions |= {node: (positions[node][0], 0.0) for node in ids[_OFF_THE_LINE + 1 : beacons]}
    pairs = frozenset(link(ids[a], ids[b]) for a, b in links)
    return Network(tuple(sorted(ids, key=int)), pairs, frozenset(ids[:beacons]), positions)
