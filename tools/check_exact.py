"""Hold the exact answer to two independent ones, on seeded networks.

    python tools/check_exact.py [--networks 5000] [--first-seed 0]

PyRigi says whether the whole graph is globally rigid. The stress test decides each node by linear algebra.
"""

import argparse
import random
import sys
from collections import Counter
from dataclasses import replace
from itertools import combinations

from tebed.network.generators import paper_network, small_random_network
from tebed.network.model import Network, link
from tebed.theory.exact import localizable_nodes

PRIME = 2**61 - 1
MOST_NODES_FOR_PYRIGI = 24  # it needs seconds for 49


def null_space(rows: list[list[int]], width: int) -> list[list[int]]:
    """A basis of the vectors that every row sends to zero, modulo the prime."""
    pivots: dict[int, list[int]] = {}
    for row in rows:
        for column, pivot in pivots.items():
            row = _eliminate(row, pivot, column)
        lead = next((column for column, value in enumerate(row) if value), None)
        if lead is not None:
            inverse = pow(row[lead], -1, PRIME)
            row = [value * inverse % PRIME for value in row]
            pivots = {column: _eliminate(pivot, row, lead) for column, pivot in pivots.items()} | {lead: row}
    return [
        [
            -pivots[column][free] % PRIME if column in pivots else int(column == free)
            for column in range(width)
        ]
        for free in range(width)
        if free not in pivots
    ]


def _eliminate(row: list[int], pivot: list[int], column: int) -> list[int]:
    factor = row[column]
    return [(a - factor * b) % PRIME for a, b in zip(row, pivot, strict=True)] if factor else row


def rigidity_columns(network: Network, draw: random.Random) -> dict[str, list[list[int]]]:
    """For each non-beacon at a random place, the forces that the links put on it along x and along y."""
    place = {node: (draw.randrange(PRIME), draw.randrange(PRIME)) for node in network.nodes}
    links = sorted(network.links)
    return {
        node: [
            [((node == a) - (node == b)) * (place[a][axis] - place[b][axis]) % PRIME for a, b in links]
            for axis in (0, 1)
        ]
        for node in network.nodes
        if node not in network.beacons
    }


def by_stress(network: Network, seed: int) -> frozenset[str]:
    """The nodes on which every vector vanishes that is zero on the beacons and in every stress's kernel."""
    if len(network.beacons) < 3:
        return frozenset()
    draw = random.Random(seed)
    links = sorted(network.links)
    forces = rigidity_columns(network, draw)
    index = {node: column for column, node in enumerate(forces)}
    rows: list[list[int]] = []
    # Links between beacons take up any force, so only the other nodes need to be in equilibrium.
    stresses = null_space([row for pair in forces.values() for row in pair], len(links))
    for _ in range(3):  # a few random stresses have the kernel that all of them share
        weights = [draw.randrange(PRIME) for _ in stresses]
        matrix = {node: [0] * len(index) for node in network.nodes}
        for at, (a, b) in enumerate(links):
            stress = sum(weight * basis[at] for weight, basis in zip(weights, stresses, strict=True))
            for near, far in ((a, b), (b, a)):
                if near in index:
                    matrix[near][index[near]] = (matrix[near][index[near]] + stress) % PRIME
                    matrix[far][index[near]] = -stress % PRIME
        rows += matrix.values()
    kernel = null_space(rows, len(index))
    return frozenset(node for node, column in index.items() if not any(vector[column] for vector in kernel))


def by_pyrigi(network: Network) -> bool:
    """Whether the graph is globally rigid once its beacons are joined."""
    from pyrigi import Graph  # type: ignore[import-untyped]

    links = network.links | {link(a, b) for a, b in combinations(network.beacons, 2)}
    return bool(Graph.from_vertices_and_edges(list(network.nodes), sorted(links)).is_globally_rigid(dim=2))


def generic_network(seed: int) -> Network:
    """Small adversarial networks, and every tenth the paper's. No positions: the peers are generic."""
    draw = random.Random(seed)
    if seed % 10 == 9:
        return replace(
            paper_network(draw.uniform(0.06, 0.2), draw.uniform(3.2, 4.8), seed, side=7), positions={}
        )
    return replace(small_random_network(seed), positions={})


def check(seeds: range) -> tuple[Counter[str], list[str]]:
    """How many networks had all, some or none of their nodes localizable, and every disagreement."""
    kinds: Counter[str] = Counter()
    faults = []
    for seed in seeds:
        network = generic_network(seed)
        found = localizable_nodes(network)
        everyone = len(found) + len(network.beacons) == len(network.nodes)
        kinds["all" if everyone else "some" if found else "none"] += 1
        if differing := found ^ by_stress(network, seed):
            faults.append(f"seed {seed}: the stress test differs on {sorted(differing)}")
        if len(network.beacons) >= 3 and len(network.nodes) <= MOST_NODES_FOR_PYRIGI:
            kinds["pyrigi"] += 1
            if by_pyrigi(network) != everyone:
                faults.append(f"seed {seed}: PyRigi differs")
    return kinds, faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--networks", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args()
    kinds, faults = check(range(options.first_seed, options.first_seed + options.networks))
    for fault in faults:
        print(fault)
    print(
        f"{options.networks} networks (localizable nodes: all in {kinds['all']}, some in {kinds['some']}, "
        f"none in {kinds['none']}), {kinds['pyrigi']} of them with PyRigi too: {len(faults)} disagreements"
    )
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
