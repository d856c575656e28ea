"""One boot of a blank board: MicroPython's own REPL on pipes, made to act as it does on a UART."""

import fcntl
import os
import signal
import subprocess
import sys
import termios
import time
from collections.abc import Sequence
from pathlib import Path

from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import STANDINS, hardware_environment, heap_option
from tebed.virtual.slot import Slot

_BOOT_SCRIPT = Path(__file__).with_name("serial_boot.py")
_BOOTED = b"\0"
_CTRL_A, _CTRL_C = b"\x01", b"\x03"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n"
_FRIENDLY_BANNER = b"for more information.\r\n"
_PROMPTS = (b">>> ", b"... ", b"=== ", b"\x04>", _RAW_BANNER + b">")
_INTERRUPT_AFTER_S = 0.1


class Console:
    """A UART interrupts running code on Ctrl-C; the unix port needs SIGINT, which kills it at any other time.

    So Ctrl-C goes down the pipe, and becomes SIGINT only if it stays unread while no prompt is showing.
    """

    def __init__(
        self, slot: Slot, flash: Path, raw: bool = False, bitten: bool = False, boot: Sequence[str] = ()
    ) -> None:
        """A soft reset in the raw REPL comes back `raw`, and skips main.py. `boot` is another script."""
        self.raw = raw
        self.interrupt_due: float | None = None
        self.booted = False
        self._unsent = _CTRL_A if raw else b""
        self._since_ctrl_c = 0
        self._tail = b""
        self._stdin, self._keyboard = os.pipe()
        self.fd, stdout = os.pipe()
        os.set_blocking(self._keyboard, False)
        options = [
            *heap_option(slot.pystones_per_s),
            "-i",
            *(boot or [str(_BOOT_SCRIPT)]),
            str(STANDINS),
            str(flash),
        ]
        self._process = slot.guardian.spawn(
            [*find_interpreter().command, *options, "boot.py", *([] if raw else ["main.py"])],
            env=hardware_environment(slot.mac, slot.medium_port, slot.chip, slot.pystones_per_s)
            | {"TEBED_WATCHDOG_BIT": "1" * bitten},
            stdin=self._stdin,
            stdout=stdout,
            stderr=subprocess.STDOUT,
        )
        os.close(stdout)

    def type(self, data: bytes) -> None:
        """Pass on the host's bytes. Call it again by `interrupt_due`, with or without any."""
        self._unsent += data
        if not self.booted:
            return
        if self._unsent:
            self._send()
        if self.interrupt_due is not None and time.monotonic() >= self.interrupt_due:
            self.interrupt_due = None
            unread = int.from_bytes(fcntl.ioctl(self._stdin, termios.FIONREAD, bytes(4)), sys.byteorder)
            if unread >= self._since_ctrl_c and not self._tail.endswith(_PROMPTS):
                self._process.send_signal(signal.SIGINT)

    def read(self) -> bytes | None:
        """What the board has printed, or None once it has reset."""
        data = os.read(self.fd, 4096)
        if not data:
            return None
        if not self.booted and _BOOTED in data:
            self.booted = True
            data = data.replace(_BOOTED, b"", 1)
        if not self.raw:  # the raw REPL carries binary data, and its clients take either line end
            data = data.replace(b"\r\n", b"\n").replace(b"\n", b"\r\n")
        recent = self._tail + data
        if _RAW_BANNER in recent or _FRIENDLY_BANNER in recent:
            self.raw = recent.rfind(_RAW_BANNER) > recent.rfind(_FRIENDLY_BANNER)
        self._tail = recent[-len(_RAW_BANNER) - 1 :]
        return data

    def ended_softly(self) -> bool:
        """After `read` has returned None: whether Ctrl-D was the cause."""
        return self._tail.endswith((b">OK\r\n", b">>> \r\n"))

    def ended_by_watchdog(self) -> bool:
        return self._tail.endswith(b"rst: watchdog\r\n")

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        for fd in (self._stdin, self._keyboard, self.fd):
            os.close(fd)

    def _send(self) -> None:
        try:
            sent = self._unsent[: os.write(self._keyboard, self._unsent)]
        except BlockingIOError:  # running code has left a whole pipe unread; a UART would overflow too
            os.read(self._stdin, 1 << 16)
            return
        self._unsent = self._unsent[len(sent) :]
        self._since_ctrl_c += len(sent)
        if _CTRL_C in sent and self.interrupt_due is None:
            self._since_ctrl_c = len(sent) - sent.index(_CTRL_C)
            self.interrupt_due = time.monotonic() + _INTERRUPT_AFTER_S
