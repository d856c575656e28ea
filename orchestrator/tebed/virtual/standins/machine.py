"""Stands in for the ESP32's machine module."""

import sys

import _board

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

_RESET_STATUS = 75
_OUTPUT_PINS = tuple(pin for pin in range(34) if pin not in (24, 28, 29, 30, 31))  # a classic ESP32's


class Pin:
    IN = 1
    OUT = 3
    levels: "dict[int, int]" = {}  # what a person would see of the LEDs

    def __init__(self, number: int, mode: int = -1) -> None:
        if number not in _OUTPUT_PINS and not 34 <= number <= 39:
            raise ValueError("invalid pin")
        if mode == Pin.OUT and number not in _OUTPUT_PINS:
            raise ValueError("pin can only be input")
        self.number = number

    def value(self, level: "int | None" = None) -> "int | None":
        if level is None:
            return Pin.levels.get(self.number, 0)
        Pin.levels[self.number] = 1 if level else 0
        return None


class RTC:
    def datetime(self, fields: "tuple[int, ...]") -> None:
        """The host's clock stays as it is."""
        if len(fields) != 8:
            raise ValueError("requested length 8 but object has length " + str(len(fields)))


def unique_id() -> bytes:
    return _board.MAC


def reset() -> "NoReturn":
    sys.exit(_RESET_STATUS)
