"""The unchanged firmware on virtual boards, with stand-in chips."""

import json
import math

import pytest

from tebed.experiment.api import CheckFailed, Experiment
from tebed.fleet.health import fleet_problems
from tebed.fleet.provisioning import configure, lab_settings
from tebed.fleet.ranging.tracker import current_readings
from tebed.lab.config import Board, load_lab
from tebed.lab.ranging import Ranging, VirtualDw1000
from tebed.virtual.bench import Bench
from tebed.virtual.dw1000.air import Conditions, UwbAir
from tests.support.command import tebed
from tests.support.labs import REPEAT_MS, quick_lab, running, until
from tests.support.mosquitto import Mosquitto

PLACES = {"P": (0, 0), "Q": (6, 0), "R": (0, 5), "a": (4, 3)}


def ranging_lab(places=PLACES, **conditions):
    boards = [Board(id=n, x=x, y=y, beacon=n.isupper(), ranging=Ranging()) for n, (x, y) in places.items()]
    lab = quick_lab(shaping="off", range_m=20)
    return lab.changed(boards=tuple(boards), virtual_dw1000=VirtualDw1000(**conditions))


def test_a_scenario_places_a_node_anew_and_its_record_keeps_the_ranges(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tebed.experiment.api._READINGS_S", 1)
    (tmp_path / "testbed.toml").write_text(f"[radio]\nrepeat_ms = {REPEAT_MS}\n")
    expect = '[[steps]]\ndo = "expect_position"\nnode = "a"\ntolerance_m = 0.4\n'
    (tmp_path / "walk.toml").write_text(
        'range_m = 20\nbeacons = ["P", "Q", "R"]\n[nodes]\n'
        + "".join(f"{node} = {list(point)}\n" for node, point in PLACES.items())
        + f'{expect}[[steps]]\ndo = "move"\nto = {{ a = [2, 1] }}\n{expect}'
        + f"{expect}at = [4, 3]\nwithin_s = 0\n"
    )
    status, out, err = tebed("run", "walk.toml", "--virtual", "--out=run", "--json")
    outcome = json.loads(out)
    checks = [check for check in outcome["checks"] if check["name"] == "position of a"]
    assert (status, [check["ok"] for check in checks]) == (1, [True, True, False]), err
    assert "expected within 0.4 m of (4, 3), placed at (" in checks[2]["differences"][0]
    assert "host places node a at (" in err
    assert outcome["states"]["a"] == "localizable"
    assert json.loads(tebed("replay", "run", "--json")[1])["positions"] == outcome["positions"]
    for placed in (outcome, json.loads(tebed("locate", "--run=run", "--json")[1])):
        assert list(placed["positions"]) == ["a"]
        assert math.dist([placed["positions"]["a"][axis] for axis in "xy"], (2, 1)) < 0.4


def test_a_failed_chip_is_reported_and_its_links_count_again_once_it_works():
    lab = ranging_lab(missing=("a",))
    with running(lab.layout, lab) as (fleet, bench):
        state, node = fleet.state, lambda: fleet.state.nodes["a"]
        fleet.command({name: configure(settings) for name, settings in lab_settings(lab).items()})
        until(
            fleet,
            lambda: set(state.nodes["P"].linked) == {"Q", "R"} and len(node().status["neighbours"]) == 3,
        )
        assert (state.chip_faults, node().linked, node().state) == ({"a": "does not answer"}, [], "flexible")
        assert any(
            "DW1000 of node a does not answer" in line for line in fleet_problems(lab, fleet.snapshot(), {})
        )
        bench._chips.set_fault("a", "dw3000")
        until(fleet, lambda: "is a DW3000" in state.chip_faults["a"])
        bench._chips.set_fault("a", None)
        until(fleet, lambda: node().state == "localizable" and not state.chip_faults)
        bench._chips.set_fault("a", "hung")
        until(fleet, lambda: state.chip_faults == {"a": "does not send"} and node().state != "localizable")
        until(fleet, lambda: node().state == "localizable" and not state.chip_faults)
        bench._chips.set_fault("a", "no interrupt")
        until(fleet, lambda: state.chip_faults == {"a": "does not interrupt"})
        assert not {event["type"] for event in fleet.events} & {"crash", "reboot", "gap"}
        assert {event["type"] for event in fleet.events if "seq" in event} == {"state"}


def test_a_link_beyond_the_chips_reach_does_not_count():
    lab = ranging_lab(PLACES | {"a": (9, 3)}, reach_m=9.3)  # a is 9.2 m from R, and 9.5 m from P
    with running(lab.layout, lab) as (fleet, _):
        fleet.command({name: configure(settings) for name, settings in lab_settings(lab).items()})
        until(fleet, lambda: len(current_readings(fleet.state).get(("R", "a"), ())) >= 6)
        node = fleet.snapshot().nodes["a"]
        assert (len(node.status["neighbours"]), set(node.linked)) == (3, {"Q", "R"})
        assert not any(event.get("state") == "localizable" for event in fleet.events)


def test_a_run_says_which_links_are_beyond_the_modes_reach(monkeypatch):
    monkeypatch.setattr("tebed.experiment.ranging._FIRST_RANGE_S", 1)
    experiment, events = Experiment(lab=ranging_lab({"P": (0, 0), "Q": (16, 0)}), virtual=True), []
    experiment.listeners.append(events.append)
    with experiment:
        [said] = [event["text"] for event in events if event["type"] == "prompt"]
    assert 'no range yet for P-Q. Move the nodes closer, or set mode = "long"' in said


def test_a_run_with_a_dead_chip_goes_on_and_fails_naming_it():
    lab = ranging_lab({"P": (0, 0), "Q": (6, 0), "a": (4, 3), "b": (1, 4)}, hung=("b",))
    experiment = Experiment(lab=lab, virtual=True)
    with pytest.raises(CheckFailed, match="the DW1000 of node b does not send"), experiment:
        experiment.expect_states(60, rigid=["a"], flexible=["b"])


def test_a_stored_calibration_is_used_and_says_what_it_was_made_for():
    files = {
        "P": ({"format": 1}, "biased"),
        "Q": ({"format": 1}, "stale"),
        "R": ({"format": 2, "mode": "long", "amplifier": False}, "stale"),
        "a": ({"format": 2, "mode": "fast", "amplifier": False}, "valid"),
    }
    lab = ranging_lab()
    pro = Ranging(amplifier=True)
    lab = lab.changed(boards=tuple(b.changed(ranging=pro) if b.id == "Q" else b for b in lab.boards))
    with running(lab.layout, lab) as (fleet, bench):
        for node, (stored, _) in files.items():
            bench.boards[node].power_off()
            (bench.slots[node].folder / "antenna.json").write_text(
                json.dumps(stored | {"antenna_delay": 16400})
            )
            bench.boards[node].power_on()
        nodes = fleet.state.nodes
        until(fleet, lambda: all((nodes[node].chip or {}).get("antenna_delay") == 16400 for node in files))
        assert [nodes[node].chip["calibration"] for node in files] == [said for _, said in files.values()]


def test_calibration_is_stored_on_the_boards_and_puts_the_live_positions_right(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tebed.fleet.ranging.calibration._ENOUGH_READINGS", 4)
    monkeypatch.setattr("tebed.fleet.ranging.calibration._FEWEST_READINGS", 4)
    boards = [
        f'{{ id = "{node}", x = {x}, y = {y}, beacon = {json.dumps(node.isupper())}, ranging = "dw1000" }}'
        for node, (x, y) in PLACES.items()
    ]
    with Mosquitto(tmp_path) as broker:
        (tmp_path / "testbed.toml").write_text(
            f"boards = [{', '.join(boards)}]\n[radio]\nrange_m = 20\nrepeat_ms = {REPEAT_MS}\n"
            f'[broker]\nhost = "127.0.0.1"\nport = {broker.port}\n'
            '[dw1000]\nmode = "long"\n[virtual_dw1000]\nnoise_m = 0.005\nantenna_spread_m = 0.4\n'
        )
        lab = load_lab()
        with Bench(lab, lab.layout) as bench:
            assert tebed("provision")[0] == 0
            status, out, err = tebed("calibrate", "--json")
            assert status == 0, err
            stored = {row["node"]: row["antenna_delay"] for row in json.loads(out)["boards"]}
            assert max(abs(delay - 16450) for delay in stored.values()) > 30
            air = UwbAir(Conditions(antenna_spread_m=0.4))  # the same seed gives the same chips
            for node, slot in bench.slots.items():
                assert stored[node] == pytest.approx(air.add(slot.mac).antenna_delay, abs=5)
            bench.boards["a"].power_off()
            bench.boards["a"].power_on()
            assert tebed("provision")[0] == 0
            seen = json.loads(tebed("status", "--json")[1])
            assert {name: node["ranging"]["antenna_delay"] for name, node in seen["nodes"].items()} == stored
            for placed in (seen, json.loads(tebed("locate", "--live", "--seconds=3", "--json")[1])):
                assert math.dist([placed["positions"]["a"][axis] for axis in "xy"], PLACES["a"]) < 0.05
            rows = json.loads(tebed("calibrate", "--reset", "--json")[1])["boards"]
            assert {row["antenna_delay"] for row in rows} == {16450}
