"""Runs in MicroPython: makes the unix port pass for one model of ESP32, then boots it as any blank board."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What machine.Pin takes, what of that crashes the chip, and the heap in KB before it grows.
_MODELS: "dict[str, tuple[set[int], set[int], int]]" = {
    "ESP32": (set(range(40)) - {24, 28, 29, 30, 31}, {6, 7, 8, 11}, 56),
    "ESP32-S2": (set(range(47)) - set(range(22, 33)), set(), 64),
    "ESP32-S3": (set(range(49)) - set(range(22, 33)), set(), 64),
    "ESP32-C2": (set(range(21)) - set(range(11, 18)), set(), 36),
    "ESP32-C3": (set(range(22)) - set(range(14, 20)), {11}, 64),
    "ESP32-C6": (set(range(24)) - {12, 13}, set(), 64),
}


class _Disguise:
    """A built-in module with some names replaced."""

    def __init__(self, real: "Any", **names: "Any") -> None:
        self._real = real
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._real, name)


def _disguise(chip: str, system_bytes: int) -> None:
    modules: Any = sys.modules
    heap: Any = gc
    pins, flash_pins, heap_kb = _MODELS[chip]
    modules["machine"].pins, modules["machine"].flash_pins = pins, flash_pins
    modules["esp32"].regions[:] = [(system_bytes, system_bytes, system_bytes, 0)]
    name = "Generic module with " + chip.replace("-", "")
    modules["sys"] = _Disguise(
        sys, platform="esp32", implementation=_Disguise(sys.implementation, _machine=name)
    )

    def taken() -> int:  # objects are about half the size there
        return min(int(heap.mem_alloc()) // 2, heap_kb * 1024)

    modules["gc"] = _Disguise(gc, mem_alloc=taken, mem_free=lambda: heap_kb * 1024 - taken() + system_bytes)
    modules["micropython"] = _Disguise(
        __import__("micropython"), kbd_intr=lambda key: print("\x1b_deaf", end="")
    )


def _main(chip: str, system_heap_kb: str, standins: str, *arguments: str) -> None:
    sys.path.append(standins + "/..")
    board: Any = __import__("serial_boot")
    run = board.run_script

    def run_and_tell(script: str) -> None:
        if script == "boot.py":
            _disguise(chip, int(system_heap_kb) * 1024)
        try:
            run(script)
        finally:
            if script == "boot.py":
                print("\x1b_boot.py ended", end="")

    board.run_script = run_and_tell
    board.boot(standins, *arguments)


if __name__ == "__main__":
    _main(*sys.argv[1:])
