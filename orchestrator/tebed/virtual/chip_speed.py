"""Virtual ESP32s as slow as real ones: where that can be had. standins/slow does the slowing."""

from tebed.errors import InputError
from tebed.lab.config import Lab
from tebed.virtual.interpreter import CHOICE_VARIABLE, find_interpreter

PYSTONES_PER_S = 1200
METER_HEAP_KB = 42  # what standins/slow takes, so that the firmware is left as much as ever


def pystones_for(lab: Lab, chip_speed: bool) -> int | None:
    """The speed of the lab's virtual ESP32s, or None for the host's."""
    if not chip_speed:
        return None
    if not any(board.kind == "esp32" for board in lab.boards):
        raise InputError(
            "--chip-speed slows virtual ESP32s, and these boards are all TelosB motes. Leave it out."
        )
    if not find_interpreter().is_micropython:
        raise InputError(
            "--chip-speed needs MicroPython's unix port, and these boards would run on CPython. "
            f"Put `micropython` on the PATH and unset {CHOICE_VARIABLE}, or leave it out."
        )
    return PYSTONES_PER_S
