"""A virtual ESP32 as it is before `tebed flash`: a serial port, MicroPython and an empty file system."""

import os
import selectors
import threading
import time

from tebed.errors import TebedError
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.serial_console import Console
from tebed.virtual.serial_line import Terminal, Wire
from tebed.virtual.slot import Slot

FLASH_BYTES = 2 << 20  # the file system of a 4 MB ESP32
_BACKLOG_RETRY_S = 0.01


class BlankBoard:
    def __init__(self, slot: Slot, baud: int | None = None, flash_bytes: int = FLASH_BYTES) -> None:
        """With no `baud`, the port is as fast as the host."""
        if not find_interpreter().is_micropython:
            raise TebedError("blank boards need MicroPython's unix port. Put `micropython` on the PATH.")
        self._slot = slot
        self._baud = baud
        self._flash = slot.folder / "flash.bin"
        with self._flash.open("ab") as file:
            file.truncate(flash_bytes)
        self._terminal = Terminal()
        self.port: str | None = self._terminal.port
        self._lock = threading.Lock()
        self._power: tuple[threading.Thread, int] | None = None  # closing the descriptor stops the thread

    def power_on(self) -> None:
        with self._lock:
            if self._power is None:
                while self._terminal.read():  # sent to a board with no power
                    pass
                cut, switch = os.pipe()
                thread = threading.Thread(target=self._run, args=[cut], daemon=True)
                thread.start()
                self._power = thread, switch

    def power_off(self) -> None:
        with self._lock:
            if self._power is not None:
                thread, switch = self._power
                os.close(switch)
                thread.join()
                self._power = None

    def close(self) -> None:
        self.power_off()
        if self.port is not None:
            self._terminal.close()
            self.port = None

    def _run(self, cut: int) -> None:
        inward, outward = Wire(self._baud), Wire(self._baud)
        raw, bitten, powered = False, False, True
        while powered:
            console = Console(self._slot, self._flash, raw, bitten)
            try:
                # An interpreter that dies before it has booted would do so for ever.
                powered = self._relay(console, inward, outward, cut) and console.booted
            finally:
                console.close()
            raw, bitten = console.raw and console.ended_softly(), console.ended_by_watchdog()
            outward.put(b"MPY: soft reboot\r\n" if console.ended_softly() else b"\r\nrst: virtual board\r\n")
        os.close(cut)

    def _relay(self, console: Console, inward: Wire, outward: Wire, cut: int) -> bool:
        """Carry bytes both ways until the board resets (True) or loses power (False)."""
        terminal = self._terminal
        with selectors.DefaultSelector() as selector:
            for fd in (cut, terminal.fd, console.fd):
                selector.register(fd, selectors.EVENT_READ)
            while True:
                console.type(inward.take())
                terminal.write(outward.take())
                if terminal.backlog:  # which also holds up a board that prints faster than its user reads
                    time.sleep(_BACKLOG_RETRY_S)
                times = [inward.next_due, outward.next_due, console.interrupt_due]
                waits = [due - time.monotonic() for due in times if due is not None]
                events = selector.select(0 if terminal.backlog else min(waits, default=None))
                ready = {key.fd for key, _ in events}
                if cut in ready:
                    return False
                if terminal.fd in ready:
                    inward.put(terminal.read())
                if console.fd in ready and not terminal.backlog:
                    if (output := console.read()) is None:
                        return True
                    outward.put(output)
