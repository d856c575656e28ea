"""What a working testbed does. `pytest tests/hardware --hardware=testbed.toml` asks it of physical boards."""

import pytest

from tebed.experiment.scenario import load_scenario

pytestmark = pytest.mark.xdist_group("testbed")  # one worker, so that the lab is brought up once


def run(testbed, scenario, tmp_path):
    nodes = {board.id for board in testbed.lab.boards if board.mac or board.serial}
    if missing := set(load_scenario(scenario, testbed.lab).network.nodes) - nodes:
        pytest.skip(f"{scenario} needs boards for {', '.join(sorted(missing))} too")
    return testbed.tebed("run", scenario, "--out", tmp_path / "record")


def in_state(result, state):
    return {node for node, its_state in result["states"].items() if its_state == state}


def test_from_the_box_to_experiment_1(testbed, tmp_path):
    found, flashed, _ = testbed.brought_up
    enrolled = {board.id for board in testbed.lab.boards if board.mac or board.serial}
    assert {board["node"] for board in found["boards"]} == enrolled
    assert {board["node"] for board in flashed["boards"] if board["ok"]} == enrolled

    result = run(testbed, "experiment1", tmp_path)

    assert result["passed"]
    assert in_state(result, "localizable") == set("3456789")
    assert in_state(result, "rigid") == set("BC")


def test_experiment_2(testbed, tmp_path):
    assert testbed.brought_up
    result = run(testbed, "experiment2", tmp_path)
    assert result["passed"]
    assert in_state(result, "localizable") == set("34567BCDE")


def test_a_second_flash_writes_nothing_and_the_nodes_come_back_healthy(testbed):
    assert testbed.brought_up
    testbed.tebed("provision")

    again = testbed.tebed("flash")

    assert {board["files_written"] for board in again["boards"]} == {0}
    assert testbed.tebed("doctor")["ok"]
    assert in_state(testbed.tebed("status"), "beacon") == testbed.lab.layout.beacons
