import math

import pytest

from tebed.errors import InputError
from tebed.network.load import load_network
from tests.support.networks import case
from tests.support.paths import CASES, deployment

NODES, LINKS = CASES / "hinge" / "nodes.csv", CASES / "hinge" / "links.csv"


def load(nodes=None, links=None, min_quality=None, range_m=None, beacons=None, notify=print):
    return load_network(nodes, links, min_quality, range_m, beacons, notify)


@pytest.mark.parametrize("name", ["experiment1", "experiment2-apart", "experiment2-met"])
def test_the_experiments_are_disk_graphs(name):
    assert load(CASES / name / "nodes.csv", range_m=1.1) == case(name)


@pytest.mark.parametrize("option", ["1,2,P", " 1, 2, P,", "1 2 P", "1;2;P"])
def test_beacons_replace_those_of_the_file(option):
    assert load(NODES, LINKS, beacons=option).beacons == {"1", "2", "P"}


def test_links_alone_give_beacons_with_no_position():
    notices = []
    network = load(links=LINKS, beacons="P,Q,R", notify=notices.append)
    assert (set(network.nodes), network.links) == (set(case("hinge").nodes), case("hinge").links)
    assert notices == ["Beacons with no position are taken to be in general position: P, Q, R."]


def test_beacons_on_one_spot_get_a_notice(tmp_path):
    (tmp_path / "nodes").write_text("id x y z\n1 0 0 0\n2 0 0 3\n3 1 1 0\n")
    notices = []
    load(tmp_path / "nodes", range_m=2, beacons="1,2,3", notify=notices.append)
    assert notices[-1].startswith("Beacons share a spot: 1, 2.")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "Give --nodes"),
        ({"nodes": NODES}, "Give --nodes"),
        ({"range_m": 1}, "Give --nodes"),
        ({"nodes": NODES, "links": LINKS, "range_m": 1}, "Give one of them"),
        ({"nodes": NODES, "range_m": 0}, "no radio range"),
        ({"nodes": NODES, "range_m": math.nan}, "no radio range"),
        ({"nodes": NODES, "range_m": 1}, "have none: 1, 2, 3"),
        ({"nodes": NODES, "range_m": 1, "min_quality": 1}, "applies to a file of links"),
        ({"links": LINKS, "min_quality": math.nan}, "no threshold"),
        ({"links": LINKS, "beacons": "P,Z"}, "there is no node Z"),
        ({"links": CASES / "absent"}, "cannot be read"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        load(**options)


def test_the_grenoble_trace():
    notices = []
    network = load(links=deployment("grenoble/grenoble.k7.gz"), notify=notices.append)
    assert len(network.nodes) == 50
    one_way = next(int(notice.split()[-1].rstrip(".")) for notice in notices if "one way" in notice)
    assert 2 * len(network.links) + one_way == 477
