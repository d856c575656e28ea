"""Whole runs on virtual motes, through their serial lines, the bridge and a broker."""

import json

import pytest

from tebed.fleet.broker import private_broker
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure
from tebed.virtual.bench import Bench
from tebed_device.protocol.ticks import Timing
from tests.support.command import tebed
from tests.support.motes import PATIENCE_S, mote_lab
from tests.support.networks import sketch
from tests.support.paths import EXPECTED, tool

# 1, 2 and 3 rest on beacon R's one link; 4 has three beacons of its own.
STRIP = sketch("PQ1 Q12 123 3R P4 Q4 S4", "PQRS")
BEACONS = {"P": [0, 0], "Q": [1000, 0], "R": [5000, 3000], "S": [0, 4000]}
TIMING = Timing(200)


@pytest.fixture(autouse=True)
def _nescc():
    tool("nescc")


@pytest.mark.parametrize(
    ("scenario", "case"), [("experiment1", "experiment1"), ("experiment2", "experiment2-met")]
)
def test_the_paper_s_experiments(scenario, case, tmp_path):
    (tmp_path / "testbed.toml").write_text("[radio]\nrepeat_ms = 600\n")
    options = "--config", tmp_path / "testbed.toml", "--out", tmp_path / "run", "--json"
    status, out, err = tebed("run", scenario, "--virtual", "--platform", "telosb", *options)
    assert status == 0, err
    result = json.loads(out)
    assert result["passed"]
    assert {node for node, state in result["states"].items() if state == "localizable"} == EXPECTED[case]


@pytest.fixture
def running():
    with (
        private_broker(mote_lab(STRIP.nodes, radio={"shaping": "off"})) as lab,
        Bench(lab, STRIP) as bench,
        Fleet(bench.lab) as fleet,
    ):
        settings = {"repeat_ms": TIMING.repeat_ms}
        fleet.command({node: configure(settings | {"beacon": BEACONS.get(node)}) for node in STRIP.nodes})
        expect_blue(fleet, "1234")
        yield bench, fleet


def expect_blue(fleet, nodes):
    def blue():
        return {node for node, state in fleet.state.states.items() if state == "localizable"}

    assert fleet.wait_for(lambda: blue() == set(nodes), PATIENCE_S), blue()


def test_verdicts_are_withdrawn_and_found_again_by_the_motes_alone(running):
    bench, fleet = running
    bench.boards["R"].power_off()
    expect_blue(fleet, "4")
    bench.boards["R"].power_on()  # and is a beacon again, though no host tells it so
    expect_blue(fleet, "1234")
    for position, blue in ((None, "4"), (BEACONS["R"], "1234"), ([9000, 0], "4"), (BEACONS["R"], "1234")):
        fleet.command({"R": configure({"beacon": position})})
        expect_blue(fleet, blue)


def test_a_cut_link_darkens_only_what_rested_on_it(running):
    bench, fleet = running
    events = []
    fleet.listeners.append(events.append)
    for blocked, blue in (([bench.lab.addresses["R"]], "4"), ([], "1234")):
        fleet.command({"3": configure({"blocked": blocked})})
        expect_blue(fleet, blue)
    assert not [event for event in events if event["type"] == "state" and event["node"] == "4"]
