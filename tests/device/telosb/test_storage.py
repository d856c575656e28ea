"""What a mote keeps over a power cut, even one in the middle of a write."""

import pytest

from tebed.boards.telosb.packets import encode
from tests.support.motes import eventually
from tools.rigs.puppets import Puppet

# Format 1: boot 0xFFFF; a beacon at (5, -6); a list; -61 and -7 dBm; 500 and 9 ms; address 2 allowed.
STORED = bytes.fromhex("01 ffff 01 00000005 fffffffa 00 c3 f9 01f4 0009 01 0002").ljust(84, b"\0")
OLDER = STORED.replace(b"\0\0\0\5", b"\0\0\0\4")
WRITE = 1 + len(STORED) // 2 + 2  # operations: the erase, the record, its CRC and its version
ERASE_PERCENTS = (1, 2, 3, 5, 8, 12, 17, 23, 30, 40, 60, 90)


def unsealed(record, version):
    """A segment as TinyOS's InternalFlashC leaves it."""
    return record.ljust(127, b"\xff") + bytes([version])


def restore(subject, flash, power_cut=None):
    subject.mote.power_off()
    (subject.mote.folder / "flash").write_bytes(flash)
    if power_cut:
        (subject.mote.folder / "power-cut").write_text("{} {}".format(*power_cut))
    subject.mote.power_on()


def settings_after_the_cut(subject):
    eventually(lambda: not (subject.mote.folder / "power-cut").exists())
    subject.reboot()
    return subject.status["settings"]


def test_a_power_cut_keeps_the_settings_but_not_the_faults(subject):
    lasting = {"beacon": [5, -6], "shaping": "list", "repeat_ms": 500, "hold_ms": 9, "tx_power_dbm": -7}
    before = subject.configure(**lasting, allow=[2, 3], blocked=[3], loss_percent=100)
    subject.mote.power_off()
    subject.rack.power_on(subject.mote)
    subject.connect()
    assert subject.status["boot"] == (before["boot"] + 1) % 0x10000
    assert subject.status["settings"] == before["settings"] | {"loss_percent": 0}
    assert (subject.status["verdict"]["state"], subject.status["verdict"]["proof"]) == ("beacon", "boot")
    assert subject.hear(*(Puppet(sender).hello() for sender in (2, 3, 4))) == [2, 3]


@pytest.mark.parametrize(
    ("flash", "position"),
    [
        (unsealed(STORED, 0), [5, -6]),
        (unsealed(OLDER, 0xFE) + unsealed(STORED, 0), [5, -6]),
        (unsealed(STORED, 0x80) + unsealed(OLDER, 0x7F), [5, -6]),
        (unsealed(b"\2" + STORED[1:], 0), None),
        (unsealed(b"\1" + bytes(83), 0), None),
    ],
    ids=["one write", "wrapped", "past 127", "another format", "unusable"],
)
def test_stored_settings_of_format_1_always_load_and_unusable_ones_give_way(subject, flash, position):
    restore(subject, flash)
    subject.connect()
    assert subject.status["settings"]["beacon"] == position
    assert subject.status["settings"]["repeat_ms"] == (500 if position else 2000)


def test_a_cut_at_any_point_of_a_write_leaves_the_old_settings_or_the_new(subject):
    old = subject.configure(beacon=[1, 2], hold_ms=3)["settings"]
    flash, changes = (subject.mote.folder / "flash").read_bytes(), {"beacon": [-7, 8], "hold_ms": 900}
    cuts = [(1, percent) for percent in (*ERASE_PERCENTS, 100)]
    cuts += [*((operation, 50) for operation in range(2, WRITE + 1)), (WRITE, 90), (WRITE, 100)]
    outcomes = []
    for operation, percent in cuts:
        restore(subject, flash, (WRITE + operation, percent))  # the first write counts the boot
        subject.connect()
        boot = subject.status["boot"]
        subject.line.write(encode({"op": "configure", "settings": changes}, 1, old))
        outcomes.append([old, old | changes].index(settings_after_the_cut(subject)))
        assert subject.status["boot"] == (boot + 1) % 0x10000
    assert (outcomes[0], outcomes[-1]) == (0, 1)


def test_nor_does_a_cut_harm_settings_that_were_stored_with_no_crc(subject):
    for cut in [(1, 50), *((2, percent) for percent in ERASE_PERCENTS)]:  # the seal, then the erase
        restore(subject, unsealed(OLDER, 0) + unsealed(STORED, 1), cut)
        assert settings_after_the_cut(subject)["beacon"] == [5, -6]


def test_versions_wrap(subject):
    for hold_ms in range(1, 252):
        subject.configure(hold_ms=hold_ms)
    for hold_ms in range(252, 258):
        subject.configure(hold_ms=hold_ms)
        subject.reboot()
        assert subject.status["settings"]["hold_ms"] == hold_ms
