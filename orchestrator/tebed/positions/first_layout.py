"""A first layout from the ranges alone: right in the large, and wrong in places.

Shortest paths stand in for distances, which also caps most obstructed ranges. Pivot MDS (Brandes and Pich)
lays them out, and stress majorization pulls that onto the beacons. It keeps nodes that are two hops apart
from folding onto each other, and it has a third dimension at first, through which folds can turn back.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra

from tebed.positions.fit import factor
from tebed.positions.model import Flags, Floats, Frame, Indices, Points

_PIVOTS = 40
_NEAREST = 8  # two-hop paths go through this many of a node's ranges, so that crowds cost no more
_ROUNDS = 40


def first_layout(frame: Frame, beacons: Points, random: np.random.Generator) -> Points:
    lengths = frame.flat_lengths
    graph = sparse.csr_array(
        (lengths, (frame.a.astype(np.int32), frame.b.astype(np.int32))), (frame.count,) * 2
    )
    points = np.concatenate([np.zeros(frame.free), beacons])
    _, labels = connected_components(graph, directed=False)
    for label in np.unique(labels[: frame.free]):
        part = np.flatnonzero(labels == label)
        known = part >= frame.free
        points[part[~known]] = _aligned(_scaled_paths(graph[part][:, part]), known, points[part[known]])[
            ~known
        ]
    a, b, lengths, weights = _two_hops(frame)
    places = np.column_stack([points.real, points.imag, np.zeros(frame.count)])
    places[: frame.free] += (
        random.normal(size=(frame.free, 3)) * frame.typical_m * np.array([0.01, 0.01, 0.3])
    )
    direct = np.arange(len(a)) < len(frame.a)
    for far, flattening in ((0.5, 0.99), (0.05, 0.97), (0.005, 0.8)):
        _majorize(places, frame.free, a, b, lengths, np.where(direct, 1, far) * weights, flattening)
    return np.asarray(places[:, 0] + 1j * places[:, 1])


def _scaled_paths(graph: sparse.csr_array) -> Points:
    paths = [dijkstra(graph, directed=False, indices=0)]
    while len(paths) < min(_PIVOTS, graph.shape[0]):
        paths.append(dijkstra(graph, directed=False, indices=np.min(paths, axis=0).argmax()))
    squares = np.square(paths).T
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    shape = axes[:, 0] * np.sqrt(weights[0]) + 1j * axes[:, 1] * np.sqrt(weights[1])
    drawn = np.abs(shape - shape[0])
    return np.asarray(shape * (drawn @ paths[0]) / (drawn @ drawn))


def _aligned(shape: Points, known: Flags, beacons: Points) -> Points:
    """The shape moved, turned and perhaps mirrored onto the beacons."""
    shape, middle = shape - shape[known].mean(), beacons.mean()
    shape = max(shape, shape.conj(), key=lambda side: abs(np.vdot(side[known], beacons - middle)))
    return np.asarray(middle + shape * np.exp(1j * np.angle(np.vdot(shape[known], beacons - middle))))


def _two_hops(frame: Frame) -> tuple[Indices, Indices, Floats, Floats]:
    """The ranges, then the other pairs with a common neighbour; each with its shortest path and weight."""
    near = np.full((frame.count, _NEAREST, 2), -1)
    for node, ranges in enumerate(frame.ranges_at):
        if nearest := list(ranges.items())[:_NEAREST]:
            near[node, : len(nearest)] = nearest
    first, second = (near[:, side].reshape(-1, 2) for side in np.triu_indices(_NEAREST, 1))
    first, second = first[second[:, 0] >= 0], second[second[:, 0] >= 0]
    a, b = np.concatenate([frame.a, first[:, 0]]), np.concatenate([frame.b, second[:, 0]])
    flat = frame.flat_lengths
    paths = np.concatenate([flat, flat[first[:, 1]] + flat[second[:, 1]]])
    _, earliest, pair = np.unique(np.minimum(a, b) * frame.count + np.maximum(a, b), True, True)
    shortest = np.full(len(earliest), np.inf)
    np.minimum.at(shortest, pair, paths)
    order = np.argsort(earliest)
    shortest = shortest[order]
    return a[earliest[order]], b[earliest[order]], shortest, 1 / (1 + shortest / frame.typical_m) ** 2


def _majorize(
    places: Floats, free: int, a: Indices, b: Indices, lengths: Floats, weights: Floats, flattening: float
) -> None:
    rows = np.arange(len(a))
    signs = sparse.csr_array(
        (np.repeat([1.0, -1.0], len(a)), (np.tile(rows, 2), np.concatenate([a, b]))), (len(a), len(places))
    )
    weighted = sparse.csr_array(signs.T * weights)[:free]
    laplacian = weighted @ signs
    solve, anchored = factor(laplacian[:, :free].tocsc()).solve, laplacian[:, free:] @ places[free:]
    for _ in range(_ROUNDS):
        across = signs @ places
        across *= (lengths / np.sqrt(np.einsum("ij,ij->i", across, across) + 1e-24))[:, None]
        # Going past each step's goal still lowers the stress, and takes about half the rounds.
        places[:free] += 1.8 * (solve(weighted @ across - anchored) - places[:free])
        places[:, 2] *= flattening
