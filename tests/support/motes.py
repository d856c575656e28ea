"""Virtual motes whose radio medium is a socket in the test's hands."""

import select
import socket
import time
from contextlib import ExitStack

import pytest

from tebed.boards.ports import open_port
from tebed.boards.telosb.line import MoteLine
from tebed.lab.config import Lab
from tebed.virtual.guardian import Guardian
from tebed.virtual.mote import VirtualMote
from tebed.virtual.slot import Slot
from tests.support.paths import tool

PATIENCE_S = 20


def mote_lab(ids="12", **tables):
    return Lab.model_validate({"boards": [{"id": node, "kind": "telosb"} for node in ids]} | tables)


def eventually(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > deadline:
            pytest.fail("it never came to pass")
        time.sleep(0.01)
    return result


class Rack(ExitStack):
    def __init__(self):
        super().__init__()
        tool("nescc")
        self._guardian = Guardian()
        self.callback(self._guardian.close)
        self.air = self.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        self.air.bind(("127.0.0.1", 0))
        self.air.settimeout(PATIENCE_S)

    def mote(self, lab, node):
        folder = self._guardian.folder / f"{lab.name}-{node}"
        folder.mkdir()
        mote = VirtualMote(
            Slot(node, "02:00:00:00:00:01", folder, self.air.getsockname()[1], self._guardian, lab)
        )
        mote.folder = folder
        self.callback(mote.close)
        self.power_on(mote)
        return mote

    def power_on(self, mote):
        """Returns once its radio has tuned in, which it does with an empty frame."""
        while select.select([self.air], [], [], 0)[0]:
            self.air.recv(512)
        mote.power_on()
        datagram = b""
        while len(datagram) != 7:
            datagram, mote.radio = self.air.recvfrom(512)

    def line(self, mote):
        return MoteLine(self.enter_context(open_port(mote.port)))

    def transmit(self, mote, frame, rssi=-50):
        self.air.sendto(bytes(6) + bytes([rssi & 0xFF]) + frame, mote.radio)
