"""Where to draw nodes that have no positions: as far apart as they are in hops."""

import math
from collections.abc import Sequence

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from tebed.network.model import Network, Point

_PIVOTS = 16
_MOST_TO_REFINE = 200
_GAP = 1.0


def computed_layout(network: Network) -> dict[str, Point]:
    """Each connected part by itself, in rows, largest first."""
    graph = _graph(network, network.nodes)
    parts = sorted((sorted(part) for part in nx.connected_components(graph)), key=len, reverse=True)
    shapes = [_shape(_graph(network, part), part) for part in parts]
    row_width = math.sqrt(sum((shape.max(axis=0) + _GAP).prod() for shape in shapes))
    places: dict[str, Point] = {}
    left = top = bottom = 0.0
    for part, shape in zip(parts, shapes, strict=True):
        if left > row_width:
            left, top = 0.0, bottom
        places.update({node: (left + x, -top - y) for node, (x, y) in zip(part, shape, strict=True)})
        width, height = shape.max(axis=0) + _GAP
        left, bottom = left + width, max(bottom, top + height)
    return places


def _graph(network: Network, nodes: Sequence[str]) -> "nx.Graph[str]":
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from((node, other) for node in nodes for other in network.neighbours[node])
    return graph


def _shape(graph: "nx.Graph[str]", part: list[str]) -> NDArray[np.float64]:
    """Pivot MDS (Brandes and Pich), in linear time, then Kamada and Kawai's springs for small parts."""
    if len(part) <= 2:
        return np.array([(float(index), 0.0) for index in range(len(part))])
    hops: list[list[int]] = []
    pivot = part[0]
    for _ in range(min(_PIVOTS, len(part))):
        lengths = nx.single_source_shortest_path_length(graph, pivot)
        hops.append([lengths[node] for node in part])
        pivot = part[np.min(hops, axis=0).argmax()]
    squares = np.square(hops, dtype=float).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    shape = axes[:, :2] * np.sqrt(weights[:2])
    shape *= np.max(hops) / np.ptp(shape)
    shape += np.random.default_rng(0).uniform(-0.2, 0.2, shape.shape)  # parts nodes with the same neighbours
    if len(part) <= _MOST_TO_REFINE:
        start = dict(zip(part, shape, strict=True))
        refined = nx.kamada_kawai_layout(graph, pos=start, scale=np.max(hops) / 2)
        shape = np.array([refined[node] for node in part])
    return np.asarray(shape - shape.min(axis=0))
