"""Stands in for the ESP32's neopixel module."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class NeoPixel:
    shown: "dict[int, tuple[int, ...]]" = {}  # what a person would see, by pin

    def __init__(self, pin: "Any", n: int) -> None:
        self._pin = pin.number
        self._colour = bytes(3)

    def fill(self, colour: "tuple[int, int, int]") -> None:
        self._colour = bytes(colour)

    def write(self) -> None:
        NeoPixel.shown[self._pin] = tuple(self._colour)
