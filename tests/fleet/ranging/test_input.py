"""Mistakes are refused before any board starts, and positions are shown as the host's."""

import subprocess

import pytest

from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.lab.config import TEMPLATE_PATH, load_lab
from tebed.lab.identity import identity_of
from tebed.views.dashboard import Paging, dashboard
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import module_path
from tests.support.command import tebed
from tests.support.paths import ROOT
from tools.rigs.messages import status

BOARD = '[[boards]]\nid = "1"\nx = 0\ny = 0\n'
RANGING = BOARD + 'ranging = "dw1000"\n'
STEP = 'beacons = ["1"]\n[nodes]\n1 = [0, 0]\n2 = [1, 0]\n[[steps]]\ndo = "expect_position"\n'


@pytest.mark.parametrize(
    ("lab", "arguments", "words"),
    [
        ("[leds]\nred = 25\nyellow = 26\nblue = 27\n" + RANGING, "status", "27 is both the blue LED and"),
        (BOARD + "ranging = { cs = 18 }", "status", "two signals share a pin"),
        (BOARD + 'ranging = "dw3000"', "status", "should be 'dw1000'"),
        ('[dw1000]\nmode = "slow"\n' + RANGING, "status", "should be 'fast' or 'long'"),
        (BOARD + "ranging = true", "status", "cannot be true or false"),
        (RANGING + 'kind = "telosb"', "status", "cannot range"),
        ('[virtual_dw1000]\nmissing = ["9"]\n' + BOARD, "run beside.toml --virtual", "there is no node 9"),
        (BOARD, "locate --live", "no board has a ranging chip"),
        (BOARD, "locate --live --run old", "alone"),
        (BOARD, "locate --run old --seconds 5", "go with --live"),
        (BOARD, f"locate --run {ROOT / 'tests/formats/1/record'}", "no ranges"),
        (RANGING, "calibrate", "no triangle"),
        (RANGING + '[[boards]]\nid = "2"', "run beside.toml", "2 have no ranging chip"),
        (BOARD, "run experiment1 --virtual --ranging sonar", "not known"),
        (BOARD, "run experiment1 --virtual --ranging dw1000 --platform telosb", "cannot range"),
        (BOARD, "run --links links.csv --virtual --ranging dw1000", "true positions"),
        (BOARD, "run beacon.toml --virtual", "is a beacon at this point"),
    ],
)
def test_mistakes_are_refused_with_their_cause(lab, arguments, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "testbed.toml").write_text(lab)
    (tmp_path / "links.csv").write_text("a,b\n1,2\n")
    (tmp_path / "beside.toml").write_text(STEP + 'node = "2"\ntolerance_m = 1')
    (tmp_path / "beacon.toml").write_text(STEP + 'node = "1"\ntolerance_m = 1')
    code, _, err = tebed(*arguments.split())
    assert (code, words in err) == (2, True), err
    assert not (tmp_path / "runs").exists()


def test_only_boards_with_a_chip_are_told_of_it_or_load_its_code(tmp_path):
    path = tmp_path / "testbed.toml"
    path.write_text(BOARD + 'ranging = { cs = 21 }\n[[boards]]\nid = "2"')
    lab = load_lab(path)
    assert [identity_of(board, lab).get("ranging", {}).get("cs") for board in lab.boards] == [21, None]
    interpreter = find_interpreter()
    program = "import sys, tebed_device.esp32.app; print(list(sys.modules))"
    environment = {"MICROPYPATH": module_path(tmp_path / "firmware", interpreter)}
    loaded = subprocess.check_output([*interpreter.command, "-c", program], env=environment, text=True)
    assert ("esp32.sensor" in loaded, "ranging" in loaded) == (True, False)


def test_a_new_lab_has_the_long_mode_and_an_older_file_keeps_that_of_its_boards(tmp_path):
    path, modes = tmp_path / "testbed.toml", []
    for start in (TEMPLATE_PATH.read_text(), ""):
        path.write_text(start + '[[boards]]\nid = "pro"\nranging = { amplifier = true }')
        lab = load_lab(path)
        told = identity_of(lab.boards[-1], lab)["ranging"]
        modes.append((told["mode"], told["amplifier"]))
    assert modes == [("long", True), ("fast", True)]


def test_ranges_and_positions_change_no_verdict_and_disturb_no_quiet():
    fleet, times = FleetState(), iter(range(100))
    stream = EventStream({2: "b"}, lambda event: fleet.apply({"t": next(times), **event}), print)
    stream.take("a", "status", status(ranging={"fault": None, "antenna_delay": 16450}), 0)
    stream.take("a", "event", {"type": "ranges", "boot": 7, "ms": 0, "ranges": [[2, 1500]]}, 0)
    stream.take("a", "event", {"type": "ranges", "boot": 8, "ms": 0, "ranges": [[2, 9000]]}, 0)
    fleet.apply(
        {
            "t": 9,
            "type": "positions",
            "positions": {"a": {"x": 1.5, "y": -2, "error_m": 0.25}},
            "unplaced": {},
        }
    )
    assert (fleet.nodes["a"].readings, fleet.active_at, fleet.states) == (
        {"b": ((1, 1.5),)},
        0,
        {"a": "flexible"},
    )
    screen = dashboard(fleet, "", Paging(), (80, 24), True).plain
    assert "host's map" in screen
    assert "host: x" in screen
    assert "flexible 1.50 -2.00 0.25" in " ".join(screen.split())
    assert "host" not in dashboard(fleet, "", Paging(prefers_layout=True), (80, 24), True).plain
