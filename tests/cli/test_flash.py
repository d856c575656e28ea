"""`tebed discover` and `tebed flash` as a user or a script sees them."""

import io
import json
import os

import pytest

from tebed.boards.flash import FlashOutcome
from tebed.views.boards import FlashProgress
from tests.support.command import tebed
from tests.support.desk import DEAD_PORT, mac_of, repl_of
from tools.rigs.usb.images import image_for

ODD_ID = "[b]x[/b]"


@pytest.fixture(autouse=True)
def _lab(tmp_path, monkeypatch):
    (tmp_path / "testbed.toml").write_text(f'boards = [{{ id = "{ODD_ID}" }}]\n[broker]\nport = {DEAD_PORT}')
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tebed.boards.esp32.install.firmware_files", lambda mpy: {"inert.py": b"pass"})


def test_tables_show_ids_as_text_and_failures_set_the_exit_status(desk, monkeypatch):
    port = desk.board(1).port
    monkeypatch.setenv("TEBED_PORTS", f"{port},{os.getcwd()}/gone")

    status, table, _ = tebed("discover", "--write")
    assert (status, table.splitlines()[1].split()[:4]) == (1, [ODD_ID, port, "virtual", mac_of(1)])

    status, table, errors = tebed("flash")
    assert (status, table.splitlines()[1].split()) == (1, [ODD_ID, port, "5", "files", "written"])
    assert "gone: there is no such port" in errors


@pytest.mark.parametrize(
    ("at_terminal", "typed", "ok"), [(False, "y\n", False), (True, "\n", False), (True, "y\n", True)]
)
def test_only_a_yes_at_a_terminal_replaces_a_program(desk, monkeypatch, at_terminal, typed, ok):
    port = desk.board(1).port
    with repl_of(port) as repl:
        repl.call("write", "/main.py", "wb", "eD0x")
    keyboard = io.StringIO(typed)
    keyboard.isatty = lambda: at_terminal
    monkeypatch.setattr("sys.stdin", keyboard)

    status, output, errors = tebed("flash", "--port", port, "--node", ODD_ID, "--json")

    [board] = json.loads(output)["boards"]
    assert (board["node"], board["port"], board["ok"], board["files_written"]) == (ODD_ID, port, ok, 5 * ok)
    assert ("[y/N]" in errors, status) == (at_terminal, int(not ok))


def test_erase_asks_with_the_names_of_the_files(desk, monkeypatch, tmp_path):
    board = desk.usb_board(1, files={"thesis.csv": "1,2"})
    (tmp_path / "testbed.toml").write_text(
        f'boards = [{{ id = "1", mac = "{mac_of(1)}" }}]\nwifi.ssid = "lab"'
    )
    (tmp_path / "new.bin").write_bytes(image_for("ESP32"))
    keyboard = io.StringIO("n\n")
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)

    status, _, errors = tebed("flash", "--erase", "--image", "new.bin")

    assert "MicroPython and all its files would be erased (it holds thesis.csv).\nGo ahead?" in errors
    assert (status, board.rom.erasures) == (1, 0)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["flash", "--node", "7"], "the lab has no node '7'"),
        (["flash", "--node", ODD_ID], "has no mac"),
        (["flash", "--image", "testbed.toml"], "not an image"),
        (["flash", "--erase"], "nothing was erased"),
        (["discover", "--blink", ODD_ID], "has no mac"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    status, _, errors = tebed(*arguments)
    assert status == 2
    assert cause in errors


def test_more_bars_than_lines_show_the_unfinished_boards(monkeypatch, capsys):
    monkeypatch.setenv("LINES", "6")
    progress = FlashProgress()
    for number in range(14):
        progress.update(FlashOutcome(f"port{number}", "esp32"), "done" if number < 13 else "firmware", 0.5)
    progress._console.print(progress._render())
    lines = capsys.readouterr().err.splitlines()
    assert ("port13" in lines[0], lines[4:]) == (True, ["and 10 more"])
