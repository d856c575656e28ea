import difflib

import pytest

from tebed.boards.discover import Found, discover
from tebed.boards.enrol import enrol
from tebed.boards.esp32.build import build_id
from tebed.errors import TebedError
from tebed.lab.config import TEMPLATE_PATH, load_lab
from tests.support.desk import flash, lab_of, mac_of, repl_of

LAB_FILE = """\
name = "mine"   # a comment

[[boards]]   # by the window
id = 1       # first
x = 0.0
y = 0.0

# Größe: by the door
[[boards]]
id = "door"
"""
LOG_PINS = """
import machine
class Pin(machine.Pin):
    def value(self, level):
        with open("levels", "a") as file:
            file.write("%d=%d " % (self.number, level))
machine.Pin = Pin
"""


def esp32(number, **more):
    return Found(f"/dev/port{number}", "esp32", mac=mac_of(number), **more)


def enrolled(tmp_path, data, *found):
    path = tmp_path / "testbed.toml"
    path.write_bytes(data)
    enrol(load_lab(path), list(found))
    return {board.id: board.mac or board.serial for board in load_lab(path).boards}, path.read_bytes()


def test_a_board_is_listed_before_and_after_flashing(desk):
    port = desk.board(1).port
    [blank] = discover(lab_of(0), [port])
    flash(lab_of(1), port)
    [flashed] = discover(lab_of(1), [port])

    assert (blank.node, blank.chip, blank.mac, blank.build) == (None, "virtual", mac_of(1), None)
    assert blank.micropython.startswith("1.")
    assert (flashed.node, flashed.flashed_as, flashed.build) == ("1", "1", build_id())


def test_a_file_name_need_not_be_utf_8(desk):
    port = desk.board(1).port
    with repl_of(port) as repl:
        repl.call("write", b"/gr\xf6\xdfe.csv", "wb", "")
    assert discover(lab_of(1), [port])[0].files == ("gr\ufffd\ufffde.csv",)


def test_blink_drives_the_nodes_pins(desk, monkeypatch):
    monkeypatch.setattr("tebed.boards.discover.BLINK_S", 1)
    port, lab = desk.board(1).port, lab_of(1, leds={"red": 4, "yellow": 5, "blue": 18})
    assert "no firmware" in discover(lab, [port], blink="1")[0].error
    flash(lab, port)
    with repl_of(port) as repl:
        repl.call("exec", f"with open('boot.py', 'w') as file: file.write({LOG_PINS!r})")

    discover(lab, [port], blink="1")

    with repl_of(port) as repl:
        assert "4=1 5=1 18=1 4=0 5=0 18=0 " * 4 in repl.call("eval", "open('levels').read()")


def test_no_boards_is_an_error(plug_in):
    with pytest.raises(TebedError, match="no boards found"):
        discover(lab_of(1))


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]
)
def test_writing_only_adds_lines(tmp_path, encoding, newline):
    saved = LAB_FILE.rstrip().replace("\n", newline).encode(encoding)
    nodes, data = enrolled(
        tmp_path, saved, esp32(5), esp32(6), esp32(7), Found("/dev/x", "esp32", error="silent")
    )

    assert nodes == {"1": mac_of(5), "door": mac_of(6), "2": mac_of(7)}
    lines = data.decode().split(newline)
    assert not [line for line in difflib.ndiff(LAB_FILE.splitlines(), lines) if line.startswith("-")]
    assert lines[lines.index("id = 1       # first") + 1] == f'mac = "{mac_of(5)}"'


@pytest.mark.parametrize(
    ("text", "first"), [('boards = [{ id = "a" }]', "a"), ("boards = []", "1"), ("[wifi]\nssid = 'x'", "1")]
)
def test_other_ways_to_write_the_file(tmp_path, text, first):
    nodes, _ = enrolled(tmp_path, text.encode(), esp32(1), esp32(2))
    assert (nodes[first], len(nodes)) == (mac_of(1), 2)


def test_a_board_keeps_the_node_it_was_flashed_as(tmp_path):
    nodes, _ = enrolled(tmp_path, LAB_FILE.encode(), esp32(1), esp32(2, flashed_as="1"))
    assert nodes == {"1": mac_of(2), "door": mac_of(1)}


def test_a_mac_in_the_file_is_never_replaced(tmp_path):
    text = f'{LAB_FILE}mac = "{mac_of(1)}"\n'
    nodes, _ = enrolled(tmp_path, text.encode(), esp32(2, flashed_as="door"))
    assert nodes == {"1": mac_of(2), "door": mac_of(1)}


def test_a_mote_takes_the_node_that_is_meant_for_one(tmp_path):
    motes = [Found(f"/dev/mote{serial}", "telosb", serial=serial) for serial in ("XBS1", 'X"2')]
    nodes, _ = enrolled(tmp_path, f'{LAB_FILE}kind = "telosb"\n'.encode(), *motes)
    assert nodes == {"door": "XBS1", "1": 'X"2'}
    assert {board.kind for board in load_lab(tmp_path / "testbed.toml").boards} == {"telosb"}


def test_with_no_file_the_template_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    path, [board] = enrol(load_lab(), [esp32(1)])
    assert board.node == "1"
    assert path.read_text().replace(f'mac = "{mac_of(1)}"\n', "") == TEMPLATE_PATH.read_text()
