"""Measured links on virtual boards."""

import json
import socket
from contextlib import ExitStack, closing

import pytest

from tebed.errors import InputError
from tebed.experiment.api import CheckFailed, Experiment
from tebed.experiment.scenario import load_scenario
from tebed.lab.config import Lab, Radio
from tebed.network.measured import Change, Direction, measured_network
from tebed.virtual.guardian import Guardian
from tebed.virtual.medium import AccessPoint, Medium
from tests.support.command import tebed
from tests.support.labs import lab_file, quick_lab
from tests.support.networks import sketch

# Node 1 has three beacons. Node 2 hears the third, which never hears it.
LINKS = "sender,receiver,pdr\nR,2,1\n" + "".join(
    f"{a},{b},0.9\n{b},{a},0.8\n" for a, b in ("P1", "Q1", "R1", "P2", "Q2")
)


def both_ways(network, share=1):
    return {way: share for a, b in network.links for way in ((a, b), (b, a))}


def test_the_medium_gives_each_direction_its_share_and_rssi():
    macs = {name: f"02:00:00:00:00:0{name}" for name in "123"}
    ways = {("1", "2"): Direction(0.25, -70), ("1", "3"): Direction(1, -50)}
    trace = [Change(0, "2", "1", Direction(1, -40)), Change(10**9, "3", "1", Direction(1))]
    with ExitStack() as exits:
        guardian = exits.enter_context(closing(Guardian()))
        medium = exits.enter_context(closing(Medium(macs, Radio(), AccessPoint("", "", 1), guardian)))
        medium.place_measured(measured_network(sketch("123", beacons=""), ways, trace))
        medium.set_fading(0, 2)
        lines = {name: exits.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for name in macs}
        heard = {}
        for frame in [b""] + [b"x"] * 400:
            for name, line in lines.items():
                line.sendto(bytes([2, 0, 0, 0, 0, int(name), 1]) + frame, ("127.0.0.1", medium.port))
            medium.flush()
            for name, line in lines.items():
                try:
                    packet = line.recv(300, socket.MSG_DONTWAIT)
                except BlockingIOError:
                    continue
                heard.setdefault(f"{packet[5]}{name}", []).append(packet[6] - 256)
    assert {way: round(sum(levels) / len(levels), -1) for way, levels in heard.items()} == {
        "12": -70,
        "13": -50,
        "21": -40,
    }
    assert (len(heard["13"]), len(heard["21"])) == (400, 400)
    assert 50 < len(heard["12"]) < 150
    assert len(set(heard["13"])) > 5


def test_a_run_on_measured_links_builds_nothing_on_a_one_way_link(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    options = "--links", tmp_path / "links.csv", "--beacons", "P,Q,R", "--measured", "--rssi-noise", 3
    code, out, _ = tebed(
        "run", *options, "--virtual", "--config", lab_file(tmp_path), "--out", tmp_path / "record", "--json"
    )
    outcome = json.loads(out)
    assert (code, outcome["exact"]["localizable"], outcome["exact"]["found"]) == (0, ["1"], ["1"])
    assert outcome["withdrawals"] == 0


def test_a_scenario_takes_away_one_direction_and_the_led_goes_out(tmp_path):
    (tmp_path / "links.csv").write_text(LINKS)
    (tmp_path / "fade.toml").write_text("""
        beacons = ["P", "Q", "R"]
        burst_ms = 20
        measured = { links = "links.csv", deliveries = [["2", "R", 1]] }
        steps = [
            { do = "expect_states", localizable = ["1", "2"], within_s = 60 },
            { do = "set_delivery", sender = "2", receiver = "R", share = 0 },
            { do = "wait_until_quiet" },
            { do = "expect_states", localizable = ["1"] },
        ]
    """)
    options = "--virtual", "--config", lab_file(tmp_path), "--out", tmp_path / "record", "--json"
    code, out, _ = tebed("run", tmp_path / "fade.toml", *options)
    assert code == 0, out
    assert json.loads(out)["withdrawals"] >= 1
    assert json.loads(tebed("replay", tmp_path / "record", "--json")[1])["withdrawals"] >= 1


def test_a_claim_on_a_link_that_should_work_one_way_only_is_caught():
    star = sketch("P1 Q1 R1")
    network = measured_network(star, both_ways(star) | {("1", "R"): 0})
    with pytest.raises(CheckFailed, match="yet claimed to be: 1"):  # noqa: PT012, SIM117
        with Experiment(network, lab=quick_lab(), virtual=True) as bed:
            bed.bench.medium.place(star, on_one_desk=False)
            bed.expect_states(60, localizable=["1"])
            bed.bench.medium.place_measured(network)


@pytest.mark.parametrize(
    "options", [{"network": measured_network(sketch("PQ"), {})}, {"burst_ms": 500}, {"rssi_noise_db": 2}]
)
def test_physical_boards_cannot_be_given_such_links(options):
    with pytest.raises(InputError, match="Add --virtual"):
        Experiment(**{"network": sketch("PQ")} | options, lab=Lab())


def scenario(folder, text):
    (folder / "links.csv").write_text(LINKS)
    (folder / "mine.toml").write_text(f"{text}\nsteps = [{{do = 'wait_until_quiet'}}]")
    return load_scenario(str(folder / "mine.toml"), Lab())


def test_a_scenario_has_measured_links_from_a_file_from_shadowing_or_of_its_own(tmp_path):
    nodes = "nodes = {P = [0, 0], 1 = [1, 0]}\n"
    assert len(scenario(tmp_path, "measured.links = 'links.csv'").network.nodes) == 5
    from_file = scenario(tmp_path, nodes + "measured.links = 'links.csv'").network
    assert from_file.directions == {("P", "1"): (0.9, None), ("1", "P"): (0.8, None)}
    drawn = scenario(tmp_path, nodes + "range_m = 1\nmeasured.shadowing_db = 1").network
    assert 0 < drawn.directions["P", "1"].delivery < 1
    own = scenario(tmp_path, nodes + "range_m = 2\nmeasured.deliveries = [['P', 1, 0.5]]").network
    assert own.directions == {("P", "1"): (0.5, None), ("1", "P"): (1, None)}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("measured.links = 'gone.csv'", "measured: .*gone.csv"),
        ("measured = {links = 'links.csv', replay = 1}", "needs a time"),
        ("measured = {links = 'links.csv', shadowing_db = 3}", "exclude each other"),
        ("range_m = 3\nmeasured.links = 'links.csv'", "exclude each other"),
        ("nodes = {X = [0, 0]}\nmeasured.links = 'links.csv'", "links none of the scenario's nodes"),
        ("measured.channel = 11", "goes with a file of links"),
        ("measured = {links = 'links.csv', deliveries = [['P', 'Z', 1]]}", "P to Z is no link"),
        ("measured = {links = 'links.csv', deliveries = [['P', 'Q', 50]]}", "less than or equal to 1"),
        ("burst_ms = -1", "out of range"),
    ],
)
def test_mistakes_in_a_scenarios_links_are_named(tmp_path, text, words):
    with pytest.raises(InputError, match=words):
        scenario(tmp_path, text)
