"""How discover and flash treat TelosB motes. The motes themselves are tested under telosb/."""

import pytest

from tebed.boards.discover import discover
from tebed.boards.ports import listing_of
from tebed.boards.telosb.motes import Mote
from tebed.errors import TebedError
from tests.support.desk import flash, lab_of, mac_of

MOTES = [{"id": "7", "kind": "telosb", "serial": "XBS7"}, {"id": "8", "kind": "telosb", "serial": "CLONE8"}]
LAB = lab_of(0, boards=[{"id": "1", "mac": mac_of(1)}, *MOTES])


@pytest.fixture
def motes(desk, plug_in, monkeypatch):
    """Mote 7 runs tebed, and its clone 8 does not. Neither may be sent a byte that is meant for an ESP32."""

    def flash_mote(lab, board, port, progress):
        if board.id == "7":
            raise TebedError("the line broke")
        return 1

    def find_motes(ports):
        serials = {port: getattr(listing_of(port), "serial_number", None) for port in ports}
        return [Mote(port, s, *((7, "b1") if s == "XBS7" else (None, None))) for port, s in serials.items()]

    sent = []
    ports = [desk.cable(to_board=lambda data: sent.append(data) or b"").port for _ in MOTES]
    plug_in(ports[0], 0x0403, 0x6001, "Crossbow Telos Rev.B", serial_number="XBS7")
    plug_in(ports[1], 0x0403, 0x6001, "FT232R USB UART", serial_number="CLONE8")
    monkeypatch.setattr("tebed.boards.candidates.find_motes", find_motes)
    monkeypatch.setattr("tebed.boards.flash.flash_mote", flash_mote)
    yield ports
    assert sent == []


def test_motes_are_listed_beside_an_esp32(desk, motes):
    found = discover(LAB, [*motes, desk.board(1).port])
    assert [(board.node, board.chip, board.serial, board.flashed_as) for board in found] == [
        ("7", "TelosB", "XBS7", "7"),
        ("8", "TelosB", "CLONE8", None),
        ("1", "virtual", None, None),
    ]


@pytest.mark.parametrize("agreed", [False, True])
def test_motes_need_no_wifi_and_a_silent_one_needs_consent(motes, agreed):
    failed, silent = flash(LAB, ask=lambda held: agreed)
    assert failed.error == "the line broke"
    assert (silent.node, silent.ok, silent.files_written) == ("8", agreed, int(agreed))


@pytest.mark.parametrize("node", ["1", "7"])
def test_a_mote_is_not_flashed_as_another_node(motes, node):
    assert "this board is node 8" in flash(LAB, motes[1], node=node, yes=True)[0].error
