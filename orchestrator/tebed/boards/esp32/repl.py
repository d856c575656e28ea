"""A conversation with MicroPython on a board, through mpremote's raw REPL."""

import ast
import contextlib
import errno
import re
import time
from pathlib import Path
from typing import Any

import serial
from mpremote.transport import TransportError  # type: ignore[import-untyped]
from mpremote.transport_serial import SerialTransport  # type: ignore[import-untyped]

from tebed.boards.esp32.linker.module import PARSING
from tebed.errors import TebedError

_BOOT_PY_S = 2.0
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"

ANSWER_S = 10.0
_KNOCK_S = 0.25
# A watchdog that the user's script has started outlives a soft reset, and can only be put off.
_CALM_WATCHDOG = """try:
 import sys,machine
 if sys.platform=='esp32':machine.WDT(timeout=3600000)
except Exception:pass
"""
_ON_BOARD = Path(__file__).with_name("on_board.py")


class _Buffered:
    """mpremote reads byte by byte. With system calls for each, many boards starve each other of the GIL."""

    def __init__(self, port: serial.Serial) -> None:
        self.write = port.write
        self._port = port
        self._unread = bytearray()

    def inWaiting(self) -> int:
        return len(self._unread) or self._port.in_waiting

    def read(self, size: int) -> bytes:
        if len(self._unread) < size:
            self._unread += self._port.read(max(size - len(self._unread), self._port.in_waiting))
        data = bytes(self._unread[:size])
        del self._unread[:size]
        return data


class Transport(SerialTransport):  # type: ignore[misc]
    """On a port that is already open, since mpremote hides why one would not open."""

    def __init__(self, port: serial.Serial, knock_s: float, answer_s: float) -> None:
        self.serial = _Buffered(port)
        self._port, self._knock_s, self._answer_s = port, knock_s, answer_s
        self.use_raw_paste = True

    def read_until(self, _: int, ending: bytes, timeout: float | None = None, **options: Any) -> bytes:
        """Raises where mpremote would print what it read, which may be the echo of a password."""
        deadline = time.monotonic() + (options.get("timeout_overall") or timeout or self._answer_s)
        data = bytearray()
        while not data.endswith(ending):
            if time.monotonic() > deadline:
                raise TransportError
            data += self.serial.read(1)
        return bytes(data)

    def knock(self) -> None:
        """A chip's own USB stops taking data that no program reads. That counts as no answer."""
        port, patience_s = self._port, self._port.write_timeout
        port.timeout, port.write_timeout = self._knock_s / 5, self._knock_s
        try:
            self.enter_raw_repl(soft_reset=False, timeout_overall=self._knock_s)
        except serial.SerialTimeoutException:
            raise TransportError from None
        finally:
            port.write_timeout = patience_s

    def soft_reset(self) -> bool:
        """Frees the heap and stops timers. Only boot.py runs; True if it lingered and was interrupted."""
        self.serial.write(b"\x04")
        self.read_until(1, b"soft reboot\r\n")
        said, began = bytearray(), time.monotonic()
        interrupt_at = began + _BOOT_PY_S
        while not said.endswith(_RAW_BANNER):
            if (now := time.monotonic()) > began + self._answer_s:
                raise TransportError
            if now > interrupt_at:
                self.serial.write(b"\x03")
                interrupt_at = now + self._knock_s
            said += self.serial.read(1)
        return interrupt_at > began + _BOOT_PY_S


class LostBoard(TebedError):
    def __init__(self) -> None:
        super().__init__(
            "the board stopped answering. Check its cable and the hub's power, then run the command again."
        )


class FullFileSystem(TebedError):
    pass


class Repl:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.has_slow_boot = False

    @classmethod
    def enter(cls, port: serial.Serial, patience_s: float) -> "Repl | None":
        """Stop what the board runs and start afresh. A board that is still booting is asked again."""
        transport = Transport(port, _KNOCK_S, ANSWER_S)
        deadline = time.monotonic() + patience_s
        while time.monotonic() < deadline:
            with contextlib.suppress(TransportError):
                transport.knock()
                repl = cls(transport)
                repl.has_slow_boot = transport.soft_reset()
                port.timeout = ANSWER_S
                repl._run(_CALM_WATCHDOG)  # by itself, as the rest takes a second to arrive
                repl._run(_ON_BOARD.read_text())
                return repl
        return None

    def call(self, function: str, *arguments: object, takes_s: float = 0) -> Any:
        """Call a function of on_board.py. Arguments and result travel as literals, so text stays text."""
        literals = ",".join(map(ascii, arguments))
        # A list is printed piece by piece, where repr() would need one large block of the heap.
        output = self._run(f"print('\\n=',[{function}({literals})])", takes_s)
        try:
            with PARSING:
                return ast.literal_eval(output.rpartition(b"\n= ")[2].decode().strip())[0]
        except (ValueError, SyntaxError, TypeError, LookupError):
            raise LostBoard from None

    def restart(self) -> None:
        """A hard reset, so that Wi-Fi starts afresh too. The pause lets the REPL's answer leave first."""
        with contextlib.suppress(Exception):
            self._transport.exec_raw_no_follow("import machine,time\ntime.sleep(.05)\nmachine.reset()")

    def _run(self, code: str, takes_s: float = 0) -> bytes:
        try:
            output, traceback = self._transport.exec_raw(code, timeout=ANSWER_S + takes_s)
        except Exception:  # a line that is cut or garbled fails in many ways inside mpremote
            raise LostBoard from None
        if traceback:
            raise _board_error(traceback.decode(errors="replace").strip().rpartition("\n")[2])
        return bytes(output)


def _board_error(last_line: str) -> TebedError:
    if re.search(rf"ENOSPC|^OSError: {errno.ENOSPC}$", last_line):
        return FullFileSystem(
            "the board's file system is full. Remove files with mpremote, or use `tebed flash --erase`."
        )
    return TebedError(
        f"the board answered '{last_line[:120]}'. Try again; `tebed flash --erase` starts from nothing."
    )
