"""What is wrong with the input before any solving: ranges that cannot be, and heights that are missing."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from heapq import heappop, heappush
from statistics import median, median_high, median_low

from tebed.network.model import Link, Network, link
from tebed.text import in_order, listing

Readings = Mapping[Link, float | Iterable[float]]

_MOST_M = 1e7
_CONTRADICTION = 0.15  # of the length
_TOO_SHORT, _TOO_LONG = 0.7, 2.5  # a foot is 0.3 m


def usable_ranges(network: Network, ranges: Readings, notify: Callable[[str], None]) -> dict[Link, float]:
    """One length for each pair: the median of its readings, in either direction."""
    nodes = set(network.nodes)
    readings: dict[Link, list[float]] = defaultdict(list)
    left_out: dict[str, set[str]] = defaultdict(set)
    for (a, b), given in ranges.items():
        for metres in given if isinstance(given, Iterable) else [given]:
            if a == b or a not in nodes or b not in nodes:
                left_out["do not join two nodes of the network"].add(_named(a, b))
            elif not 0 < metres < _MOST_M:
                left_out["are zero, negative or no distance on Earth"].add(_named(a, b))
            else:
                readings[link(a, b)].append(float(metres))
    for fault, pairs in left_out.items():
        notify(f"Left out readings that {fault}: {listing(pairs)}.")
    lengths = {pair: median(values) for pair, values in readings.items()}
    typical = median(lengths.values()) if lengths else 0
    # Half way between a clear reading and an obstructed one is neither.
    split = [
        pair
        for pair, values in readings.items()
        if median_high(values) - median_low(values) > _CONTRADICTION * max(median_low(values), typical / 2)
    ]
    if split:
        pairs = {_named(*pair) for pair in split}
        notify(f"Readings of one pair contradict each other, and the shorter are used: {listing(pairs)}.")
    return lengths | {pair: median_low(readings[pair]) for pair in split}


def known_heights(network: Network, notify: Callable[[str], None]) -> dict[str, float]:
    if not network.heights:
        return {}
    middle = median(network.heights.values())
    if missing := set(network.nodes) - network.heights.keys():
        notify(f"These have no height, and are taken to be at the median, {middle:g} m: {listing(missing)}.")
    return dict.fromkeys(missing, middle) | dict(network.heights)


def scale_mismatch(network: Network, lengths: Mapping[Link, float]) -> str | None:
    """A message, if the ranges and the beacons' positions are plainly not in one unit."""
    places = {node: (*network.positions[node], network.heights.get(node, 0)) for node in network.beacons}
    # From all beacons at once, the shortest chains of ranges; where two meet, they join two beacons.
    nearest: dict[str, tuple[float, str]] = {}
    queue = sorted((0.0, beacon, beacon) for beacon in places)
    chains: dict[Link, float] = {}
    while queue:
        metres, node, beacon = heappop(queue)
        if node not in nearest:
            nearest[node] = metres, beacon
            for other in network.neighbours[node]:
                heappush(queue, (metres + lengths[link(node, other)], other, beacon))
        elif nearest[node][1] != beacon:
            pair = link(beacon, nearest[node][1])
            chains[pair] = min(chains.get(pair, math.inf), metres + nearest[node][0])
    ratios = {(a, b): m / apart for (a, b), m in chains.items() if (apart := math.dist(places[a], places[b]))}
    direct = [ratio for pair, ratio in ratios.items() if pair in lengths]
    if len(ratios) > 1 and max(ratios.values()) < _TOO_SHORT:
        factor = median(ratios.values())
    elif len(direct) > 2 and min(direct) > _TOO_LONG:
        factor = median(direct)
    else:
        return None
    return (
        f"The ranges between beacons are about {factor:.3g} times the distances between their positions. "
        "Give both in metres, or name the unit in the heading, as in 'range (cm)'."
    )


def _named(a: str, b: str) -> str:
    return " to ".join(in_order([a, b]))
