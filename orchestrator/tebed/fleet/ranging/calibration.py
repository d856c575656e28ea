"""Antenna delays from known distances. Each board adds a length of its own to all of its ranges."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import networkx as nx
import numpy as np

from tebed.errors import TebedError
from tebed.fleet.events import FleetEvent
from tebed.fleet.fleet import Fleet
from tebed.fleet.ranging.readings import distance_m
from tebed.network.model import Link, link
from tebed.text import in_order

METRES_PER_TICK = 0.004690357

_ENOUGH_READINGS = 50
_FEWEST_READINGS = 10
_WORST_FIT_M = 0.12
_LARGEST_OFFSET_M = 3.0
_PAIRS_PER_BOARD = 1.5  # with fewer, a pair that fits badly need not be the wrong one


@dataclass(frozen=True)
class DelayFit:
    offsets_m: dict[str, float]  # for the boards that the distances determine
    left_out: list[Link]


def measure(fleet: Fleet, pairs: Collection[Link], timeout_s: float) -> dict[Link, float]:
    """The distances of those pairs that gave readings enough, from now on."""
    readings: dict[Link, list[float]] = defaultdict(list)

    def listen(event: FleetEvent) -> None:
        if event["type"] == "ranges":
            for other, millimetres in event["ranges"]:
                readings[link(event["node"], other)].append(millimetres / 1000)

    fleet.listeners.append(listen)
    fleet.wait_for(lambda: all(len(readings[pair]) >= _ENOUGH_READINGS for pair in pairs), timeout_s)
    with fleet.lock:
        fleet.listeners.remove(listen)
    return {pair: distance_m(readings[pair]) for pair in pairs if len(readings[pair]) >= _FEWEST_READINGS}


def determined(pairs: Collection[Link]) -> set[str]:
    """Without an odd cycle, half of a group of boards could take over any part of the others' delay."""
    graph = nx.Graph(list(pairs))
    groups = nx.connected_components(graph)
    return {node for group in groups if not nx.is_bipartite(graph.subgraph(group)) for node in group}


def fit_delays(measured: Mapping[Link, float], known: Mapping[Link, float]) -> DelayFit:
    """Raises TebedError if no antenna delays explain the differences."""
    pairs = sorted(measured)
    left_out: list[Link] = []
    while nodes := in_order(determined(pairs)):
        pairs = [pair for pair in pairs if pair[0] in nodes]
        excess = np.array([measured[pair] - known[pair] for pair in pairs])
        ends = np.array([[node in pair for node in nodes] for pair in pairs], dtype=float)
        offsets = np.linalg.lstsq(ends, excess, rcond=None)[0]
        misfits = np.abs(excess - ends @ offsets)
        if misfits.max() <= _WORST_FIT_M and np.abs(offsets).max() <= _LARGEST_OFFSET_M:
            return DelayFit(dict(zip(nodes, offsets.tolist(), strict=True)), left_out)
        worst = pairs.pop(int(misfits.argmax() if misfits.max() > _WORST_FIT_M else np.abs(excess).argmax()))
        left_out.append(worst)
        if len(pairs) < _PAIRS_PER_BOARD * len(nodes) or len(left_out) > len(measured) / 4:
            a, b = worst = left_out[0]
            raise TebedError(
                f"no antenna delays fit the distances: {a} to {b} is given as {known[worst]:.2f} m, and "
                f"measures {measured[worst]:.2f} m. Check the distances and the lines of sight. "
                "Nothing was stored."
            )
    return DelayFit({}, left_out)
