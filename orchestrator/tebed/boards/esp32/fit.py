"""Whether a lab suits a chip: its pins, and its heap. From the datasheets and MicroPython's machine_pin.h."""

from collections.abc import Collection, Iterable

from tebed.boards.esp32.connection import VIRTUAL, BoardConnection
from tebed.errors import TebedError
from tebed.lab.config import Board, Lab
from tebed.lab.identity import USUAL_LEDS

_ABSENT = "does not exist"
_FLASH = "belongs to the flash"
_USB = "belongs to USB"
_CONSOLE = "carries the console"
_INPUT = "is an input only"
_NUMBERS = range(64)


def _pins(count: int, *faults: tuple[str, Iterable[int]]) -> dict[int, str]:
    return {pin: fault for fault, pins in ((_ABSENT, _NUMBERS[count:]), *faults) for pin in pins}


_S_SERIES = (_ABSENT, range(22, 26)), (_FLASH, range(26, 33)), (_USB, (19, 20)), (_CONSOLE, (43, 44))
_FAULTS = {
    "ESP32": _pins(
        40,
        (_ABSENT, (24, 28, 29, 30, 31)),
        (_FLASH, range(6, 12)),
        (_CONSOLE, (1, 3)),
        (_INPUT, range(34, 40)),
    ),
    "ESP32-S2": _pins(47, *_S_SERIES, (_INPUT, [46])),
    "ESP32-S3": _pins(49, *_S_SERIES),
    "ESP32-C2": _pins(21, (_FLASH, range(11, 18)), (_CONSOLE, (19, 20))),
    # 12 and 13 are free where the flash has two data lines, and such boards put LEDs there.
    "ESP32-C3": _pins(22, (_FLASH, (11, 14, 15, 16, 17)), (_USB, (18, 19)), (_CONSOLE, (20, 21))),
    "ESP32-C5": _pins(29, (_FLASH, range(15, 23)), (_USB, (13, 14)), (_CONSOLE, (11, 12))),
    "ESP32-C6": _pins(31, (_FLASH, range(24, 31)), (_USB, (12, 13)), (_CONSOLE, (16, 17))),
}
_INPUTS = "the DW1000's miso", "the DW1000's irq"

_LEAST_HEAP_KB = 96  # with no neighbours; docs/firmware.md has the measurements
_MOST_HEAP_KB = 110
_MOST_NEIGHBOURS = 50
_KNOWN_HEAPS_KB = {"ESP32-C2": 72}  # what MicroPython's mpconfigport.h allows for beside Wi-Fi
_SYSTEM_RESERVE_KB = 24  # left to the buffers of Wi-Fi and TCP/IP


def check_fit(connection: BoardConnection, board: Board, lab: Lab, ask: bool = True) -> None:
    """`ask` the board's MicroPython too, since its build and the board's PSRAM have a say."""
    check_pins(connection, board, lab, ask)
    chip, needed_kb = connection.facts.chip, heap_needed_kb(lab)
    room_kb = _KNOWN_HEAPS_KB.get(chip)
    if ask:
        own, system = connection.repl.call("_heap")
        room_kb = own // 1024 + max(system // 1024 - _SYSTEM_RESERVE_KB, 0)
    if room_kb is not None and room_kb < needed_kb:
        raise TebedError(
            f"this {chip} has room for a heap of {room_kb} KB, and the firmware needs {needed_kb} KB "
            f"in a lab of {len(lab.boards)}. Use a classic ESP32, an S3, a C3 or a C6, or a board with PSRAM."
        )


def heap_needed_kb(lab: Lab) -> int:
    """A scenario may make neighbours of all the lab's boards."""
    share = min(len(lab.boards) - 1, _MOST_NEIGHBOURS) / _MOST_NEIGHBOURS
    return round(_LEAST_HEAP_KB + share * (_MOST_HEAP_KB - _LEAST_HEAP_KB))


def check_pins(connection: BoardConnection, board: Board, lab: Lab, ask: bool = True) -> None:
    chip = "ESP32" if connection.facts.chip == VIRTUAL else connection.facts.chip
    leds = (board.leds or lab.leds).model_dump()
    uses = {pin: name for name, pin in leds.items() if type(pin) is int and leds["enabled"]}
    uses |= {
        pin: f"the DW1000's {name}" for name, pin in (board.ranging.pins if board.ranging else {}).items()
    }
    lacking: Collection[int] = connection.repl.call("_lacking", *uses) if uses and ask else ()
    faults = dict.fromkeys(lacking, "is kept back by this board's MicroPython") | _FAULTS.get(chip, {})
    problems = [
        f"GPIO {pin} ({use}) {fault}"
        for pin, use in uses.items()
        if (fault := faults.get(pin))
        and not (fault == _INPUT and use in _INPUTS)
        and not (fault == _CONSOLE and connection.is_on_native_usb)
    ]
    if problems:
        usual = ", ".join(map(str, USUAL_LEDS[chip != "ESP32"][:3]))
        raise TebedError(
            f"on an {chip}, {' and '.join(problems)}. Choose other pins in the lab's file; "
            f"LEDs for which it names none are on {usual}."
        )
