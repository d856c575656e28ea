"""Blank virtual boards with no medium, and the means to treat them badly."""

import base64
import os
import selectors
import socket
import tempfile
import threading
import time
from contextlib import ExitStack, contextmanager
from functools import cached_property
from pathlib import Path

import pytest

from tebed.boards.esp32.repl import Repl
from tebed.boards.flash import Flasher
from tebed.boards.ports import open_port
from tebed.lab.config import Lab
from tebed.virtual.guardian import Guardian
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.serial_board import BlankBoard
from tebed.virtual.serial_line import Terminal
from tebed.virtual.slot import Slot
from tools.rigs.usb.board import DevBoard
from tools.rigs.usb.hub import Hub
from tools.rigs.usb.images import FILES_AT, image_for

_DEAD_END = socket.socket()  # holds a port at which nothing listens
_DEAD_END.bind(("127.0.0.1", 0))
DEAD_PORT = _DEAD_END.getsockname()[1]


def mac_of(number):
    return f"02:00:00:00:00:{number:02x}"


def lab_of(count, **tables):
    """Nodes 1 to count, and no broker."""
    boards = [{"id": str(number), "mac": mac_of(number)} for number in range(1, count + 1)]
    return Lab.model_validate({"boards": boards, "broker": {"port": DEAD_PORT}} | tables)


def flash(lab, *ports, yes=False, ask=lambda held: False, **options):
    return Flasher(lab, ports, **options).flash(lambda *_: None, ask, yes)


class Desk(ExitStack):
    def __init__(self):
        super().__init__()
        if not find_interpreter().is_micropython:
            pytest.skip("blank boards need MicroPython's unix port")
        self._guardian = Guardian()
        self.callback(self._guardian.close)

    def board(self, number, **options):
        slot = self._slot(number)
        board = BlankBoard(slot, **options)
        board.flash_file = slot.folder / "flash.bin"
        self.callback(board.close)
        board.power_on()
        return board

    def usb_board(self, number, chip="ESP32", files=None, boot_held=False, **options):
        """With `files`, it holds MicroPython and those."""
        if files is not None:
            options["holds"] = image_for(chip)
        board = DevBoard(self._slot(number), self._hub, chip, **options)
        if files is not None:
            board.rom.flash[FILES_AT:] = self.file_system(files)
        self.callback(board.close)
        board.power_on(boot_held)
        return board

    def file_system(self, files):
        """As MicroPython writes it."""
        board = self.board(0)
        with open_port(board.port) as serial:
            repl = Repl.enter(serial, 20)
            for name, text in files.items():
                repl.call("write", name, "wb", base64.b64encode(text.encode()).decode())
        board.close()
        return board.flash_file.read_bytes()

    @cached_property
    def _hub(self):
        return self.enter_context(Hub(self._guardian.folder))

    def _slot(self, number):
        folder = Path(tempfile.mkdtemp(dir=self._guardian.folder))
        return Slot(str(number), mac_of(number), folder, 0, self._guardian, Lab())

    def cable(self, board=None, **options):
        cable = Cable(board, **options)
        self.callback(cable.close)
        return cable


@contextmanager
def repl_of(port):
    with open_port(port) as serial:
        repl = Repl.enter(serial, 20)
        yield repl
        repl.restart()


def read_until(serial, *endings):
    """All that a board prints up to one of these."""
    seen, deadline = b"", time.monotonic() + 20
    while not seen.endswith(endings):
        assert time.monotonic() < deadline, seen
        seen += serial.read(1)
    return seen


class Unplugged(Exception):
    pass


class Cable:
    """A port of its own that leads to a board's, or nowhere.

    `to_board` sees the host's bytes and returns those to pass on. If it raises Unplugged, the port
    vanishes and the board loses power. With a `rom`, that answers in the board's place when it can.
    """

    def __init__(self, board=None, to_board=bytes, rom=None):
        self._board, self._to_board, self._rom = board, to_board, rom
        self._terminal = Terminal()
        self.port = self._terminal.port
        self._far = os.open(board.port, os.O_RDWR | os.O_NOCTTY) if board else None
        self._stop, self._switch = os.pipe()
        self._thread = threading.Thread(target=self._carry, daemon=True)
        self._thread.start()

    def close(self):
        if self._switch is not None:
            os.close(self._switch)
            self._switch = None
            self._thread.join()

    def _carry(self):
        descriptors = [fd for fd in (self._stop, self._far) if fd is not None]
        with selectors.DefaultSelector() as selector:
            for fd in (*descriptors, self._terminal.fd):
                selector.register(fd, selectors.EVENT_READ)
            try:
                while self._step({key.fd for key, _ in selector.select(0.05)}):
                    pass
            except Unplugged:
                if self._board:
                    self._board.power_off()
        self._terminal.close()
        for fd in descriptors:
            os.close(fd)

    def _step(self, ready):
        inward = self._to_board(self._terminal.read()) if self._terminal.fd in ready else b""
        outward = os.read(self._far, 4096) if self._far in ready else b""
        if self._rom and not self._rom.lets_micropython_run(inward):
            inward, outward = b"", self._rom.answer(inward)
        if self._far is not None:
            os.write(self._far, inward)
        self._terminal.write(outward)
        return self._stop not in ready
