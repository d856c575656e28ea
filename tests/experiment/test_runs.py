"""Whole runs of the real firmware, through the command line."""

import json
import os
import resource
import signal
import subprocess
from xml.etree import ElementTree

import psutil
import pytest

from tebed.experiment.scenario import BUILT_IN
from tests.support.command import files, tebed
from tests.support.labs import PATIENCE_S, lab_file, read_until, started
from tests.support.mosquitto import Mosquitto
from tests.support.paths import EXPECTED, deployment, tool


@pytest.fixture(autouse=True)
def _in_a_lab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lab_file(tmp_path)


def run(*arguments):
    status, out, err = tebed("run", *arguments, "--virtual", "--json", "--out", "record")
    outcome = json.loads(out)
    assert status == (0 if outcome["passed"] else 1), err
    return outcome


def blue(outcome):
    return {node for node, state in outcome["states"].items() if state == "localizable"}


def test_experiment1_shows_the_papers_sequences_and_replays():
    outcome = run("experiment1")
    assert outcome["passed"], outcome
    assert outcome["sequences"] == {
        "rigid": [["3", "C"], ["4", "B"], ["5"], ["6"], ["7"], ["8"], ["9"]],
        "localizable": [["9"], ["7", "8"], ["5", "6"], ["3", "4"]],
    }
    assert json.loads(tebed("replay", "record", "--json")[1]) == outcome
    shown = tebed("replay", "record")[1]
    assert "node 9 is localizable (third reference A" in shown
    assert "paper     9, {7, 8}, {5, 6}, {3, 4}" in shown
    assert json.loads(tebed("analyze", "--run", "record", "--json")[1])["localizable"] == list("3456789")
    assert tebed("run", "experiment1", "--virtual", "--out", "record")[0] == 2


def test_experiment2_passes_through_mosquitto_whose_client_can_read_it(tmp_path):
    with Mosquitto(tmp_path) as broker:
        lab_file(tmp_path, f'host = "127.0.0.1"\nport = {broker.port}')
        listen = [tool("mosquitto_sub"), "-h", "127.0.0.1", "-p", str(broker.port), "-C", "1", "-W", "60"]
        with subprocess.Popen([*listen, "-t", "tebed/+/node/E/event"], stdout=subprocess.PIPE) as listener:
            outcome = run("experiment2")
            assert json.loads(listener.stdout.read())["state"] == "flexible"
    assert outcome["passed"], outcome
    assert blue(outcome) == EXPECTED["experiment2-met"]


@pytest.mark.parametrize(
    ("name", "case"), [("experiment1", "experiment1"), ("experiment2", "experiment2-met")]
)
def test_the_final_states_hold_at_20_percent_loss(name, case):
    outcome = run(name, "--loss", 0.2)
    assert outcome["passed"], outcome
    assert blue(outcome) == EXPECTED[case]


def test_a_wrong_expectation_fails_and_shows_the_difference(tmp_path):
    text = (
        BUILT_IN["experiment1"]
        .read_text()
        .replace("hold_ms = 400", "hold_ms = 0")
        .replace("seconds = 1", "seconds = 0")
    )
    (tmp_path / "wrong.toml").write_text(
        text.replace('rigid = ["B", "C"]', 'rigid = ["B"]\nflexible = ["C"]')
    )
    status, out, _ = tebed("run", "wrong.toml", "--virtual", "--repeat", 2, "--junit", "ci/junit.xml")
    assert status == 1
    assert "node C: expected flexible, observed rigid" in out
    assert "0 of 2 runs passed" in out
    suites = ElementTree.parse(tmp_path / "ci/junit.xml").getroot()
    assert [suite.get("tests") for suite in suites] == ["5", "5"]
    assert "observed rigid" in suites[1].find("testcase[@name='3. states']/failure").text


def test_the_intel_lab_runs_on_54_boards(tmp_path):
    (tmp_path / "testbed.toml").unlink()
    network = (
        "--nodes",
        deployment("intel-lab/mote_locs.txt"),
        "--links",
        deployment("intel-lab/conn_scaled_1.00.txt"),
    )
    outcome = run(*network, "--min-quality", 0.1, "--beacons", "1,2,24,50")
    assert (outcome["passed"], len(outcome["states"]), len(blue(outcome))) == (True, 54, 49)


@pytest.mark.parametrize(
    ("algorithm", "case"),
    [("tp", "three-bars"), ("we", "three-bars"), ("ite", "hinge"), ("te+", "far-beacons")],
)
def test_every_detector_runs_on_boards(algorithm, case):
    outcome = run(*files(case), "--algorithm", algorithm)
    assert (outcome["passed"], blue(outcome)) == (True, EXPECTED[case])


def test_cpython_stands_in_and_says_so_and_odd_ids_stay_text(tmp_path, monkeypatch):
    monkeypatch.setenv("TEBED_INTERPRETER", "cpython")
    (tmp_path / "n.csv").write_text(
        "id,x,y,beacon\na/#,0,0,yes\n+,1,0,yes\nnœud,0,1,yes\n[red]'x,0.4,0.4,no\n"
    )
    outcome = run("--nodes", "n.csv", "--range", 0.9)
    assert "CPython" in outcome["boards"]
    assert (outcome["passed"], blue(outcome)) == (True, {"[red]'x"})


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL], ids=["Ctrl-C", "killed"])
def test_an_ended_run_leaves_no_process_and_a_readable_record(how):
    with started("run", "experiment1", "--virtual", "--out", "record", start_new_session=True) as process:
        read_until(process, "node 4 is rigid")
        boards = psutil.Process(process.pid).children(recursive=True)
        os.killpg(process.pid, how)
        assert process.wait(PATIENCE_S) in (130, -signal.SIGKILL)
    assert len(boards) > 12
    _, lingering = psutil.wait_procs(boards, timeout=5)
    assert [board for board in lingering if board.status() != psutil.STATUS_ZOMBIE] == []
    status, out, _ = tebed("replay", "record", "--json")
    assert (status, json.loads(out)["states"]["4"]) == (1, "rigid")


def test_a_full_disk_stops_the_run_and_the_record_opens(tmp_path):
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    with started("run", "experiment1", "--virtual", "--out", "record", preexec_fn=fill_up) as process:
        read_until(process, "the record cannot go on")
        assert process.wait(PATIENCE_S) == 1
    assert (tmp_path / "record/events.jsonl").stat().st_size == 20_000
    outcome = json.loads(tebed("replay", "record", "--json")[1])
    assert (outcome["passed"], len(outcome["states"])) == (False, 12)
