"""Which board gets which identity, and what a user is told of one that fails."""

import errno
import os
import subprocess
import sys

import pytest
import serial

from tebed.boards.checks import port_problems, uplink_problem
from tebed.boards.discover import discover
from tebed.boards.flash import Flasher
from tebed.boards.ports import open_port
from tebed.errors import InputError, TebedError
from tebed.lab.config import Lab
from tests.support.desk import flash, lab_of, mac_of, repl_of

LAN = {"wifi": {"ssid": "lab"}, "broker": {"host": "192.0.2.1"}}
pytestmark = pytest.mark.usefixtures("inert_firmware")


def identities(*boards):
    return [found.flashed_as for found in discover(Lab(), [board.port for board in boards])]


def test_swapped_ports_do_not_swap_identities(desk):
    one, two = desk.board(1), desk.board(2)
    hints = [{"id": "1", "mac": mac_of(1), "port": two.port}, {"id": "2", "mac": mac_of(2), "port": one.port}]
    outcomes = flash(lab_of(0, boards=hints), two.port, one.port)
    assert [(outcome.node, outcome.port) for outcome in outcomes] == [("1", one.port), ("2", two.port)]
    assert identities(one, two) == ["1", "2"]


def test_boards_with_equal_usb_serial_numbers_are_told_apart_and_other_devices_left_alone(desk, plug_in):
    boards, touched = [desk.board(2), desk.board(1)], []
    for board in boards:
        plug_in(board.port, serial_number="0001")
    for vid, pid, product in [
        (0x1546, 0x01A7, "GPS"),
        (0x10C4, 0xEA60, "Zigbee 3.0 Dongle"),
        (None, None, None),
    ]:
        plug_in(desk.cable(to_board=lambda data: touched.append(data) or b"").port, vid, pid, product)

    assert [outcome.ok for outcome in flash(lab_of(2, **LAN))] == [True, True]
    assert identities(*boards) == ["2", "1"]
    assert touched == []


def test_each_failure_has_its_cause_and_stops_no_other_board(desk, tmp_path):
    busy, stranger, good = desk.board(2), desk.board(9), desk.board(1)
    (tmp_path / "file").touch()
    causes = {
        busy.port: "the port is busy",
        stranger.port: f"does not know the board {mac_of(9)}",
        str(tmp_path / "ttyUSB9"): "no such port",
        str(tmp_path / "file"): "not a serial port",
    }
    with open_port(busy.port):
        first, *rest = flash(lab_of(2), *causes, good.port)
    assert (first.node, first.ok) == ("1", True)
    assert all(causes.pop(outcome.port) in outcome.error for outcome in rest)
    assert not causes


@pytest.mark.usefixtures("impatient")
def test_a_silent_board_gets_its_cure(desk, monkeypatch):
    monkeypatch.setattr("esptool.loader.SYNC_TIMEOUT", 0.01)
    [outcome] = flash(lab_of(1), desk.cable().port)
    assert "no answer" in outcome.error
    assert "BOOT" in outcome.error


def test_a_missing_permission_gets_its_cure(desk, monkeypatch):
    """The refusals are staged, since root may open anything."""

    def refuse(port, *_, **__):
        raise serial.SerialException(errno.EACCES, f"could not open port {port}")

    port = desk.cable().port
    monkeypatch.setattr(serial, "serial_for_url", refuse)
    monkeypatch.setattr(os, "access", lambda *_: False)
    assert "usermod -aG" in flash(lab_of(1), port)[0].error
    assert "usermod -aG" in port_problems(lab_of(1), [port])[0]


def test_a_board_that_is_still_booting_is_asked_again(desk):
    missed = bytearray()

    def deaf_to_three_knocks(data):
        if missed.count(b"\x01") >= 3:  # each knock ends in Ctrl-A
            return data
        missed.extend(data)
        return b""

    cable = desk.cable(desk.board(1), to_board=deaf_to_three_knocks)
    assert flash(lab_of(1), cable.port)[0].ok
    assert missed.count(b"\x01") >= 3


def test_a_long_answer_is_not_fetched_byte_by_byte(desk, monkeypatch):
    """On a busy computer, that took fourteen boards longer than they are given."""
    reads, read = [], serial.Serial.read
    with repl_of(desk.board(1).port) as repl:
        monkeypatch.setattr(serial.Serial, "read", lambda port, size: reads.append(size) or read(port, size))
        assert repl.call("eval", "'x' * 9000") == "x" * 9000
    assert len(reads) < 3000


def test_a_port_given_under_two_names_is_flashed_once(desk, tmp_path):
    port = desk.board(1).port
    (tmp_path / "by-id").symlink_to(port)
    assert [outcome.ok for outcome in flash(lab_of(1), port, str(tmp_path / "by-id"))] == [True]


def test_one_node_is_picked_out_by_its_mac(desk):
    one, two = desk.board(1), desk.board(2)
    assert [outcome.port for outcome in flash(lab_of(3), one.port, two.port, node="2")] == [two.port]
    assert identities(one, two) == [None, "2"]
    with pytest.raises(TebedError, match="node 3 is on none of the ports"):
        flash(lab_of(3), one.port, two.port, node="3")


def test_a_port_and_a_node_may_be_paired_unless_the_lab_says_otherwise(desk):
    lab = lab_of(0, boards=[{"id": "1", "mac": mac_of(1)}, {"id": 'it\'s "new"'}])
    one, stranger = desk.board(1), desk.board(9)
    assert "this board is node 1" in flash(lab, one.port, node='it\'s "new"')[0].error
    assert f"this board is {mac_of(9)}" in flash(lab, stranger.port, node="1")[0].error
    assert flash(lab, stranger.port, node='it\'s "new"')[0].ok
    assert identities(one, stranger) == [None, 'it\'s "new"']


def test_consent_holds_only_for_the_board_that_was_asked_about(desk, tmp_path, monkeypatch):
    monkeypatch.setattr("tebed.boards.flash._loss", lambda facts, installs: "something would go")
    link = tmp_path / "ttyUSB0"
    link.symlink_to(desk.board(1).port)

    def swap_and_agree(held):
        link.unlink()
        link.symlink_to(desk.board(2).port)
        return True

    [outcome] = flash(lab_of(2), str(link), ask=swap_and_agree)
    assert (outcome.node, outcome.ok) == ("2", False)


def test_a_lab_that_usb_boards_could_not_join_is_refused_before_any_port_is_opened(desk, plug_in):
    plug_in(desk.cable().port)
    with pytest.raises(InputError, match=r"wifi\.ssid.*broker\.lan_address"):
        Flasher(lab_of(1))


@pytest.mark.parametrize(
    ("host", "is_out_of_reach"),
    [
        (None, True),
        ("localhost", True),
        ("127.0.1.1", True),
        ("::1", True),
        ("10.0.0.2", False),
        ("pi.lan", False),
    ],
)
def test_a_broker_on_loopback_is_out_of_reach(host, is_out_of_reach):
    assert bool(uplink_problem(lab_of(1, wifi={"ssid": "lab"}, broker={"host": host}))) == is_out_of_reach


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells who has a port open")
def test_port_checks_name_a_ports_user_and_send_nothing(desk, plug_in, tmp_path):
    touched = []
    free, busy = (desk.cable(to_board=lambda data: touched.append(data) or b"").port for _ in range(2))
    plug_in(free)
    plug_in(busy)
    lab = lab_of(0, boards=[{"id": "1", "port": str(tmp_path / "gone")}])
    descriptor = os.open(busy, os.O_RDONLY | os.O_NOCTTY)
    with subprocess.Popen(["cat"], stdin=descriptor) as reader:
        os.close(descriptor)
        problems = port_problems(lab)
        reader.kill()

    assert problems[0] == f"{busy}: the port is busy. Close cat (process {reader.pid})."
    assert problems[1].startswith(f"{tmp_path / 'gone'}: there is no such port")
    assert (len(problems), touched) == (2, [])
