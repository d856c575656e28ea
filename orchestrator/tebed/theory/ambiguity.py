"""Nodes that are localizable in general position, but not as they are placed."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from tebed.network.model import Network, link
from tebed.text import in_order, listing
from tebed.theory.exact import Rigidity, localizable_nodes
from tebed.theory.folds import folds, same_spot
from tebed.theory.graphs import attachments, breadth_first, parts

_WORDS = {
    "row": "can be mirrored in the row of {}",
    "near-row": "can be mirrored, within the range error, in the row of {}",
    "spot": "held too loosely, as {} are on one spot seen from above",
}
_ANYWHERE = (math.nan, math.nan)  # on no line and no spot


class Blame(NamedTuple):
    cause: str  # a key of _WORDS
    about: frozenset[str]

    def __str__(self) -> str:
        return _WORDS[self.cause].format(listing(self.about, most=8))


def ambiguous_nodes(network: Network) -> dict[str, Blame]:
    """A node with no position is taken to be in general position."""
    if network.positions.keys() <= network.beacons:
        return {}
    rigidity = Rigidity(network)
    if not rigidity.localizable:
        return {}
    # Links outside the braced part hold nothing: what they lead to gives way.
    graph = {n: [o for o in network.neighbours[n] if o in rigidity.braced] for n in in_order(rigidity.braced)}
    at = {node: complex(*network.positions.get(node, _ANYWHERE)) for node in network.nodes}
    found: dict[str, Blame] = {}
    for fold in folds(graph, at, in_order(network.beacons & rigidity.braced)):
        found |= dict.fromkeys(fold.moved, Blame("row" if len(fold.pins) == 2 else "spot", fold.held_by))
    found = _loosened_by_spots(network, at, rigidity.localizable) | found
    return {node: found[node] for node in in_order(found.keys() & rigidity.localizable)}


def _loosened_by_spots(network: Network, at: Mapping[str, complex], sure: frozenset[str]) -> dict[str, Blame]:
    """Linked nodes above one another are one node of the plane, which may leave too few links."""
    stacked = {n: [o for o in others if same_spot(at[n], at[o])] for n, others in network.neighbours.items()}
    spots = {node: spot for spot in parts(stacked, filter(stacked.get, stacked)) for node in spot}
    if not spots:
        return {}
    name = {node: min(spots.get(node, [node]), key=lambda n: n not in network.beacons) for node in stacked}
    flat = replace(
        network,
        nodes=tuple(node for node in network.nodes if name[node] == node),
        links=frozenset(link(name[a], name[b]) for a, b in network.links if name[a] != name[b]),
        beacons=frozenset(name[node] for node in network.beacons),
    )
    still = localizable_nodes(flat) | flat.beacons
    found: dict[str, Blame] = {}
    graph = network.neighbours
    for part in parts(graph, (node for node in sure if name[node] not in still)):
        near = attachments(graph, part, spots) or [n for n in breadth_first(graph, part, graph) if n in spots]
        found |= dict.fromkeys(part, Blame("spot", frozenset(spots[min(near or spots)])))
    return found
