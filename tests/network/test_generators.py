import math
from collections import Counter

from tebed.network.beacons import beacon_positions_mm, on_one_line
from tebed.network.generators import hole_network, paper_network, small_random_network
from tebed.theory.reasons import Cause, explain


def test_the_paper_has_one_node_in_each_cell():
    network = paper_network(0.07, 3.2, seed=5)
    assert network.nodes == tuple(str(number) for number in range(1, 401))
    assert len(network.beacons) == 28
    cells = {(x // 32, y // 32) for x, y in network.positions.values()}
    assert cells == {(x, y) for x in range(20) for y in range(20)}
    assert network == paper_network(0.07, 3.2, seed=5) != paper_network(0.07, 3.2, seed=6)


def test_the_hole_is_empty_and_skewed_beacons_keep_to_two_corners():
    spread, skewed = (hole_network(0.05, 2.4, seed=1, skewed=skewed) for skewed in (False, True))
    assert (len(spread.nodes), len(spread.beacons), len(skewed.beacons)) == (400, 20, 20)
    assert spread.links == skewed.links
    assert min(math.dist(point, (240, 240)) for point in spread.positions.values()) > 120

    def furthest_from_the_corners(network):
        places = [network.positions[beacon] for beacon in network.beacons]
        return max(min(math.dist(place, (0, 0)), math.dist(place, (480, 480))) for place in places)

    assert furthest_from_the_corners(skewed) < 200 < furthest_from_the_corners(spread)


def test_small_networks_show_every_way_to_fail():
    networks = [small_random_network(seed) for seed in range(400)]
    assert all(6 <= len(network.nodes) <= 34 for network in networks)
    assert {len(network.beacons) for network in networks} == set(range(7))
    causes = Counter(cause for network in networks for cause in {r.cause for r in explain(network).values()})
    assert set(causes) == set(Cause)
    places = [list(beacon_positions_mm(network).values()) for network in networks]
    assert any(len(set(spots)) < len(spots) for spots in places)
    assert any(len(set(spots)) >= 4 and on_one_line(spots) for spots in places)
