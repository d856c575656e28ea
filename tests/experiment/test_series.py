"""What a lab's CI sees of runs that go wrong."""

import json
import signal
import subprocess
from xml.etree import ElementTree

import pytest

from tests.support.command import files, tebed
from tests.support.labs import PATIENCE_S, lab_file, started
from tests.support.mosquitto import free_port


@pytest.fixture(autouse=True)
def _in_a_lab(tmp_path, monkeypatch):
    monkeypatch.chdir(lab_file(tmp_path).parent)


def junit_errors():
    return [error.get("message") for error in ElementTree.parse("junit.xml").iter("error")]


def test_a_run_that_cannot_start_is_an_error_and_leaves_no_folder(tmp_path):
    lab_file(tmp_path, f'host = "127.0.0.1"\nport = {free_port()}')
    status, out, _ = tebed("run", "experiment1", "--junit", "junit.xml", "--json")
    assert (status, json.loads(out)["passed"]) == (1, False)
    assert "cannot be reached" in junit_errors()[0]
    assert list((tmp_path / "runs").iterdir()) == []


@pytest.mark.parametrize(("how", "why"), [(signal.SIGINT, "interrupted"), (signal.SIGKILL, "did not end")])
def test_a_run_that_is_cut_short_is_an_error(how, why):
    options = "--virtual", "--json", "--junit", "junit.xml", "--repeat", 2, "--out", "record"
    with started("run", "experiment1", *options, stderr=subprocess.PIPE) as process:
        assert any("step 1" in line for line in process.stderr)
        process.send_signal(how)
        out = process.stdout.read()
    assert why in junit_errors()[0]
    assert how == signal.SIGKILL or json.loads(out)["error"] == why
    assert "such as record/1" in tebed("replay", "record")[2]


def test_a_scenario_may_end_before_the_nodes_have_noticed_its_last_fault(tmp_path):
    (tmp_path / "end.toml").write_text(
        "range_m = 2\nbeacons = ['a', 'b', 'c']\n"
        "nodes = {a = [0, 0], b = [1, 0], c = [0.4, 0.9], d = [0.5, 0.3]}\n"
        "steps = [{do = 'wait_until_quiet'}, {do = 'cut_link', between = ['a', 'd']}]"
    )
    status, out, _ = tebed("run", "end.toml", "--virtual", "--json")
    assert (status, json.loads(out)["states"]["d"]) == (0, "rigid")


def test_boards_that_the_lab_lacks_are_refused_at_once():
    status, _, err = tebed("run", *files("leaf"))
    assert status == 2
    assert "no board for P, Q, R" in err


def test_a_closed_pipe_is_no_failed_check():
    with started("run", "experiment1", "--virtual", stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.wait(PATIENCE_S), process.stderr.read()) == (141, "")
        process.stdout = None
