"""The unchanged firmware on MicroPython, seen from outside."""

import json
import socket
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest

from tebed.errors import TebedError
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure
from tebed.lab.config import Broker, Leds
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import ProcessBoard, module_path
from tebed_device.control.settings import defaults
from tests.support.labs import PATIENCE_S, quick_lab, running, until
from tests.support.mosquitto import Mosquitto, free_port
from tests.support.networks import sketch
from tests.support.paths import ROOT, tool

ALONE = sketch("1", "")
CORNERS = {"P": [0, 0], "Q": [4000, 0], "R": [0, 3000]}


def power_cycle(fleet, bench, node, meanwhile=lambda folder: None):
    boot = fleet.state.nodes[node].status["boot"]
    bench.boards[node].power_off()
    meanwhile(bench.slots[node].folder)
    bench.boards[node].power_on()
    until(fleet, lambda: fleet.state.nodes[node].status.get("boot", boot) != boot)
    return fleet.state.nodes[node]


def on_board(tmp_path, program):
    interpreter = find_interpreter()
    environment = {"MICROPYPATH": module_path(tmp_path / "firmware", interpreter)}
    command = [*interpreter.command, "-c", program]
    return subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=PATIENCE_S
    )


def test_settings_survive_a_power_cut_and_faults_do_not():
    with running(ALONE) as (fleet, bench):
        fleet.command({"1": configure({"beacon": [-5, 1500], "algorithm": "we", "loss_percent": 30})})
        node = power_cycle(fleet, bench, "1")
        settings = node.status["settings"]
        assert (node.state, settings["beacon"], settings["algorithm"]) == ("beacon", [-5, 1500], "we")
        assert settings["loss_percent"] == 0
        node = power_cycle(fleet, bench, "1", lambda f: (f / "settings.json").rename(f / "settings.new"))
        assert node.state == "beacon"
        node = power_cycle(fleet, bench, "1", lambda f: (f / "settings.json").write_text('{"format'))
        assert node.state == "flexible"
        assert "settings.json is damaged" in node.crash


def test_settings_of_format_1_load_whole_and_only_for_their_node(tmp_path):
    stored = (ROOT / "tests/formats/1/settings.json").read_text()
    (tmp_path / "settings.json").write_text(stored)
    program = "import json; from tebed_device.esp32.storage import load_settings as load; "
    program += "print(json.dumps([load('tebed/lab/node/1'), load('tebed/lab/node/2')]))"
    mine, others = json.loads(on_board(tmp_path, program).stdout)
    assert mine == defaults() | json.loads(stored)["settings"]
    assert others == defaults() != mine


def test_bad_commands_are_refused_whole_and_good_ones_are_safe_to_repeat():
    bad = [
        {"op": "exec", "code": "1/0"},
        {"op": "reset", "epoch": 0},
        {"op": "blink", "seconds": "3"},
        configure([]),
        configure({"beacon": [1, 2], "algorithm": "os"}),
        configure({"beacon": [1.5, 2]}),
        configure({"allow": [True]}),
        configure({"__class__": 1}),
    ]
    with running(ALONE) as (fleet, bench):
        for command in bad:
            assert not fleet.try_commands({"1": command}, PATIENCE_S)["1"].ok, command
        assert fleet.state.states == {"1": "flexible"}
        good = configure({"beacon": [1, 2], "hold_ms": 5})
        assert len({fleet.command({"1": good})["1"].epoch for _ in range(3)}) == 1
        (bench.slots["1"].folder / "settings.new").mkdir()
        assert (
            "could not be stored"
            in fleet.try_commands({"1": configure({"beacon": None})}, PATIENCE_S)["1"].error
        )
        assert fleet.state.states == {"1": "beacon"}


def test_it_reports_causes_neighbours_counts_and_heap():
    with running(sketch("P1 Q1 R1")) as (fleet, _):
        fleet.command({node: configure({"beacon": position}) for node, position in CORNERS.items()})
        until(fleet, lambda: fleet.state.states["1"] == "localizable")
        fleet.command({"1": {"op": "report"}})
        node = fleet.state.nodes["1"]
        assert node.verdict["proof"] == "third reference"
        assert sorted(node.verdict["roots"] + node.verdict["via"]) == ["P", "Q", "R"]
        assert sorted(node.status["neighbours"]) == [[name, -45, True] for name in "PQR"]
        assert node.count("received") > node.count("broadcasts") > 0
        assert (node.status["free_heap"] or 0) > 0 or not find_interpreter().is_micropython


@pytest.mark.parametrize("fault", ["broker refuses", "broker is silent", "no access point"])
def test_the_protocol_runs_without_an_uplink(fault):
    with running(sketch("P1 Q1 R1")) as (fleet, bench), socket.create_server(("127.0.0.1", 0)) as silent:
        fleet.command({node: configure({"beacon": position}) for node, position in CORNERS.items()})
        slot, port = bench.slots["R"], silent.getsockname()[1] if fault == "broker is silent" else free_port()
        lab = slot.lab.changed(broker=Broker(port=port))
        if fault == "no access point":
            lab = slot.lab.changed(wifi=slot.lab.wifi.changed(ssid="gone", channel=6))
        bench.boards["R"].power_off()
        epoch = fleet.command({node: {"op": "reset", "epoch": 50} for node in "PQ1"})["1"].epoch
        with closing(ProcessBoard(replace(slot, lab=lab))) as board:
            board.power_on()
            until(
                fleet,
                lambda: fleet.state.states["1"] == "localizable" and fleet.state.states["R"] == "offline",
            )
        assert fleet.state.nodes["1"].verdict["epoch"] == epoch


def test_a_channel_that_the_region_forbids_is_no_crash():
    lab = quick_lab(shaping="off")
    with running(ALONE, lab.changed(wifi=lab.wifi.changed(channel=14))) as (fleet, _):
        assert (fleet.state.states["1"], fleet.state.nodes["1"].crash) == ("flexible", None)


def test_a_frame_that_upsets_the_driver_is_counted_and_the_radio_goes_on():
    with running(ALONE) as (fleet, bench), socket.socket(type=socket.SOCK_DGRAM) as air:
        air.bind(("127.0.0.1", 0))
        air.settimeout(PATIENCE_S)
        bench.boards["1"].power_off()
        with closing(ProcessBoard(replace(bench.slots["1"], medium_port=air.getsockname()[1]))) as board:
            board.power_on()
            while not (heard := air.recvfrom(300))[0].startswith(b"\xff", 6):
                radio = heard[1]
            air.sendto(b"\x06", heard[1])  # the access point's channel

            def counted(frame, counter):
                air.sendto(bytes(7) + frame, radio)
                return fleet.state.nodes["1"].count(counter)

            until(fleet, lambda: counted(bytes(280), "radio_errors"))
            until(fleet, lambda: counted(b"short", "malformed"))
            assert fleet.state.nodes["1"].crash is None


LED_PROGRAM = """
import json, machine, neopixel
from tebed_device.esp32.leds import Leds
leds, seen = Leds(json.loads(%r)), []
for state in (0, 1, 2, 3, None):
    leds.show(state)
    seen.append(neopixel.NeoPixel.shown.get(5) or [machine.Pin.levels[pin] for pin in (25, 26, 27)])
print(json.dumps([[int(level > 0) for level in levels] for levels in seen]))
"""


@pytest.mark.parametrize(
    ("wiring", "levels"),
    [
        (Leds(red=25, yellow=26, blue=27), ["100", "010", "001", "111", "000"]),
        (Leds(red=25, yellow=26, blue=27, active_low=True), ["011", "101", "110", "000", "111"]),
        (Leds(neopixel=5), ["100", "110", "001", "111", "000"]),
    ],
)
def test_leds_show_the_state(tmp_path, wiring, levels):
    seen = json.loads(on_board(tmp_path, LED_PROGRAM % wiring.model_dump_json(exclude_none=True)).stdout)
    assert ["".join(map(str, lit)) for lit in seen] == levels


CRASH_PROGRAM = """
import machine
from tebed_device.esp32 import app
from tebed_device.protocol.node import Node
def tick(self, now):
    print("lit", sorted(machine.Pin.levels.items()))
    raise KeyError("open sesame")
def reset():
    print("lit", sorted(machine.Pin.levels.items()))
    raise SystemExit(75)
Node.tick, machine.reset = tick, reset
app.run("test")
"""


def test_a_crash_darkens_the_leds_and_is_reported_after_the_reboot_without_secrets(monkeypatch):
    def crash(folder):
        result = on_board(folder, CRASH_PROGRAM)
        lit = [line for line in result.stdout.splitlines() if line.startswith("lit")]
        assert lit == ["lit [(25, 1), (26, 0), (27, 0)]", "lit [(25, 0), (26, 0), (27, 0)]"]
        assert "sesame" not in result.stdout

    monkeypatch.setenv("TEBED_WIFI_PASSWORD", "open sesame")
    with running(ALONE) as (fleet, bench):
        report = power_cycle(fleet, bench, "1", crash).crash
        assert "KeyError" in report
        assert "sensor.py" in report
        assert "sesame" not in report


def certify(folder, name):
    """A certificate for localhost that is its own authority."""
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost -days 2"
    files = [
        "-addext",
        "subjectAltName=DNS:localhost",
        "-keyout",
        folder / f"{name}.key",
        "-out",
        folder / f"{name}.pem",
    ]
    subprocess.run([tool("openssl"), *request.split(), *files], check=True, capture_output=True)
    return folder / f"{name}.pem"


def test_tls_is_checked_on_host_and_board(tmp_path, monkeypatch):
    monkeypatch.setenv("TEBED_BROKER_PASSWORD", "p'ä\"ss")
    genuine, other = certify(tmp_path, "genuine"), certify(tmp_path, "other")
    with Mosquitto(
        tmp_path, "p'ä\"ss", f"certfile {genuine}\nkeyfile {genuine.with_suffix('.key')}"
    ) as broker:
        trusting = Broker(host="localhost", port=broker.port, username="lab", tls=True, ca_file=genuine)
        with running(ALONE, quick_lab().changed(broker=trusting)) as (fleet, bench):
            fleet.command({"1": configure({"beacon": [1, 2]})})
            slot = bench.slots["1"]
            bench.boards["1"].power_off()
            for wrong in (trusting.changed(ca_file=other), trusting.changed(host="127.0.0.1")):
                lab = slot.lab.changed(broker=wrong)
                with pytest.raises(TebedError, match="not trusted"), Fleet(lab):
                    pass
                (slot.folder / "console.txt").write_text("")
                with closing(ProcessBoard(replace(slot, lab=lab))) as board:
                    board.power_on()
                    until(fleet, lambda: "certificate" in board.console.lower())
            assert not any(seen["type"] == "reboot" for seen in fleet.events)
