"""The real esptool against a fake ROM loader, with a virtual board behind it once MicroPython is in place."""

import pytest

from tebed.boards.discover import discover
from tebed.boards.esp32 import connection
from tebed.boards.esp32.connection import BoardConnection
from tebed.boards.esp32.images import parse_image
from tebed.errors import TebedError
from tests.support.desk import Unplugged, flash, lab_of, mac_of, repl_of
from tools.rigs.usb.images import image_for
from tools.rigs.usb.rom_loader import RomLoader

pytestmark = pytest.mark.usefixtures("impatient", "inert_firmware")
LAB = lab_of(3, wifi={"ssid": "lab"}, broker={"host": "192.0.2.1"})


def test_each_chip_gets_its_own_image_at_its_own_offset(desk, image):
    chips = ["ESP32", "ESP32-S2", "ESP32-C3", "ESP32-S3", "ESP32-C6", "ESP32-C5"]
    roms = [RomLoader(chip, mac_of(number)) for number, chip in enumerate(chips, 1)]
    ports = [desk.cable(desk.board(number), rom=rom).port for number, rom in enumerate(roms, 1)]
    lab = LAB.changed(boards=lab_of(len(chips)).boards)

    outcomes = flash(lab, *ports, images=[image(chip) for chip in chips])

    assert [(o.error, o.micropython_installed, o.files_written) for o in outcomes] == [(None, True, 5)] * 6
    assert all(rom.holds(image_for(rom.chip)) for rom in roms)


def test_discover_reads_a_chip_without_micropython(desk):
    blank = desk.cable(rom=RomLoader("ESP32-C3", mac_of(1)))
    used = desk.cable(rom=RomLoader("ESP32", mac_of(9), image_for("ESP32", b"Arduino")))
    no_wifi = desk.cable(rom=RomLoader("ESP32-H2", mac_of(2)))

    first, second, third = discover(LAB, [blank.port, used.port, no_wifi.port])

    assert (first.node, first.chip, first.micropython, first.has_other_program) == (
        "1",
        "ESP32-C3",
        None,
        False,
    )
    assert (second.node, second.mac, second.has_other_program) == (None, mac_of(9), True)
    assert "an ESP32-H2 cannot run tebed" in third.error


@pytest.mark.parametrize(
    ("lab", "chip", "options", "cause"),
    [
        (LAB, "ESP32-S3", {}, "this is an ESP32-C3, but"),
        (LAB, "ESP32-C3", {"least_revision": 300}, "needs a later revision"),
        (lab_of(1), "ESP32-C3", {}, "wifi.ssid is not set"),
    ],
)
def test_what_could_not_work_is_refused_before_the_erase(desk, image, lab, chip, options, cause):
    rom = RomLoader("ESP32-C3", mac_of(1))
    [outcome] = flash(lab, desk.cable(rom=rom).port, images=[image(chip, **options)], yes=True)
    assert cause in outcome.error
    assert rom.erasures == 0


def test_another_program_is_erased_only_with_consent(desk, image):
    sketch = image_for("ESP32", b"Arduino")
    rom = RomLoader("ESP32", mac_of(1), sketch)
    port = desk.cable(desk.board(1), rom=rom).port

    [refused] = flash(LAB, port, images=[image("ESP32")])
    assert "--yes" in refused.error
    assert rom.holds(sketch)

    [agreed] = flash(LAB, port, images=[image("ESP32")], ask=lambda held: held[0].mac == mac_of(1))
    assert agreed.ok
    assert rom.holds(image_for("ESP32"))


@pytest.mark.parametrize(
    "cut_at", [b"\xc0\x00\xd0", b"\xc0\x00\x11", b"\xc0\x00\x13"], ids=["erase", "write", "md5"]
)
def test_an_install_that_is_cut_is_completed_without_asking(desk, image, cut_at):
    def pull(data):
        if cut_at in data:
            raise Unplugged
        return data

    rom = RomLoader("ESP32", mac_of(1))
    [cut] = flash(LAB, desk.cable(rom=rom, to_board=pull).port, images=[image("ESP32")])
    assert "Check the cable" in cut.error

    [outcome] = flash(LAB, desk.cable(desk.board(1), rom=rom).port, images=[image("ESP32")])
    assert outcome.ok
    assert rom.holds(image_for("ESP32"))


def test_an_old_micropython_is_replaced_only_with_consent(desk, image, monkeypatch):
    monkeypatch.setattr(connection, "BOOT_S", 10)
    board = desk.board(1)
    blank = board.flash_file.read_bytes()
    with repl_of(board.port) as repl:
        repl.call("exec", f"with open('boot.py', 'w') as file: file.write({PRETEND_TO_BE_OLD!r})")

    def wipe():
        board.power_off()
        board.flash_file.write_bytes(bytes(len(blank)))
        board.power_on()

    rom = RomLoader("ESP32-S3", mac_of(1), image_for("ESP32-S3", b"MicroPython 1.20"), wipe)
    port = desk.cable(board, rom=rom).port
    asked = []

    [outcome] = flash(LAB, port, images=[image("ESP32-S3")], ask=lambda held: not asked.extend(held))

    assert [held.would_lose for held in asked] == ["MicroPython 1.20.0 and all its files would be erased"]
    assert outcome.ok
    assert rom.erasures == 1


def test_the_loader_has_the_last_word_on_the_chip(desk):
    rom = RomLoader("ESP32-S3", mac_of(1))
    with (
        BoardConnection(desk.cable(rom=rom).port) as board,
        pytest.raises(TebedError, match="this is an ESP32-S3"),
    ):
        board.install_micropython(parse_image(image_for("ESP32"), "x.bin"), print)
    assert rom.erasures == 0


PRETEND_TO_BE_OLD = """
import sys
class old:
    platform = "esp32"
    class implementation:
        version = (1, 20, 0)
        _machine = "ESP32S3 module with ESP32S3"
sys.modules["sys"] = old
"""


def test_erase_reinstalls_without_leaving_the_loader(desk, image):
    rom = RomLoader("ESP32", mac_of(1), image_for("ESP32", b"Arduino"))
    port = desk.cable(desk.board(1), rom=rom).port
    [outcome] = flash(LAB, port, images=[image("ESP32")], erase=True)
    assert (outcome.ok, rom.erasures) == (True, 1)


@pytest.mark.parametrize(("number", "error"), [(1, None), (2, "another board has taken")])
def test_a_chip_on_native_usb_is_followed_to_its_new_port(desk, image, plug_in, number, error):
    new_port = desk.board(number).port

    def reenumerate(data):
        if rom.holds(image_for("ESP32-S3")) and data.startswith(b"\r"):
            vars(listed).update(device=new_port, pid=0x4001, location="1-2.3:1.2")
            raise Unplugged
        return data

    rom = RomLoader("ESP32-S3", mac_of(1))
    listed = plug_in(desk.cable(rom=rom, to_board=reenumerate).port, 0x303A, 0x1001, location="1-2.3:1.0")

    [outcome] = flash(LAB, images=[image("ESP32-S3")])

    if error:
        assert error in outcome.error
    else:
        assert (outcome.ok, outcome.port) == (True, new_port)
