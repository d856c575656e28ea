import random
from dataclasses import replace
from itertools import combinations

import networkx as nx

from tebed.network.generators import paper_network
from tebed.network.links import disk_links
from tebed.network.model import Network, link
from tebed.theory.ambiguity import Blame, ambiguous_nodes
from tebed.theory.exact import localizable_nodes


def grid(columns, rows, range_m, beacons):
    positions = {f"{x}{y}": (x, y) for x in range(columns) for y in range(rows)}
    return Network(tuple(positions), disk_links(positions, range_m), frozenset(beacons), positions)


def mirrored_by_some_line(network):
    """Every line through two nodes, tried in integers."""
    at, found = network.positions, set()
    for (ax, ay), (bx, by) in combinations(at.values(), 2):
        off = {node for node, (x, y) in at.items() if (bx - ax) * (y - ay) != (by - ay) * (x - ax)}
        for part in nx.connected_components(nx.Graph(list(network.links)).subgraph(off)):
            found |= part if network.beacons.isdisjoint(part) else set()
    return found


def test_grids_fold_where_a_search_of_all_lines_says():
    draw, folded, tried = random.Random(0), 0, 0
    for _ in range(120):
        whole = grid(5, 4, draw.choice([1.5, 1.5, 2.0]), [])
        nodes = draw.sample(whole.nodes, 17)
        at = {node: whole.positions[node] for node in nodes}
        links = frozenset(pair for pair in whole.links if at.keys() >= set(pair))
        network = Network(tuple(nodes), links, frozenset(nodes[:4]), at)
        if len(localizable_nodes(network)) == 13:
            expected = mirrored_by_some_line(network)
            assert ambiguous_nodes(network).keys() == expected
            tried, folded = tried + 1, folded + bool(expected)
    assert 5 < folded < tried - 5


def test_the_row_is_blamed():
    found = ambiguous_nodes(grid(3, 4, 1.5, ["00", "20", "12"]))
    assert found == dict.fromkeys(["03", "13", "23"], Blame("row", frozenset({"02", "12", "22"})))


def test_two_nodes_on_one_spot_leave_no_link_to_spare():
    # A triangle on three bars, one of which is doubled by a node above another.
    at = {"P": (0, 0), "Q": (9, 1), "R": (4, 8), "p": (0, 0), "a": (3, 2), "b": (6, 3), "c": (4, 5)}
    links = frozenset(link(*pair) for pair in ["pP", "pQ", "pR", "aP", "ap", "bQ", "cR", "ab", "bc", "ca"])
    network = Network(tuple(at), links, frozenset("PQR"), at)
    assert localizable_nodes(network) == set("pabc")
    assert ambiguous_nodes(network) == dict.fromkeys("abc", Blame("spot", frozenset("Pp")))


def test_nodes_with_no_position_are_in_general_position():
    network = grid(3, 4, 1.5, ["00", "20", "12"])
    known = {node: point for node, point in network.positions.items() if node != "02"}
    assert ambiguous_nodes(replace(network, positions=known)) == {}


def test_a_dense_random_network_has_none():
    assert ambiguous_nodes(paper_network(0.05, 3.0, seed=0)) == {}
