"""Running labs: one with known links, and one that runs the released firmware."""

import json
import os

import pytest

from tebed.fleet.provisioning import configure
from tebed.network.measured import Direction, measured_network
from tebed.network.measured_file import load_measured
from tests.support.command import tebed
from tests.support.labs import running, started
from tests.support.mosquitto import free_port
from tests.support.networks import sketch
from tests.support.release import unpack_release


def write_lab(folder, nodes, port, more=""):
    boards = "".join(f"[[boards]]\nid = '{node}'\nx = {x}\ny = {x % 2}\n" for x, node in enumerate(nodes))
    (folder / "testbed.toml").write_text(f"[broker]\nport = {port}\n{more}\n{boards}")


def test_a_survey_finds_each_ratio_and_the_simulator_replays_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    true = {"P1": 1, "1P": 1, "Q1": 1, "1Q": 0.8, "R1": 0.8, "1R": 1, "P2": 0.5, "2P": 0}
    directions = {tuple(pair): Direction(share, -70) for pair, share in true.items()}
    network = measured_network(sketch("P1 Q1 R1 P2"), directions)
    with running(network) as (fleet, _):
        places = {"P": [0, 0], "Q": [2000, 0], "R": [0, 2000]}
        fleet.command({node: configure({"beacon": places.get(node), "repeat_ms": 200}) for node in "PQR12"})
        write_lab(tmp_path, "PQR12", fleet.lab.broker.port, "host = '127.0.0.1'")
        status, out, err = tebed("survey", "--out", "links.csv", "--duration", 7, "--json")
    assert status == 0, err
    found = {row["sender"] + row["receiver"]: row for row in json.loads(out)["links"]}
    assert found.keys() == true.keys()
    for pair, share in true.items():
        frames = found[pair]["frames"]
        assert frames >= 25 or not share
        error = (share * (1 - share) / frames) ** 0.5 * 4 + 3 / frames  # chance, and the window's ends
        assert found[pair]["pdr"] == pytest.approx(share, abs=error if share else 0), pair
        assert found[pair]["rssi"] == (-70 if share else None)
    for pair, direction in load_measured(tmp_path / "links.csv").directions.items():
        assert direction.delivery == found["".join(pair)]["pdr"]
    replay = tebed(
        "simulate", "--links", "links.csv", "--measured", "--beacons", "P,Q,R", "--duration", 120, "--json"
    )
    assert json.loads(replay[1])["states"]["1"] == "localizable"


def test_boards_with_the_released_firmware_are_shown_and_need_flashing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tebed.doctor._WATCH_S", 1)
    write_lab(tmp_path, "123", free_port())
    (tmp_path / "wait.toml").write_text("steps = [{do = 'wait', seconds = 0}]")
    release = os.environ | {"PYTHONPATH": str(unpack_release(tmp_path / "release"))}
    with started("virtual", "--json", env=release) as bench:
        assert json.loads(bench.stdout.readline())
        snapshot = json.loads(tebed("status", "--json")[1])
        assert snapshot["states"] == dict.fromkeys("123", "flexible")
        assert snapshot["need_flashing"] == list("123")
        for line, wanted in {
            "status --once": 0,
            "doctor": 1,
            "run wait.toml": 1,
            "survey --out x": 1,
        }.items():
            status, out, err = tebed(*line.split())
            assert "boards need flashing: 1, 2, 3." in out + err
            assert (status or 0) == wanted
            assert "offline" not in out
