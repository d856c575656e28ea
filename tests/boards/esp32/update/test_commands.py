"""`tebed update` and `tebed logs` as users meet them."""

import json
import os
import subprocess

import pytest

from tebed.boards.esp32.build import build_id, load_build
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure
from tebed.lab.config import load_lab
from tebed.lab.secrets import load_secrets
from tebed.lab.update_key import ensure_key, read_key
from tests.support.command import tebed
from tests.support.labs import lab_file, read_until, started
from tests.support.mosquitto import Mosquitto, free_port
from tests.support.paths import tool
from tests.support.release import unpack_release
from tests.support.updates import (
    CHANGE,
    SETTINGS,
    assert_runs,
    flashed,
    identity_on,
    needs_micropython,
    status_of,
    update,
)
from tools.rigs.flashed import WIFI_PASSWORD, FlashedLab, changed_source


def update_command(rig, *arguments):
    status, out, _ = tebed("update", "--config", rig.config, "--json", "--watch", 0.1, *arguments)
    return status, {board["node"]: board for board in json.loads(out)["boards"]}


def place_of(words, path):
    """As a traceback gives it."""
    return f'File "{path.name}", line {path.read_text().partition(words)[0].count(chr(10)) + 1}'


def flash_with_release(rig, version):
    """By that release's own host, which refuses a table that it does not know."""
    release = unpack_release(rig.config.with_name("release"), version)
    del rig.settings["dw1000"]
    rig.save()
    command = rig.command("flash", "--port", rig.bench.ports["1"])
    subprocess.run(command, env=os.environ | {"PYTHONPATH": str(release)}, check=True, capture_output=True)
    with Fleet(rig.lab) as fleet:
        fleet.command({"1": configure(SETTINGS)})


@needs_micropython
def test_one_board_first_then_all_with_other_pins_wifi_and_broker(tmp_path, monkeypatch):
    source = changed_source(tmp_path / "device", CHANGE)
    new = load_build(source).id
    with Mosquitto(tmp_path, "p'ä\"ss") as broker, flashed(tmp_path, 2) as rig:
        status, boards = update_command(rig, "--source", source, "--node", "2")
        assert (status, list(boards)) == (0, ["2"])
        assert (
            boards["2"].items()
            >= {"ok": True, "build": new, "files_written": 1, "rolled_back": False}.items()
        )
        assert_runs(rig.lab, "1", build_id())

        old = tmp_path / "old.toml"
        old.write_bytes(rig.config.read_bytes())
        rig.settings["broker"] = {"host": "127.0.0.1", "port": broker.port, "username": "lab"}
        rig.settings["leds"] = {"neopixel": 4}
        rig.settings["wifi"]["channel"] = 6
        rig.settings["boards"].append({"id": "mote", "kind": "telosb"})
        rig.save()
        monkeypatch.setenv("TEBED_BROKER_PASSWORD", "p'ä\"ss")
        status, boards = update_command(rig, "--source", source, "--via", old)
        assert (status, [board["files_written"] for board in boards.values()]) == (1, [2, 1, 0])
        assert "Use `tebed flash`" in boards["mote"]["error"]
        assert_runs(rig.lab, "1", new)
        identity = identity_on(rig, "1")
        assert (identity["leds"]["neopixel"], identity["wifi"]["channel"]) == (4, 6)

        status, out, _ = tebed("update", "--config", rig.config, "--source", source, "--node", "1")
        assert (status, out.splitlines()[1].split(None, 2)) == (0, ["1", new, "up to date"])


@needs_micropython
def test_a_released_board_keeps_its_settings_through_the_flash_that_gives_it_a_key(tmp_path, monkeypatch):
    monkeypatch.delenv("TEBED_UPDATE_KEY")
    with FlashedLab(tmp_path, 1) as rig:
        flash_with_release(rig, "0.1")
        assert read_key(rig.lab) is None
        status, _, errors = tebed("update", "--config", rig.config)
        assert (status, "has no update_key" in errors) == (2, True)
        ensure_key(rig.lab)
        assert "Run `tebed flash` once" in update(rig.lab, "1").error

        rig.flash()
        assert_runs(rig.lab, "1", build_id())
        assert update(rig.lab, "1").ok


@needs_micropython
def test_a_board_of_release_0_2_rolls_back_from_this_build_and_takes_it_over_the_air(tmp_path):
    failing = changed_source(tmp_path / "device", {"esp32/sensor.py": ("self.node.tick(", "{}['absent'](")})
    with FlashedLab(tmp_path, 1) as rig:
        flash_with_release(rig, "0.2")
        released = status_of(rig.lab, "1")["build"]
        assert released != build_id()

        outcome = update(rig.lab, "1", failing)
        assert (outcome.rolled_back, outcome.build) == (True, released)
        assert place_of("{}['absent']", failing / "esp32/sensor.py") in outcome.error
        assert_runs(rig.lab, "1", released)

        outcome = update(rig.lab, "1")
        assert (outcome.ok, outcome.launcher_differs) == (True, False)
        assert_runs(rig.lab, "1", build_id())


@needs_micropython
def test_logs_show_a_crash_whole_and_a_board_that_only_crashes_can_be_mended(tmp_path):
    trap = (
        "def fall(depth):\n    return fall(depth - 1) if depth else {}['absent']\n\n"
        "def _trap(settings):\n    if settings['tx_power_dbm'] == 9:\n"
        "        print('about to', '\\x1b[2J', storage.load_identity())\n        fall(12)\n"
    )
    source = changed_source(
        tmp_path / "device",
        {"esp32/sensor.py": ("self.node.tick(", "_trap(self._settings)\n            self.node.tick(")},
    )
    with (source / "esp32/sensor.py").open("a") as file:
        file.write(trap)
    with flashed(tmp_path, source=source) as rig, started("logs", "--config", rig.config) as logs:
        with Fleet(rig.lab) as fleet:
            fleet.try_commands({"1": configure({"tx_power_dbm": 9})}, 0.5)
        lines = []
        while not lines or "KeyError" not in lines[-1] or "crashed:" in lines[-1]:
            lines.append(logs.stdout.readline())
            assert lines[-1], lines
        text = "".join(lines)
        assert text.count(place_of("return fall", source / "esp32/sensor.py") + ", in fall") == 13
        assert place_of("fall(12)", source / "esp32/sensor.py") + "\n" in text  # in a private function
        assert all(line.split()[1:3] == ["node", "1"] for line in lines)
        assert "about to \\x1b[2J {" in text
        assert not any(secret in text for secret in (WIFI_PASSWORD[6:9], "\\xf6", "\x1b"))

        status, out, _ = tebed("logs", "--config", rig.config, "--json")
        [board] = json.loads(out)["boards"]
        assert (status, board["build"], board["crash"].count("in fall")) == (0, load_build(source).id, 13)
        assert update(rig.lab, "1").ok


@needs_micropython
def test_a_flood_of_messages_is_thinned_and_counted(tmp_path):
    flood = "[print('line', n) for n in range(500)]\n        self._blink_until = after("
    source = changed_source(tmp_path / "device", {"esp32/sensor.py": ("self._blink_until = after(", flood)})
    with flashed(tmp_path, source=source) as rig, started("logs", "--config", rig.config) as logs:
        read_until(logs, f"build {load_build(source).id}")
        with Fleet(rig.lab) as fleet:
            fleet.command({"1": {"op": "blink", "seconds": 1}})
        dropped = next(int(line.split("(")[1].split()[0]) for line in logs.stdout if "were dropped" in line)
        assert [logs.stdout.readline().split()[-1] for _ in range(dropped, 500)] == list(
            map(str, range(dropped, 500))
        )


@pytest.mark.parametrize(
    ("arguments", "edits", "words"),
    [
        (["--node", "Z"], None, "Z"),
        (["--watch", "nan"], None, "--watch nan"),
        (["--source", "absent"], None, "Name a copy of"),
        ([], {"protocol/te.py": "def (:\n"}, "te.py does not compile"),
        (["--via", "absent.toml"], None, "absent.toml: cannot be read"),
    ],
)
def test_bad_input_is_named_before_any_board_is_called(tmp_path, arguments, edits, words):
    source = ["--source", changed_source(tmp_path / "device", edits)] if edits else []
    config = lab_file(tmp_path, f'host = "127.0.0.1"\nport = {free_port()}')
    status, _, errors = tebed("update", "--config", config, *arguments, *source)
    assert (status, words in errors) == (2, True), errors


def test_a_copy_as_editors_leave_it_is_the_same_build(tmp_path):
    source = changed_source(tmp_path / "dévice copy", {"protocol/._te.py": "\0", "protocol/te copy.py": "("})
    path = source / "protocol/te.py"
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode("utf-8-sig"))
    assert load_build(source).id == build_id()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_the_key_joins_the_secrets_once_and_stays_out_of_git(tmp_path, monkeypatch, encoding):
    monkeypatch.delenv("TEBED_UPDATE_KEY")
    subprocess.run([tool("git"), "init", "-q", tmp_path], check=True)
    lab, path = load_lab(lab_file(tmp_path)), tmp_path / "secrets.toml"
    path.write_bytes('# mine\r\nwifi_password = "Größe 123"'.encode(encoding))
    assert ensure_key(lab) == ensure_key(lab) == read_key(lab) != None  # noqa: E711
    assert load_secrets(lab).wifi_password.get_secret_value() == "Größe 123"
    assert path.read_text("utf-8").startswith("# mine")
    assert (path.stat().st_mode & 0o077, (tmp_path / ".gitignore").read_text()) == (0, "secrets.toml\n")
