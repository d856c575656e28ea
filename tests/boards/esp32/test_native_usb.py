"""Chips that are their own USB device: their ports stall, vanish, and return under other names."""

import pytest

from tebed.boards.discover import discover
from tests.support.desk import flash, lab_of, mac_of
from tools.rigs.usb.images import image_for

pytestmark = pytest.mark.usefixtures("brisk", "inert_firmware")
LAB = lab_of(3, wifi={"ssid": "lab"})


def test_new_boards_whose_ports_take_no_data_are_flashed(desk, image):
    desk.usb_board(1, "ESP32-C3")
    desk.usb_board(2, "ESP32-C6", holds=image_for("ESP32-C6", b"demo"))
    outcomes = flash(LAB, images=[image("ESP32-C3"), image("ESP32-C6")], yes=True)
    assert [(o.error, o.micropython_installed) for o in outcomes] == [(None, True)] * 2


def test_a_board_that_was_plugged_in_with_boot_held_gets_out_of_its_loader(desk, image, monkeypatch):
    monkeypatch.setattr("tebed.boards.esp32.connection.FIRST_BOOT_S", 6)
    desk.usb_board(1, "ESP32-C3", boot_held=True)
    desk.usb_board(2, "ESP32-C6", boot_held=True)
    c3, c6 = flash(LAB, images=[image("ESP32-C3"), image("ESP32-C6")], erase=True)
    assert c3.error is None
    assert "Press RESET" in c6.error  # its watchdog would take its USB with it


def test_boards_that_swap_port_names_are_each_followed_and_heard(desk, image):
    boards = [desk.usb_board(n, "ESP32-S3", enumeration_s=s) for n, s in ((1, 2.0), (2, 0.2))]
    before = boards[0].port

    outcomes = flash(LAB, images=[image("ESP32-S3")])

    assert [(o.error, o.mac, o.port) for o in outcomes] == [
        (None, mac_of(n), boards[n - 1].port) for n in (1, 2)
    ]
    assert boards[1].port == before


def test_a_command_ends_only_when_the_next_would_find_its_boards(desk, image):
    board = desk.usb_board(1, "ESP32-S3", enumeration_s=1.0)
    flash(LAB, images=[image("ESP32-S3")])
    resets = board.resets
    [found] = discover(LAB)
    assert (board.resets, board.port) == (resets + 1, found.port)  # it has restarted, and is back already
    assert [outcome.ok for outcome in flash(LAB)] == [True]


def test_micropython_on_native_usb_is_sent_to_its_loader_with_no_button(desk, image):
    board = desk.usb_board(1, "ESP32-S3")
    flash(LAB, images=[image("ESP32-S3")])
    [outcome] = flash(LAB, images=[image("ESP32-S3")], erase=True)
    assert (outcome.error, board.rom.erasures) == (None, 2)
