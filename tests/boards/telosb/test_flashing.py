"""From `make telosb`, on a stand-in for TinyOS, to a mote that runs what a fake bootstrap loader took."""

import os
import select
import struct
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import ports
from tebed.boards.telosb import bootstrap, image
from tebed.boards.telosb.image import toolchain_problems
from tebed.boards.telosb.line import MoteLine
from tebed.boards.telosb.motes import Mote, find_motes, flash_mote, is_telosb
from tebed.errors import TebedError
from tebed.lab.config import Lab
from tests.support.bootstrap_loader import DATA_COPY, FakeMote, Loader
from tests.support.motes import PATIENCE_S, mote_lab

LAB = mote_lab(["7", "A", "300"], name="attic")
pytestmark = pytest.mark.usefixtures("no_tinyos")


@pytest.fixture
def plug_in(rack, monkeypatch, tmp_path):
    motes = {}
    monkeypatch.setattr(ports, "listed_ports", list)
    monkeypatch.setattr(ports, "open_port", lambda port: motes[port].as_port())
    ask = MoteLine.ask_status  # with no waiting for a mote that runs nothing, and patience with one that does
    monkeypatch.setattr(MoteLine, "ask_status", lambda line, _: ask(line, PATIENCE_S * line._port.is_running))

    def plug_in(port, **options):
        (tmp_path / port).mkdir()
        motes[port] = FakeMote(tmp_path / port, rack.air.getsockname()[1], **options)
        rack.callback(motes[port].halt)
        return motes[port]

    return plug_in


def flash(port, board=LAB.boards[0], lab=LAB):
    return flash_mote(lab, board, port, lambda _stage, _share: None)


def test_one_build_gives_each_mote_its_own_identity(tinyos, plug_in):
    motes = {board.id: plug_in(board.id) for board in LAB.boards}
    with ThreadPoolExecutor() as pool:
        assert list(pool.map(flash, motes, LAB.boards)) == [1, 1, 1]
    assert tinyos.builds == 1
    rests = set()
    for node, mote in motes.items():
        memory, address = mote.loader.memory, LAB.addresses[node]
        assert struct.unpack_from("<3H", memory, DATA_COPY) == (address, address, LAB.testbed_id)
        rests.add(bytes(memory[0x4000:DATA_COPY] + memory[DATA_COPY + 14 :]))
    assert len(rests) == 1
    assert find_motes(list(motes)) == [Mote(n, None, LAB.addresses[n], image.mote_build_id()) for n in motes]


def test_a_mote_is_flashed_again_only_when_something_differs(tinyos, plug_in):
    loader = plug_in("port").loader
    assert find_motes(["port"]) == [Mote("port", None, None, None)]
    assert [flash("port"), flash("port"), loader.erasures] == [1, 0, 1]
    assert flash("port", LAB.boards[1]) == 1
    assert flash("port", LAB.boards[1], LAB.changed(name="cellar")) == 1


def test_reflashing_does_not_restart_the_count_of_boots(tinyos):
    images = {image.image_for(image.built_program(), 7, 1) for _ in range(3)}
    assert len(images) > 1


def test_flashing_recovers_from_a_pulled_plug(tinyos, plug_in):
    mote = plug_in("port", unplug_after=14)
    with pytest.raises(TebedError, match="the line broke"):
        flash("port")
    assert mote.loader.memory[0x4000] != 0xFF
    assert mote.loader.memory[0xFFE0:] == b"\xff" * 32
    assert flash("port") == 1


@pytest.mark.parametrize(
    ("fault", "message"),
    [({"stuck_at": 0x4001}, "0x4000 does not hold what was written"), ({"chip": 0xF149}, "not a TelosB's")],
)
def test_a_bad_mote_is_reported(tinyos, plug_in, fault, message):
    plug_in("port", loader=Loader(**fault))
    with pytest.raises(TebedError, match=message):
        flash("port")


def test_a_port_with_no_loader_is_reported(plug_in):
    mote = plug_in("port")
    mote.setDTR = lambda _: None
    with pytest.raises(TebedError, match="no bootstrap loader answers"):
        bootstrap.program(mote.as_port(), b"", lambda *_: None)


def test_programming_through_pyserial_on_a_line_with_no_control_signals():
    loader, done, content = Loader(), threading.Event(), bytes(range(256)) * 192
    ours, theirs = os.openpty()

    def serve():
        while not done.is_set():
            if select.select([ours], [], [], 0.05)[0]:
                os.write(ours, loader.take(os.read(ours, 512)))

    with ThreadPoolExecutor() as pool, ports.open_port(os.ttyname(theirs)) as port:
        pool.submit(serve)
        try:
            bootstrap.program(port, content, lambda *_: None)
        finally:
            done.set()
    os.close(ours)
    os.close(theirs)
    assert loader.memory[0x4000:] == content


def test_a_missing_toolchain_is_named_before_the_mote_is_touched(plug_in, monkeypatch, tmp_path):
    mote = plug_in("port")
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(TebedError, match=r"(?s)msp430-gcc is not on PATH. Install.*TINYOS_ROOT_DIR"):
        flash("port")
    assert mote.loader.erasures == 0
    assert len(toolchain_problems(LAB)) == 5
    assert toolchain_problems(Lab()) == []


@pytest.mark.parametrize(
    ("usb_id", "maker", "product", "expected"),
    [
        ((0x0403, 0x6001), "Moteiv", "tmote sky", True),
        ((0x0403, 0x6001), "XBOW", "Crossbow Telos Rev.B", True),
        ((0x0403, 0x6001), "FTDI", "MTM-CM5000MSP", True),
        ((0x0403, 0x6001), "FTDI", "FT232R USB UART", False),
        ((0x0403, 0x6010), "XBOW", "Crossbow MIB520CA", False),
        ((None, None), None, None, False),
    ],
)
def test_which_usb_devices_are_motes(usb_id, maker, product, expected):
    port = ListPortInfo("port", skip_link_detection=True)
    (port.vid, port.pid), port.manufacturer, port.product = usb_id, maker, product
    assert is_telosb(port) == expected
