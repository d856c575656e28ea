"""Boards that hold somebody's work, and whose scripts stand in the way."""

import random
import struct

import pytest
from littlefs import LittleFS, UserContext

from tebed.boards.discover import discover
from tebed.boards.esp32 import connection
from tebed.boards.esp32.contents import Contents
from tests.support.desk import flash, lab_of, repl_of
from tools.rigs.usb.images import FILES_AT, image_for

pytestmark = pytest.mark.usefixtures("brisk", "inert_firmware")
LAB = lab_of(3, wifi={"ssid": "lab"})
DATA = {"thesis.csv": "three years of it"}
LOOPS = "import time\nwhile True: time.sleep(0.01)"
SWALLOWS = "import time\nwhile True:\n try:\n  while True: time.sleep(0.01)\n except KeyboardInterrupt: pass"
DEAF = f"import micropython\nmicropython.kbd_intr(-1)\n{LOOPS}"


def files_in(flash_bytes):
    files = LittleFS(UserContext(buffer=flash_bytes[FILES_AT:]), False, block_size=4096, block_count=0)
    files.mount()
    names = [entry.name for entry in files.scandir("/") if entry.type == entry.TYPE_REG]
    return {name: files.open(name).read() for name in names}


def files_on(board):
    board.power_off()
    return files_in(board.rom.flash)


def test_a_boot_py_that_never_ends_is_interrupted_and_left_as_it_is(desk, image):
    board = desk.usb_board(1, files=DATA | {"boot.py": LOOPS})
    [outcome] = flash(LAB, images=[image("ESP32")], yes=True)
    assert (outcome.ok, outcome.has_slow_boot, board.rom.erasures) == (True, True, 0)
    assert files_on(board).items() >= (DATA | {"boot.py": LOOPS}).items()


def test_a_watchdog_is_put_off_before_anything_is_copied(desk):
    board = desk.usb_board(1, files={"boot.py": "import machine\nmachine.WDT(timeout=400_000)"})
    with connection.BoardConnection(board.port) as talk:
        assert talk.repl.call("eval", "__import__('machine').WDT._timeout_ms") == 3_600_000


@pytest.mark.parametrize(
    ("chip", "script", "code"),
    [("ESP32", "main.py", SWALLOWS), ("ESP32-C3", "main.py", DEAF), ("ESP32-S3", "boot.py", LOOPS)],
    ids=["swallows Ctrl-C", "turns Ctrl-C off", "keeps USB from starting"],
)
def test_a_script_that_locks_the_prompt_is_set_aside_with_consent(desk, image, chip, script, code):
    board = desk.usb_board(1, chip, DATA | {script: code}, boot_held=script == "boot.py")
    before, asked = bytes(board.rom.flash), []

    def agree(held):
        asked.append((held[0].would_lose, files_in(board.rom.flash) == files_in(bytearray(before))))
        return True

    [outcome] = flash(LAB, images=[image(chip)], ask=agree)

    assert (outcome.error, board.rom.erasures) == (None, 0)
    assert asked == [
        (f"its {script}, which keeps the prompt out of reach, would be renamed to {script}.old", True)
    ]
    assert files_on(board).items() >= (DATA | {f"{script}.old": code}).items()


def test_micropython_that_stays_mute_is_not_erased_even_with_yes(desk, image, monkeypatch):
    board = desk.usb_board(1, files=DATA)
    monkeypatch.setattr(connection.Repl, "enter", lambda *_: None)
    [outcome] = flash(LAB, images=[image("ESP32")], yes=True)
    assert board.rom.erasures == 0
    assert "holds MicroPython" in outcome.error
    assert "thesis.csv" in outcome.error


def test_the_question_names_the_files_that_would_be_lost(desk, image):
    sketch, headless, fat = (desk.usb_board(n, holds=image_for("ESP32", b"Arduino")) for n in (1, 2, 3))
    sketch.rom.flash[FILES_AT:] = headless.rom.flash[FILES_AT:] = desk.file_system(DATA | {"b": ""})
    headless.rom.flash[:FILES_AT] = b"\xff" * FILES_AT
    fat.rom.flash[0x8020:0x8040] = struct.pack(
        "<2sBBII16sI", b"\xaaP", 1, 0x81, 0x290000, 0x160000, b"ffat", 0
    )
    fat.rom.flash[0x291000:0x291003] = b"\xeb\xfe\x90"

    outcomes = flash(LAB, images=[image("ESP32")])

    assert [outcome.files for outcome in outcomes] == [
        ["b", "thesis.csv"],
        ["b", "thesis.csv"],
        ["unreadable data in 'ffat'"],
    ]
    assert all(outcome.would_lose and outcome.files[-1] in outcome.error for outcome in outcomes)
    assert [board.rom.erasures for board in (sketch, headless, fat)] == [0, 0, 0]
    assert [found.files for found in discover(LAB)] == [tuple(outcome.files) for outcome in outcomes]


class Flash:
    """A loader whose power fails in the middle of one of its writes."""

    is_blank, flash_bytes = False, 4 << 20

    def __init__(self, content, writes_left=99):
        self.content, self.writes_left = bytearray(content), writes_left

    def read(self, sector):
        return bytes(self.content[sector : sector + 4096])

    def write(self, sector, data):
        self.writes_left -= 1
        self.content[sector : sector + 4096] = data if self.writes_left >= 0 else b"\xff" * 4096
        if self.writes_left < 0:
            raise connection.LostBoard


@pytest.fixture
def used_flash(desk):
    files = DATA | {"boot.py": LOOPS, "main.py": DEAF, "main.py.old": "older"}
    return (b"\xff" * 0x1000 + image_for("ESP32")).ljust(FILES_AT, b"\xff") + desk.file_system(files)


def test_a_cut_while_scripts_are_set_aside_loses_no_file(used_flash, desk):
    texts = sorted(files_in(bytearray(used_flash)).values())
    for writes in (0, 1):
        cut = Flash(used_flash, writes)
        with pytest.raises(connection.LostBoard):
            Contents(cut).set_scripts_aside()
        assert sorted(files_in(cut.content).values()) == texts

    Contents(cut := Flash(cut.content)).set_scripts_aside()
    board = desk.board(1)
    board.power_off()
    board.flash_file.write_bytes(cut.content[FILES_AT:])
    board.power_on()
    with repl_of(board.port) as repl:
        assert repl.call("eval", "sorted(os.listdir())") == [
            "boot.py.old",
            "main.py.old",
            "main.py.old.old",
            "thesis.csv",
        ]


def test_a_damaged_flash_is_never_taken_for_an_empty_one(used_flash):
    chance = random.Random(0)
    for _ in range(100):
        damaged = Flash(used_flash)
        for _ in range(chance.randint(1, 8)):
            at = chance.choice([0x8000, FILES_AT, FILES_AT + 4096]) + chance.randrange(
                chance.choice([64, 900])
            )
            damaged.content[at] = chance.randrange(256)
        assert not Contents(damaged).is_blank
        assert damaged.writes_left == 99
