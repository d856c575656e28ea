"""A virtual ESP32 that is already flashed: one process that runs the firmware on the stand-ins."""

import json
import math
import os
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

from tebed.boards.esp32.build import Build, load_build
from tebed.lab.identity import IDENTITY_FILE, identity_of
from tebed.lab.ranging import Ranging
from tebed.virtual.chip_speed import METER_HEAP_KB
from tebed.virtual.interpreter import Interpreter, find_interpreter
from tebed.virtual.slot import Slot

STANDINS = Path(__file__).with_name("standins")
RESET_STATUS = 75
SLOW_DOWN = "import slow.board; slow.board.start_on_host_files()"
# An ESP32 has about 110 KB, and its objects are half the size of those of a 64-bit host.
HEAP_KB = 220
_CROWD, _CROWD_WEIGHS_AS, _WEIGHT_PER_NICE_STEP = 32, 12, 1.25
# The stand-in is a classic ESP32, which may lack the lab's pins.
_PINS = {"red": 25, "yellow": 26, "blue": 27}
_NEOPIXEL = {"neopixel": 5}


def hardware_environment(
    mac: str, medium_port: int, chip: dict[str, int] | None = None, pystones_per_s: int | None = None
) -> dict[str, str]:
    return {
        "TEBED_MAC": mac,
        "TEBED_MEDIUM_PORT": str(medium_port),
        "TEBED_DW1000": json.dumps(chip or {}),
        "TEBED_PYSTONES_PER_S": str(pystones_per_s or ""),
    }


def heap_option(pystones_per_s: int | None, heap_kb: int = HEAP_KB) -> list[str]:
    return ["-X", f"heapsize={heap_kb + (METER_HEAP_KB if pystones_per_s else 0)}K"]


def module_path(folder: Path, interpreter: Interpreter, build: Build | None = None) -> str:
    """Install the firmware in a folder, unless it is there, and return a board's MICROPYPATH."""
    if not folder.exists():
        for name, content in (build or load_build().unlinked()).files(interpreter.mpy_version).items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    return os.pathsep.join([str(STANDINS), str(folder), ".frozen"])


class ProcessBoard:
    port = None

    def __init__(self, slot: Slot, heap_kb: int = HEAP_KB) -> None:
        interpreter, build = find_interpreter(), slot.build or load_build()
        board = next(board for board in slot.lab.boards if board.id == slot.node)
        identity = identity_of(board, slot.lab)
        identity["leds"] = _NEOPIXEL if "neopixel" in identity["leds"] else _PINS
        if board.ranging:
            identity |= {"ranging": identity["ranging"] | Ranging().pins, "leds": _PINS | {"blue": 33}}
        (slot.folder / IDENTITY_FILE).write_text(json.dumps(identity))
        program = f"from tebed_device.esp32.app import run; run({build.id!r})"
        if slot.pystones_per_s:
            program = f"{SLOW_DOWN}; {program}"
        self._command = [*interpreter.command, *heap_option(slot.pystones_per_s, heap_kb), "-c", program]
        chip = slot.chip and slot.chip | Ranging().pins
        self._environment = hardware_environment(slot.mac, slot.medium_port, chip, slot.pystones_per_s)
        self._environment["MICROPYPATH"] = module_path(slot.guardian.folder / "firmware", interpreter, build)
        self._slot = slot
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def console(self) -> str:
        """The end of what the board has printed."""
        return (self._slot.folder / "console.txt").read_text(errors="replace")[-1000:]

    def power_on(self) -> None:
        with self._lock:
            if self._process is None:
                self._boot()

    def power_off(self) -> None:
        with self._lock:
            process, self._process = self._process, None
        if process:
            process.kill()
            process.wait()

    def close(self) -> None:
        self.power_off()

    def _boot(self) -> None:
        with (self._slot.folder / "console.txt").open("ab") as console:
            self._process = self._slot.guardian.spawn(
                self._command,
                cwd=self._slot.folder,
                env=self._environment,
                stdin=subprocess.DEVNULL,
                stdout=console,
                stderr=console,
            )
        _give_way(self._process.pid, len(self._slot.lab.boards))
        threading.Thread(target=self._reboot_on_reset, args=[self._process], daemon=True).start()

    def _reboot_on_reset(self, process: "subprocess.Popen[bytes]") -> None:
        if process.wait() == RESET_STATUS:
            with self._lock:
                if self._process is process:
                    self._boot()


def _give_way(pid: int, boards: int) -> None:
    """Among hundreds of equals the medium, the broker and the host would starve, and all links time out.

    So a crowd of boards shares the processor's attention of a few. A batch process does not interrupt the one
    that wakes it, so a board also reads several frames at a time.
    """
    if boards > _CROWD:
        with suppress(OSError):  # it has ended already, or the system allows neither
            steps = round(math.log(boards / _CROWD_WEIGHS_AS, _WEIGHT_PER_NICE_STEP))
            os.setpriority(os.PRIO_PROCESS, pid, os.getpriority(os.PRIO_PROCESS, 0) + steps)
            if sys.platform == "linux":
                os.sched_setscheduler(pid, os.SCHED_BATCH, os.sched_param(0))
