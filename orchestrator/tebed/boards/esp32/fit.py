"""Whether a lab suits a chip: its pins, and its heap. From the datasheets and MicroPython's machine_pin.h."""

import math
from collections.abc import Collection, Iterable

from tebed.boards.esp32.connection import VIRTUAL, BoardConnection
from tebed.boards.esp32.handshake import Handshake, handshake_of
from tebed.boards.esp32.images import Image
from tebed.errors import TebedError
from tebed.lab.config import Board, Lab
from tebed.lab.identity import USUAL_LEDS
from tebed_device.protocol.table import MAX_NEIGHBOURS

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

# Bytes, measured as docs/firmware.md says. A chip's memory is both heaps together, once Wi-Fi has started.
_NODE_BYTES = 75_500  # with TE+, the largest detector
_BYTES_PER_NEIGHBOUR = 250
_RANGING_BYTES = 12_000  # 9,000 for its code, and an allowance for the ranges
_TLS_CODE_BYTES = 4_100
_WORKING_BYTES = 10_000  # garbage, gaps, and the code of an update
_PLAIN_SHARE_BYTES = 24 * 1024  # the system's, for the buffers of Wi-Fi and TCP/IP
_TLS_SHARE_BYTES = 46 * 1024  # the system's, as device/esp32/room.py divides it
_BLOCK_STEP_BYTES = 2048  # the system gives the rest in multiples of this
_TABLES_BYTES = 2_600  # the collector's
_DOUBLED_HEAP_BYTES = 128 * 1024  # the most that MicroPython's heap takes when it is divided
_JOINED_BYTES = 2_700  # what the system's share has lost by the time of a handshake
_BESIDE_HANDSHAKE_BYTES = 6_000  # for Wi-Fi
_DRIVERS_BYTES = 82_500  # of all that idf_heap_info() counts, what a classic ESP32 has used by then

CLASSIC_MEMORY_BYTES = 156_500
_CLASSIC_IMAGE = b"Generic ESP32 module with ESP32"  # its variant for PSRAM has another name
_KNOWN_MEMORY_BYTES = {"ESP32-C2": 96 * 1024}  # MicroPython's mpconfigport.h allows for a heap of 72 KB
_ROOMIER = "a board with more memory, such as an S3 or one with PSRAM"


def check_fit(connection: BoardConnection, board: Board, lab: Lab, ask: bool = True) -> None:
    """`ask` the board's MicroPython too, since its build and the board's PSRAM have a say."""
    check_pins(connection, board, lab, ask)
    chip = connection.facts.chip
    memory_bytes = _KNOWN_MEMORY_BYTES.get(chip)
    if ask:
        own, system = connection.repl.call("_heap")
        memory_bytes = own + max(system, _PLAIN_SHARE_BYTES)
    if memory_bytes is not None:
        check_memory(chip, memory_bytes, board, lab)


def check_image(image: Image, board: Board, lab: Lab) -> None:
    """Before it is written. What the stock image leaves of a classic ESP32's memory is known."""
    if _CLASSIC_IMAGE in image.data:
        check_memory(image.chip, CLASSIC_MEMORY_BYTES, board, lab)


def check_update(total_bytes: int | None, board: Board, lab: Lab, had_tls: bool) -> None:
    """A trial does not meet the crowd that would starve TLS later. `total_bytes` is what a board tells of
    its memory. Older firmware tells nothing, and then only a board that has TLS already is trusted with it.
    """
    if lab.broker.tls and total_bytes:
        check_memory("board", total_bytes - _DRIVERS_BYTES, board, lab)
    elif lab.broker.tls and total_bytes is None and not had_tls:
        try:
            check_memory("board, if it is a classic ESP32,", CLASSIC_MEMORY_BYTES, board, lab)
        except TebedError as error:
            raise TebedError(f"{error} It tells its memory once it is updated without TLS.") from None


def check_memory(chip: str, memory_bytes: int, board: Board, lab: Lab) -> None:
    """A scenario may make neighbours of all the lab's boards, and choose any detector."""
    neighbours = min(len(lab.boards) - 1, MAX_NEIGHBOURS)
    needed = _NODE_BYTES + _WORKING_BYTES + _BYTES_PER_NEIGHBOUR * neighbours
    needed += _RANGING_BYTES if board.ranging else 0
    room = memory_bytes - _PLAIN_SHARE_BYTES
    if room < needed:
        raise TebedError(
            f"this {chip} has room for a heap of {room // 1024} KB, and the firmware needs "
            f"{math.ceil(needed / 1024)} KB in a lab of {len(lab.boards)}. "
            "Use a classic ESP32, an S3, a C3 or a C6, or a board with PSRAM."
        )
    if lab.broker.tls:
        _check_heap_beside_tls(chip, memory_bytes, needed + _TLS_CODE_BYTES, neighbours)
        _check_handshake(chip, memory_bytes, handshake_of(lab))


def _check_heap_beside_tls(chip: str, memory_bytes: int, needed: int, neighbours: int) -> None:
    rest = memory_bytes - _TLS_SHARE_BYTES
    lacking = needed - (rest - rest % _BLOCK_STEP_BYTES - _TABLES_BYTES)
    if lacking > 0:
        most_boards = neighbours + 1 - math.ceil(lacking / _BYTES_PER_NEIGHBOUR)
        smaller = f"a lab of at most {most_boards} boards, " if most_boards > 1 else ""
        raise TebedError(
            f"this {chip} lacks {math.ceil(lacking / 1024)} KB of memory for TLS beside the firmware. "
            f"Use {smaller}a broker without TLS, or {_ROOMIER}."
        )


def _check_handshake(chip: str, memory_bytes: int, handshake: Handshake) -> None:
    share = max(_TLS_SHARE_BYTES, memory_bytes - _DOUBLED_HEAP_BYTES)
    room = share - _JOINED_BYTES - _BESIDE_HANDSHAKE_BYTES
    if room < handshake.peak_bytes:
        raise TebedError(
            f"this {chip} has {room // 1024} KB of memory for a TLS handshake, and this broker's takes "
            f"{math.ceil(handshake.peak_bytes / 1024)} KB ({handshake}). Use ECDSA P-256 or RSA-2048 for "
            "the broker and its authority, with no certificate between them and no other in broker.ca_file. "
            f"Or use {_ROOMIER}."
        )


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
