"""Stands in for the ESP32's machine module."""

import os
import sys

import _board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, NoReturn

PWRON_RESET = 1
WDT_RESET = 3
_RESET_STATUS = 75
# A classic ESP32's. MicroPython accepts the pins of the flash, from which the chip runs its code.
pins = [pin for pin in range(40) if pin not in (24, 28, 29, 30, 31)]
flash_pins = [6, 7, 8, 11]
_mhz = 160


class Pin:
    IN = 1
    OUT = 3
    OPEN_DRAIN = 7
    IRQ_RISING = 1
    watchers: "dict[int, Any]" = {}  # what is wired to a pin, and is told its level
    handlers: "dict[int, Any]" = {}  # of rising edges
    levels: "dict[int, int]" = {}  # what a person would see of the LEDs

    def __init__(self, number: int, mode: int = -1, *, value: "int | None" = None) -> None:
        if number not in pins:
            raise ValueError("invalid pin")
        if mode in (Pin.OUT, Pin.OPEN_DRAIN) and number >= 34 and max(pins) == 39:
            raise ValueError("pin can only be input")
        if mode != -1 and number in flash_pins:
            print("rst:0x8 (TG1WDT_SYS_RESET)")
            reset()
        self.number = number
        if value is not None:
            self.value(value)

    def value(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return Pin.levels.get(self.number, 0)
        Pin.levels[self.number] = 1 if level else 0
        if self.number in Pin.watchers:
            Pin.watchers[self.number](Pin.levels[self.number])
        return None

    def irq(self, handler: "Any", trigger: int) -> None:
        if trigger & Pin.IRQ_RISING:
            Pin.handlers[self.number] = lambda: handler(self)


def __getattr__(name: str) -> "Any":
    if name != "SPI":
        raise AttributeError(name)
    return __import__("_spi").SPI  # only now, to spare the heap of boards that have no use for it


class RTC:
    def datetime(self, fields: "tuple[int, ...]") -> None:
        """The host's clock stays as it is."""
        if len(fields) != 8:
            raise ValueError("requested length 8 but object has length " + str(len(fields)))


class WDT:
    """As on the chip there is one, which cannot be stopped; making it again only changes its timeout."""

    _timeout_ms = _fed_at = 0
    _time: "Any" = None

    def __init__(self, id: int = 0, timeout: int = 5000) -> None:
        if id or timeout <= 0:
            raise ValueError("WDT timeout too short")
        is_running, WDT._timeout_ms = WDT._timeout_ms, timeout
        if not is_running:
            WDT._time = __import__("utime")  # here, since the thread must keep off the file system
            self.feed()
            __import__("_thread").start_new_thread(WDT._watch, ())

    def feed(self) -> None:
        WDT._fed_at = WDT._time.ticks_ms()

    @staticmethod
    def _watch() -> None:
        time = WDT._time
        while -time.ticks_diff(WDT._fed_at, time.ticks_ms()) < WDT._timeout_ms:
            time.sleep_ms(200)
        sys.stdout.write("rst: watchdog\n")
        sys.stdout.close()  # hanging up makes the board's supervisor reset it
        sys.stderr.close()


def reset_cause() -> int:
    return WDT_RESET if os.getenv("TEBED_WATCHDOG_BIT") else PWRON_RESET


def freq(hz: "int | None" = None) -> "int | None":
    """The board's speed stays as it is."""
    global _mhz
    if hz is None:
        return _mhz * 1_000_000
    if hz // 1_000_000 not in (20, 40, 80, 160, 240):
        raise ValueError("frequency must be 20MHz, 40MHz, 80Mhz, 160MHz or 240MHz")
    _mhz = hz // 1_000_000
    return None


def unique_id() -> bytes:
    return _board.MAC


def reset() -> "NoReturn":
    sys.exit(_RESET_STATUS)
