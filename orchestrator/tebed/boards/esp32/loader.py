"""A conversation with a chip's ROM loader, through esptool."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import serial
from esptool import cmds  # type: ignore[import-untyped]
from esptool.logger import log  # type: ignore[import-untyped]
from esptool.util import flash_size_bytes  # type: ignore[import-untyped]

from tebed.boards.esp32.images import Image
from tebed.boards.ports import BAUD
from tebed.errors import TebedError

CONNECT_ATTEMPTS = 2  # esptool alternates a short and a long reset
_WRITE_BAUD = 460_800
_SECTOR = 0x1000
_PIECE = 32 * _SECTOR

log.set_verbosity("silent")


class Loader:
    def __init__(self, chip: Any) -> None:
        self._esp = chip
        self.chip: str = chip.CHIP_NAME
        with self._failing_as("cannot read the chip"):
            self.mac = bytes(chip.read_mac("BASE_MAC")).hex(":")
            self._esp = cmds.run_stub(chip)
            self._esp.WRITE_FLASH_ATTEMPTS = 1  # esptool would reopen the port, and trust what it finds
            cmds.attach_flash(self._esp)
            self.flash_bytes: int = flash_size_bytes(cmds.detect_flash_size(self._esp) or "4MB")
            self._esp.flash_set_parameters(self.flash_bytes)
        # With no bootloader there is no program; `install` writes this sector last.
        self.is_blank = set(self.read(chip.BOOTLOADER_FLASH_OFFSET)) == {0xFF}

    @classmethod
    def enter(cls, port: serial.Serial) -> "Loader | None":
        """Reset the board into its loader. None if no Espressif chip answers."""
        try:
            chip = cmds.detect_chip(port, BAUD, connect_attempts=CONNECT_ATTEMPTS)
        except Exception:
            if not port.is_open:  # esptool closes it on giving up
                port.open()
            return None
        return cls(chip)

    def read(self, sector: int) -> bytes:
        with self._failing_as("cannot read the flash"):
            return bytes(self._esp.read_flash(sector, _SECTOR))

    def write(self, sector: int, data: bytes) -> None:
        with self._failing_as("cannot write to the flash"):
            cmds.write_flash(self._esp, [(sector, data)], no_progress=True)

    def install(self, image: Image, progress: Callable[[float], None]) -> None:
        """Erase the chip and write an image. Each piece is verified by MD5."""
        esp = self._esp
        with self._failing_as("cannot install MicroPython"):
            if image.chip != self.chip:
                raise TebedError(f"this is an {self.chip}, but {image.name} is not for one. Use --erase.")
            if esp.get_chip_revision() < image.least_revision:
                raise TebedError(
                    f"{image.name} needs a later revision of the {self.chip}. Use another image."
                )
            esp.change_baud(_WRITE_BAUD)
            cmds.erase_flash(esp)
            pieces = [(start, _PIECE) for start in range(_SECTOR, len(image.data), _PIECE)]
            for done, (start, size) in enumerate([*pieces, (0, _SECTOR)]):
                progress(done / (len(pieces) + 1))
                piece = esp.BOOTLOADER_FLASH_OFFSET + start, image.data[start : start + size]
                cmds.write_flash(esp, [piece], no_progress=True)

    def restart(self) -> None:
        # A chip on native USB takes its port with it as it resets.
        with contextlib.suppress(Exception):
            self._esp.hard_reset()

    @property
    def is_best_left(self) -> bool:
        """Out of its loader, a blank chip's own USB comes and goes, and an S2 needs BOOT to get back."""
        with contextlib.suppress(Exception):
            return bool(self._esp.uses_usb_otg() or (self.is_blank and self._esp.uses_usb_jtag_serial()))
        return False

    def start_program(self) -> None:
        """A reset over USB-Serial/JTAG does not read the BOOT button again. One by the watchdog does."""
        esp = self._esp
        with contextlib.suppress(Exception):
            if not esp.uses_usb_jtag_serial():
                self.restart()
                return
            if forced := getattr(esp, "RTC_CNTL_FORCE_DOWNLOAD_BOOT_MASK", 0):  # MicroPython's way in
                esp.write_reg(esp.RTC_CNTL_OPTION1_REG, 0, forced)
            esp.watchdog_reset()

    @contextlib.contextmanager
    def _failing_as(self, failure: str) -> Iterator[None]:
        try:
            yield
        except TebedError:
            raise
        except Exception as error:  # a line that is cut or garbled fails in many ways inside esptool
            self.restart()
            cause = str(error).partition("\n")[0].rstrip(".") or "no answer"
            raise TebedError(
                f"{failure} ({cause}). Check the cable and the hub's power, then run the command again."
            ) from None
