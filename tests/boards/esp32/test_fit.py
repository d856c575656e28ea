"""The lab is checked against each chip before anything is written to it."""

import json

import pytest

from tebed.boards.discover import discover
from tebed.lab.identity import identity_of
from tests.device.esp32.test_firmware import on_board
from tests.support.certificates import tls_broker
from tests.support.desk import flash, lab_of, repl_of
from tools.rigs.usb.images import image_for

pytestmark = pytest.mark.usefixtures("brisk", "inert_firmware")
WIFI = {"ssid": "lab"}
CLASSIC = {"red": 25, "yellow": 26, "blue": 27}


def test_pins_and_heaps_that_do_not_suit_a_chip_are_refused_before_the_erase(desk, image):
    cases = [
        ("ESP32", {"leds": {"red": 6, "yellow": 7, "blue": 8}}, "GPIO 6 (red) belongs to the flash"),
        ("ESP32", {"leds": {"neopixel": 34}}, "GPIO 34 (neopixel) is an input only"),
        ("ESP32", {"leds": {"neopixel": 1}}, "GPIO 1 (neopixel) carries the console"),
        ("ESP32-S3", {"leds": CLASSIC}, "GPIO 25 (red) does not exist"),
        ("ESP32-C3", {"leds": {"neopixel": 18}}, "GPIO 18 (neopixel) belongs to USB"),
        ("ESP32-C3", {"ranging": "dw1000"}, "GPIO 23 (the DW1000's mosi) does not exist"),
        ("ESP32-C2", {}, "72 KB"),
    ]
    boards = [desk.usb_board(number, case[0]) for number, case in enumerate(cases, 1)]
    tables = [{"id": str(n), "mac": f"02:00:00:00:00:0{n}"} | case[1] for n, case in enumerate(cases, 1)]
    images = [image(chip) for chip in {case[0] for case in cases}]

    outcomes = flash(lab_of(0, wifi=WIFI, boards=tables), images=images, erase=True)

    assert [
        outcome.error
        for outcome, (*_, cause) in zip(outcomes, cases, strict=True)
        if cause not in str(outcome.error)
    ] == []
    assert {board.rom.erasures for board in boards} == {0}


def test_a_heap_is_measured_and_held_against_the_size_of_the_lab(desk):
    small = desk.usb_board(1, "ESP32-C3", files={}, system_heap_kb=52)
    [refused] = flash(lab_of(60, wifi=WIFI))
    assert "has room for a heap of 92 KB" in refused.error
    with repl_of(small.port) as repl:
        assert repl.call("eval", "os.listdir()") == []
    assert flash(lab_of(2, wifi=WIFI))[0].ok


def test_tls_that_cannot_fit_is_refused_before_anything_is_written(desk, tmp_path, monkeypatch):
    monkeypatch.setattr("tebed.boards.flash.uplink_problem", lambda lab: None)  # the broker is on loopback
    blank = desk.usb_board(1)
    classic, roomy = (desk.usb_board(n, files={}, system_heap_kb=kb) for n, kb in ((2, 98), (3, 200)))
    stock = tmp_path / "stock.bin"
    stock.write_bytes(image_for("ESP32", b"MicroPython; Generic ESP32 module with ESP32"))
    broker, table = tls_broker(tmp_path, 4096, 256)

    with broker:
        outcomes = flash(lab_of(3, wifi=WIFI, broker=table), images=[stock])

    assert ["Use ECDSA P-256 or RSA-2048" in str(outcome.error) for outcome in outcomes] == [
        True,
        True,
        False,
    ]
    assert (blank.rom.erasures, outcomes[2].ok, outcomes[2].port) == (0, True, roomy.port)
    with repl_of(classic.port) as repl:
        assert repl.call("eval", "os.listdir()") == []


def test_blink_spares_the_flash_pins_too(desk):
    port = desk.board(1).port
    flash(lab_of(1), port)
    [found] = discover(lab_of(1, leds={"neopixel": 11}), [port], blink="1")
    assert "belongs to the flash" in found.error


LIT_PINS = """
import json, machine
from tebed_device.esp32.leds import Leds
machine.pins = %s
Leds(json.loads(%r)).show(3)
print(json.dumps(sorted(machine.Pin.levels.items())))
"""


@pytest.mark.parametrize(
    ("pins", "table", "levels"),
    [
        ("machine.pins", {}, {25: 1, 26: 1, 27: 1}),
        ("machine.pins", {"ranging": "dw1000"}, {25: 1, 26: 1, 33: 1}),
        (
            "machine.flash_pins = []; machine.pins = range(29)",
            {"leds": {"active_low": True}},
            {5: 0, 6: 0, 7: 0},
        ),
        ("machine.pins", {"leds": {"enabled": False}}, {}),
    ],
)
def test_with_no_pins_given_each_chip_takes_its_own(tmp_path, pins, table, levels):
    lab = lab_of(0, boards=[{"id": "1"} | table])
    wiring = json.dumps(identity_of(lab.boards[0], lab)["leds"])
    assert dict(json.loads(on_board(tmp_path, LIT_PINS % (pins, wiring)).stdout)) == levels
