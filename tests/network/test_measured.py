import random
from itertools import groupby
from statistics import fmean, stdev

import pytest

from tebed.errors import InputError
from tebed.network.fading import Fading
from tebed.network.generators import PAPER_RANGE_M, paper_network
from tebed.network.measured import Direction, measured_network, shadowed_network
from tebed.network.measured_file import load_measured
from tebed.network.model import Network
from tebed.theory.exact import localizable_nodes
from tests.support.networks import sketch
from tests.support.paths import deployment

TRACE = """{"channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11T16:00:00.0,1,2,11,-70,1.0,100
2018-01-11T16:00:10.0,2,1,11,-80,0.5,100
2018-01-11T16:01:00.0,1,2,12,-90,0.2,100
2018-01-11T16:02:00.0,1,2,11,,0.0,100
"""


@pytest.fixture
def load(tmp_path):
    def load(text, **options):
        (tmp_path / "links.csv").write_text(text)
        return load_measured(tmp_path / "links.csv", **options)

    return load


def shares(network):
    return {a + b: round(way.delivery, 6) for (a, b), way in network.directions.items()}


def test_each_direction_keeps_its_own_ratio_and_one_way_links_stay(load):
    notices = []
    network = load("sender,receiver,pdr\n1,2,0.9\n2,1,20%\n1,3,1\n3,1,0\n", notify=notices.append)
    assert shares(network) == {"12": 0.9, "21": 0.2, "13": 1}
    assert (network.links, network.over(0.3).links) == ({("1", "2")}, set())
    assert not [notice for notice in notices if "one way" in notice or "--min-quality" in notice]


def test_a_link_that_is_listed_once_counts_both_ways(load):
    assert shares(load("a,b,pdr (%)\n1,2,90\n2,3,40\n")) == {"12": 0.9, "21": 0.9, "23": 0.4, "32": 0.4}


def test_a_least_quality_silences_the_weaker_links(load):
    network = load("src,dst,pdr\n1,2,0.9\n2,1,0.3\n1,3,1\n3,1,0.2\n", min_quality=0.3)
    assert shares(network) == {"12": 0.9, "21": 0.3}


def test_a_trace_is_averaged_unless_it_is_replayed(load):
    assert load(TRACE).directions == {("1", "2"): (pytest.approx(0.4), -80), ("2", "1"): (0.5, -80)}
    assert shares(load(TRACE, channel=11)) == {"12": 0.5, "21": 0.5}
    assert load(TRACE.replace(",11,", ",11.0,"), channel=11) == load(TRACE, channel=11)
    notices = []
    both = load(TRACE, replay=1, notify=notices.append)
    assert any("changes: 1, over 120 s" in notice for notice in notices)
    assert (shares(both), both.changes) == ({"12": 0.6, "21": 0.5}, ((120_000, "1", "2", (0.1, -90)),))
    one = load(TRACE, replay=60, channel=11)
    assert [bool(one.over(at_ms=at_ms).links) for at_ms in (0, 1999, 2000)] == [True, True, False]
    assert [bool(one.carrying(from_ms, 9000).links) for from_ms in (1999, 2000)] == [True, False]


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("src,dst,pdr\n1,2,0.5\n2,1,85\n", {}, "line 3: the quality 85 is no share"),
        ("src,dst,pdr\n1,2,1.5\n1,2,0.1\n2,1,1\n", {}, "line 2: the quality 1.5 is no share"),
        ("1 2 -70\n2 1 -75\n", {}, "-70 is no share"),
        ("src,dst,lqi\n1,2,1\n2,1,1\n", {}, "'lqi' is no share"),
        ("src,dst,rssi\n1,2,-60\n2,1,-61\n", {}, "'rssi' is no share"),
        ("src,dst,distance\n1,2,0.5\n2,1,0.5\n", {}, "no column holds a delivery ratio"),
        ("src,dst\n1,2\n2,1\n", {}, "no column holds a delivery ratio"),
        ("src,dst,pdr\n1,2,1\n", {"replay": 1}, "needs a time"),
        (TRACE, {"channel": 26}, "Choose from 11, 12"),
        (TRACE, {"replay": 0}, "no speed"),
        (TRACE, {"replay": float("nan")}, "no speed"),
        (TRACE, {"min_quality": 30}, "no share"),
        (TRACE, {"min_quality": 0.9}, "no link delivers 0.9"),
    ],
)
def test_what_is_no_delivery_ratio_is_refused(load, text, options, words):
    with pytest.raises(InputError, match=words):
        load(text, **options)


@pytest.mark.parametrize("directions", [{("P", "Q"): 2}, {("P", "P"): 1}, {("P", "Z"): 1}])
def test_a_program_is_told_of_its_mistakes_too(directions):
    with pytest.raises(InputError):
        measured_network(sketch("PQ"), directions)


def test_the_intel_lab_has_its_published_counts():
    folder = deployment("intel-lab")
    network = load_measured(folder / "conn_scaled_1.00.txt", folder / "mote_locs.txt", "1,2,24,50")
    assert [len(network.over(least).links) for least in (0.1, 0.3, 0.5)] == [401, 169, 62]
    assert len(localizable_nodes(network.over(0.3))) == 46
    assert {receiver for _, receiver in network.directions} - {
        sender for sender, _ in network.directions
    } == {"5"}


def test_shadowing_gives_links_of_every_quality_that_differ_by_direction():
    layout = paper_network(0.1, 3.2, 1, side=10)
    network = shadowed_network(layout, PAPER_RANGE_M, 4, seed=1)
    assert (
        network
        == shadowed_network(layout, PAPER_RANGE_M, 4, 1)
        != shadowed_network(layout, PAPER_RANGE_M, 4, 2)
    )
    ways = network.directions
    assert {int(way.delivery * 10) for way in ways.values()} == set(range(11))
    assert any(pair[::-1] not in ways for pair in ways)
    assert any(ways[a, b].delivery - ways[b, a].delivery > 0.3 for a, b in network.links)


def test_shadowing_is_log_normal_about_the_path_loss():
    pair = Network(("a", "b"), frozenset(), positions={"a": (0, 0), "b": (10, 0)})
    levels = [shadowed_network(pair, 100, 6, seed).directions["a", "b"].rssi_dbm for seed in range(1000)]
    assert fmean(levels) == pytest.approx(-90 + 30, abs=0.6)
    assert stdev(levels) == pytest.approx(37**0.5, abs=0.4)
    at_range = [
        shadowed_network(pair, 10, 6, seed).directions.get(("a", "b"), Direction(0)) for seed in range(1000)
    ]
    assert fmean(way.delivery for way in at_range) == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("burst_ms", [0, 200])
@pytest.mark.parametrize("delivery", [0.3, 0.9])
def test_bursts_keep_the_delivery_ratio_and_have_their_mean_length(delivery, burst_ms):
    fading, draw = Fading(delivery), random.Random(1)
    carried = [fading.carries(now, 0, burst_ms, draw) for now in range(0, 2_000_000, 10)]
    outages_ms = [10 * len(list(run)) for up, run in groupby(carried) if not up]
    assert fmean(carried) == pytest.approx(delivery, abs=0.02)
    assert fmean(outages_ms) == pytest.approx(burst_ms or 10 / delivery, rel=0.15)
