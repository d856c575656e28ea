"""A development board: a ROM loader and MicroPython on one flash, behind a bridge or the chip's own USB."""

import queue
import select
import threading
import time
from collections.abc import Callable
from pathlib import Path

from tebed.virtual.serial_console import Console
from tebed.virtual.slot import Slot

from .hub import Device, Hub, Port
from .images import FILES_AT
from .rom_loader import RomLoader

BRIDGE = Device("ttyUSB", 0x10C4, 0xEA60, "CP2102 USB to UART Bridge Controller")
JTAG = Device("ttyACM", 0x303A, 0x1001, "USB JTAG/serial debug unit")
TINYUSB = Device("ttyACM", 0x303A, 0x4001, "Espressif Device")  # an S3's, once boot.py has ended
_BOOT_SCRIPT = Path(__file__).with_name("chip_boot.py")
_DEAF, _BOOT_PY_ENDED = b"\x1b_deaf", b"\x1b_boot.py ended"  # from that script
_UNREAD_BYTES = 16  # stands for all the buffers on the way to a program that does not read
_POLL_S = 0.01


class DevBoard:
    def __init__(
        self,
        slot: Slot,
        hub: Hub,
        chip: str = "ESP32",
        holds: bytes = b"",
        enumeration_s: float = 0.3,
        system_heap_kb: int = 120,
    ) -> None:
        self.rom = RomLoader(chip, slot.mac, holds)
        self._slot, self._hub, self._enumeration_s = slot, hub, enumeration_s
        self._flash = slot.folder / "flash.bin"
        self._boot = [str(_BOOT_SCRIPT), chip, str(system_heap_kb)]
        self._rom_device = BRIDGE if chip in ("ESP32", "ESP32-C2") else JTAG
        self._port: Port | None = None
        self._arriving: tuple[float, Device] | None = None
        self._console: Console | None = None
        self._in_loader = self._is_deaf = self._strap = self._download = self._dtr = self._rts = False
        self._unread = self.resets = 0
        self._jobs: queue.Queue[Callable[[], None]] = queue.Queue()
        self._thread: threading.Thread | None = None

    @property
    def port(self) -> str | None:
        return str(self._port.link) if self._port else None

    def power_on(self, boot_held: bool = False) -> None:
        self._strap, self.rom.is_forced = boot_held, False
        self._port = self._hub.attach(self._rom_device, f"1-{self._slot.node}", self._lines_changed)
        self._reset(boot_held)
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def power_off(self) -> None:
        thread, self._thread = self._thread, None
        if thread:
            thread.join()
            self._halt()
            self._enumerate(None)

    close = power_off

    def _lines_changed(self, dtr: bool, rts: bool) -> None:
        self._jobs.put(lambda: self._obey_lines(dtr, rts))

    def _obey_lines(self, dtr: bool, rts: bool) -> None:
        was_in_reset = self._rts and not self._dtr
        self._dtr, self._rts = dtr, rts
        device = self._port and self._port.device
        if device == BRIDGE and rts and not dtr:
            self._halt()
        elif device == BRIDGE and was_in_reset:
            self._reset(dtr and not rts)
        elif device == JTAG and rts and not dtr:  # resets the core alone, which does not sample BOOT again
            self._reset(self._download or self._strap)
        elif device == JTAG and not rts:
            self._download = dtr
        elif device == TINYUSB and was_in_reset and dtr and not rts:
            self.rom.is_forced = True
            self._reset(True)

    def _halt(self) -> None:
        self._in_loader = False
        if self._console:
            self._console.close()
            self._console = None
            self.rom.flash[FILES_AT:] = self._flash.read_bytes()

    def _reset(self, into_loader: bool) -> None:
        into_loader |= self.rom.is_forced
        self._halt()
        self._enumerate(self._rom_device)
        self._in_loader, self._is_deaf, self._unread = into_loader, False, 0
        self.resets += 1
        self.rom.start()
        if self._port:
            self._port.stall(False)
        if self.rom.boots_micropython and not into_loader:
            self._start_micropython()
            if self.rom.chip == "ESP32-S3":  # MicroPython takes the pins from USB-Serial/JTAG
                self._enumerate(None)

    def _start_micropython(self, raw: bool = False) -> None:
        self._flash.write_bytes(self.rom.flash[FILES_AT:])
        self._console = Console(self._slot, self._flash, raw, boot=self._boot)

    def _enumerate(self, device: Device | None) -> None:
        if self._port and self._port.device != device:
            self._hub.detach(self._port)
            self._port, self._dtr, self._rts, self._download = None, False, False, False
        self._arriving = (
            (time.monotonic() + self._enumeration_s, device) if device and not self._port else None
        )

    def _run(self) -> None:
        while self._thread:
            sources = select.poll()
            for source in (self._port, self._console):
                if source:
                    sources.register(source.fd, select.POLLIN)
            ready = dict(sources.poll(_POLL_S * 1000))
            if self._console and self._console.fd in ready:
                self._relay(self._console)
            while not self._jobs.empty():
                self._jobs.get()()
            self._take(self._port.read() if self._port else b"")
            if self._arriving and time.monotonic() > self._arriving[0]:
                self._port = self._hub.attach(self._arriving[1], f"1-{self._slot.node}", self._lines_changed)
                self._arriving = None

    def _take(self, data: bytes) -> None:
        if self._in_loader:
            self._send(self.rom.answer(data))
            if self.rom.watchdog_is_armed and not data:
                time.sleep(0.1)  # for esptool's last write to the watchdog
                self._send(self.rom.answer(self._port.read() if self._port else b""))
                time.sleep(0.1)
                self._strap = False
                self._enumerate(None)
                self._reset(False)
        elif self._console and not self._is_deaf:
            self._console.type(data)
            self._send(b"")
        elif self._port and self._port.device != BRIDGE:
            self._unread += len(data)
            self._port.stall(self._unread > _UNREAD_BYTES)

    def _relay(self, console: Console) -> None:
        output = console.read()
        if output is None and console.ended_softly():
            self._halt()
            self._start_micropython(console.raw)
            self._send(b"MPY: soft reboot\r\n")
        elif output is None:
            self._reset(False)
        else:
            self._is_deaf |= _DEAF in output
            if _BOOT_PY_ENDED in output and self.rom.chip == "ESP32-S3":
                self._enumerate(TINYUSB)
            self._send(output.replace(_DEAF, b"").replace(_BOOT_PY_ENDED, b""))

    def _send(self, data: bytes) -> None:
        """Without DTR, TinyUSB takes it that nobody listens."""
        if self._port and (self._dtr or self._port.device != TINYUSB):
            self._port.write(data)
