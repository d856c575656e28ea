"""Small networks near the rigidity threshold, built from the shapes that fool a careless detector."""

import math
import random
from itertools import combinations, product

from tebed.network.model import Network, Point, link

_BEACON_COUNTS = (0, 1, 2, 2, *[3] * 8, *[4] * 6, *[5] * 3, *[6] * 3)


def small_random_network(seed: int) -> Network:
    """6 to about 30 nodes, 0 to 6 of them beacons, which are sometimes collinear or coincident."""
    draw = random.Random(seed)
    sketch = _Sketch(draw)
    size, beacon_count = draw.randint(6, 26), draw.choice(_BEACON_COUNTS)
    sketch.add(max(3, beacon_count))
    draw.choice([sketch.disk, sketch.scatter, sketch.assemble, sketch.assemble])(size)
    # Beacons among the first nodes let detectors start; beacons anywhere test that they stop.
    beacons = draw.sample(range(draw.choice([beacon_count, 6, len(sketch.points)])), beacon_count)
    _misplace(sketch.points, beacons, draw)
    # Detectors break ties by address, so ids must not follow the order of construction.
    ids = [str(number) for number in draw.sample(range(1, len(sketch.points) + 1), len(sketch.points))]
    return Network(
        nodes=tuple(sorted(ids, key=int)),
        links=frozenset(link(ids[a], ids[b]) for a, b in sketch.links if a != b),
        beacons=frozenset(ids[node] for node in beacons),
        positions=dict(zip(ids, sketch.points, strict=True)),
    )


def _misplace(points: list[Point], beacons: list[int], draw: random.Random) -> None:
    """Now and then, put several beacons on one line or two on one spot."""
    luck = draw.random()
    if len(beacons) >= 3 and luck < 0.15:
        slope = draw.choice([0, 1, draw.uniform(-2, 2)])
        for node in beacons[: draw.randint(3, len(beacons))]:
            points[node] = (points[node][0], slope * points[node][0])
    elif len(beacons) >= 2 and luck < 0.2:
        points[beacons[0]] = points[beacons[1]]


class _Sketch:
    """A graph under construction. Nodes are indices into `points`."""

    def __init__(self, draw: random.Random) -> None:
        self.draw = draw
        self.points: list[Point] = []
        self.links: list[tuple[int, int]] = []

    def disk(self, size: int) -> None:
        pairs = self._all_pairs(size)
        pairs.sort(key=lambda pair: math.dist(self.points[pair[0]], self.points[pair[1]]))
        self.links = pairs[: round(size * self.draw.uniform(1.8, 3.2))]

    def scatter(self, size: int) -> None:
        pairs = self._all_pairs(size)
        self.links = self.draw.sample(pairs, min(len(pairs), round(size * self.draw.uniform(1.6, 2.6))))

    def assemble(self, size: int) -> None:
        """Grow pieces from the first nodes, which are likely to be the beacons."""
        pieces = [self._strip, self._strip, self._flap, self._body_on_bars, self._wheel, self._trilaterated]
        while len(self.points) < size:
            self.draw.choice(pieces)()
        for _ in range(self.draw.randint(0, 3)):
            self._bar(*self._pick(2))
        if self.draw.random() < 0.3 and self.links:
            self.links.remove(self.draw.choice(self.links))

    def _all_pairs(self, size: int) -> list[tuple[int, int]]:
        self.add(size - len(self.points))
        return list(combinations(range(size), 2))

    def _strip(self) -> None:
        """Triangle extensions from two nodes, perhaps closed on a node that may be an ancestor."""
        parents = self._hinge()
        for node in self.add(self.draw.randint(1, 5)):
            self.links += product(parents, [node])
            parents = [self.draw.choice(parents), node]
        if self.draw.random() < 0.6:
            self._bar(parents[1], *self._pick(1))

    def _flap(self) -> None:
        """A globally rigid body that shares two nodes with the rest."""
        hinge, body = self._hinge(), self.add(self.draw.randint(2, 4))
        self.links += [*combinations(body, 2), *product(hinge, body)]

    def _body_on_bars(self) -> None:
        """A K4 on three or four bars. While there is room, a bar may be a rigid body in its own right."""
        feet = self._pick(3) + self._pick(self.draw.randint(0, 1))
        body = self.add(4)
        self.links += combinations(body, 2)
        braced = self.draw.random() < 0.5
        for ends in zip(feet, body, strict=False):
            extra = self.add(2 if braced and len(self.points) < 28 else 0)
            self.links += combinations([*ends, *extra], 2)

    def _wheel(self) -> None:
        """A wheel, perhaps with a gap in its rim, that shares two or three nodes with the rest."""
        nodes = self._pick(self.draw.randint(2, 3)) + self.add(self.draw.randint(2, 4))
        hub, *rim = self.draw.sample(nodes, len(nodes))
        self.links += [
            *product([hub], rim),
            *zip(rim, rim[1:] + rim[: self.draw.randint(0, 1)], strict=False),
        ]

    def _trilaterated(self) -> None:
        self.links += product(self._pick(3), self.add(1))

    def _hinge(self) -> list[int]:
        return (
            list(self.draw.choice(self.links)) if self.links and self.draw.random() < 0.5 else self._pick(2)
        )

    def _bar(self, a: int, b: int) -> None:
        self.links.append((a, b))

    def _pick(self, count: int) -> list[int]:
        return self.draw.sample(range(len(self.points)), count)

    def add(self, count: int) -> list[int]:
        self.points += [(self.draw.uniform(0, 100), self.draw.uniform(0, 100)) for _ in range(count)]
        return list(range(len(self.points) - count, len(self.points)))
