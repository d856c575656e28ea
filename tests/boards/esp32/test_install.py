"""What is on a board, and what it runs, after a copy that went well or badly."""

import itertools
import json

import pytest

from tebed.boards.esp32 import install
from tebed.boards.esp32.build import build_id, firmware_files
from tebed.boards.ports import open_port
from tests.support.desk import Unplugged, flash, lab_of, read_until, repl_of

LAB = lab_of(1)
NEW_COMMAND = b"\x05A\x01"  # raw paste: mpremote starts each command so


@pytest.fixture
def use_build(monkeypatch):
    """A firmware whose modules tell which build each is from. One spans two chunks; one never changes."""

    def use_build(name, padding=3500):
        app = f"from . import part\ndef run(build): print('running', build, '{name}', part.NAME, 'end')"
        files = {
            "tebed_device/esp32/same.py": b"# in every build",
            "tebed_device/esp32/app.py": app.encode(),
            "tebed_device/esp32/part.py": f"{'#' * padding}\nNAME = '{name}'".encode(),
        }
        monkeypatch.setattr(install, "firmware_files", lambda mpy: files)
        monkeypatch.setattr(install, "build_id", lambda: name)

    return use_build


def runs(board):
    """Power-cycle a board. The name of the build that it starts, which must be whole, or None."""
    board.power_off()
    with open_port(board.port) as serial:
        board.power_on()
        console = read_until(serial, b"for more information.").decode()
    assert "Traceback" not in console
    if "running" not in console:
        return None
    [name] = set(console.partition("running")[2].partition("end")[0].split())
    return name


def files_on(board, folder="/tebed"):
    with repl_of(board.port) as repl:
        return {path for path, digest in repl.call("hashes", folder).items() if digest}


def write(board, path, text):
    with repl_of(board.port) as repl:
        repl.call("exec", f"with open({path!r}, 'w') as file: file.write({text})")


def pulled_before(command):
    started = itertools.count(1)

    def to_board(data):
        if NEW_COMMAND in data and next(started) == command:
            raise Unplugged
        return data

    return to_board


@pytest.mark.parametrize(
    ("before", "may_run"), [("blank", {None, "new"}), ("old", {"old", "new"}), ("damaged", {None, "new"})]
)
def test_a_cable_pulled_at_each_step_leaves_one_whole_build_and_the_next_flash_completes(
    desk, use_build, before, may_run
):
    board = desk.board(1)
    if before != "blank":
        use_build("old" if before == "old" else "new")
        flash(LAB, board.port)
    if before == "damaged":
        write(board, "/tebed/new/tebed_device/esp32/part.py", repr("NAME = 'new' # but not as it was built"))
    board.power_off()
    start = board.flash_file.read_bytes()
    use_build("new")
    seen = []

    for command in itertools.count(5):  # the first four only ask
        board.power_off()
        board.flash_file.write_bytes(start)
        board.power_on()
        cable = desk.cable(board, to_board=pulled_before(command))
        [outcome] = flash(LAB, cable.port)
        cable.close()
        seen.append(runs(board))
        if outcome.ok:
            break
        assert "Check its cable" in outcome.error
        assert flash(LAB, board.port)[0].ok
        assert runs(board) == "new"

    assert len(seen) > 8
    assert set(seen) == may_run
    assert len(files_on(board)) == 4


def test_an_update_sends_only_what_changed_and_keeps_the_settings(desk, use_build):
    board = desk.board(1)
    write(board, "/settings.json", "'{}'")
    sent = []
    for name in ("old", "old", "new"):
        use_build(name)
        sent += [outcome.files_written for outcome in flash(LAB, board.port)]
    assert sent == [7, 0, 3]
    assert not any("old" in path for path in files_on(board))
    assert files_on(board, "/settings.json")


def test_a_full_file_system_is_named_and_the_old_build_goes_on(desk, use_build):
    board = desk.board(1, flash_bytes=32 * 4096)
    use_build("old")
    flash(LAB, board.port)
    before = files_on(board)

    use_build("new", padding=90_000)
    [outcome] = flash(LAB, board.port)

    assert "file system is full" in outcome.error
    assert runs(board) == "old"
    assert files_on(board) == before


def test_a_file_that_arrives_damaged_is_never_run(desk, use_build):
    board = desk.board(1)
    use_build("new")
    noisy = desk.cable(board, to_board=lambda data: data.replace(b"IyMj", b"IyMk"))
    [outcome] = flash(LAB, noisy.port)
    noisy.close()
    assert "part.py arrived damaged" in outcome.error
    assert runs(board) is None


def test_the_users_main_is_replaced_only_with_consent_and_is_kept(desk, use_build):
    board = desk.board(1)
    use_build("new")
    write(board, "/main.py.old", "'older'")
    write(board, "/main.py", repr("print('running mine end')"))

    assert "--yes" in flash(LAB, board.port)[0].error
    assert runs(board) == "mine"

    assert flash(LAB, board.port, yes=True)[0].ok
    assert runs(board) == "new"
    with repl_of(board.port) as repl:
        kept = repl.call("eval", "[open(name).read() for name in ('main.py.old', 'main.py.old.old')]")
    assert kept == ["older", "print('running mine end')"]


def test_the_real_firmware_goes_as_bytecode(desk):
    board = desk.board(1)
    flash(LAB, board.port)
    expected = {f"/tebed/{build_id()}/{name}" for name in firmware_files(6)}
    assert files_on(board) == expected | {"/tebed/active.json"}
    assert all(path.endswith(".mpy") for path in expected)


@pytest.mark.parametrize("mpy_version", [None, 5, 7])
def test_a_board_with_another_bytecode_version_gets_sources(mpy_version):
    assert set(firmware_files(mpy_version)) > {name.replace(".mpy", ".py") for name in firmware_files(6)}


PASSWORD = "it's \"Größe\" \\n 密码 🔑'''); import os #"


def test_a_wifi_password_arrives_as_it_is(desk, use_build, monkeypatch):
    monkeypatch.setenv("TEBED_WIFI_PASSWORD", PASSWORD)
    board = desk.board(1)
    use_build("new")
    flash(lab_of(1, wifi={"ssid": "Café 'lab'"}), board.port)
    with repl_of(board.port) as repl:
        wifi = repl.call(
            "eval", "[json.load(open('identity.json'))['wifi'][k].encode() for k in ('ssid', 'password')]"
        )
    assert wifi == ["Café 'lab'".encode(), PASSWORD.encode()]


def test_a_board_that_resets_and_echoes_the_identity_leaks_nothing(desk, use_build, monkeypatch, capfd):
    """Out of the raw REPL, a board echoes all that it is sent."""
    monkeypatch.setenv("TEBED_WIFI_PASSWORD", PASSWORD)
    monkeypatch.setattr("tebed.boards.esp32.repl.ANSWER_S", 3)
    board = desk.board(1)
    use_build("new")

    def brown_out(data):
        if b"draft','wb'" in data:
            board.power_off()
            board.power_on()
        return data

    [outcome] = flash(LAB, desk.cable(board, to_board=brown_out).port)

    assert outcome.error.startswith("the board stopped answering")
    assert capfd.readouterr() == ("", "")
    assert "eyJm" not in json.dumps(vars(outcome))  # how the identity begins in base64
