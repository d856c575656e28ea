"""One open port and the ESP32 behind it. A board is identified on the connection that then writes to it."""

import contextlib
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from tebed.boards import ports
from tebed.boards.esp32.contents import LAUNCHER_MARK, Contents
from tebed.boards.esp32.images import RELEASE_BOARDS, Image
from tebed.boards.esp32.loader import Loader
from tebed.boards.esp32.repl import LostBoard, Repl
from tebed.boards.esp32.serial_line import LINE_ERRORS, POLL_S, SerialLine
from tebed.errors import TebedError

BOOT_S = 2.5
FIRST_BOOT_S = 20.0  # includes formatting the file system
VIRTUAL = "virtual"
_USB_AFTER_BOOT_PY = "ESP32-S2", "ESP32-S3"  # MicroPython starts TinyUSB only once boot.py has ended


@dataclass(frozen=True)
class Facts:
    chip: str
    mac: str
    micropython: tuple[int, ...] | None = None
    mpy_version: int | None = None
    build: str | None = None
    node: str | None = None  # the identity that it was last flashed with
    has_other_program: bool = False
    files: tuple[str, ...] = ()  # at the top of its file system
    has_slow_boot: bool = False  # its boot.py had to be interrupted
    is_mute: bool = False  # its flash holds MicroPython, which has given no prompt
    scripts: tuple[str, ...] = ()  # of a mute board: those that may be the cause


class BoardConnection:
    """Stops whatever the board runs, and restarts it on leaving."""

    facts: Facts

    def __init__(self, port: str, will_erase: bool = False) -> None:
        self.port = port
        self._will_erase = will_erase
        self._talk: Repl | Loader | None = None

    def __enter__(self) -> Self:
        self._line = SerialLine(self.port)
        try:
            self._identify()
        except BaseException as error:
            self.__exit__()
            if isinstance(error, LINE_ERRORS):
                raise LostBoard from None
            raise
        return self

    def __exit__(self, *_: object) -> None:
        """Ends when the board has its port again, so that the next command finds it."""
        line, talk = self._line, self._talk
        if talk and not (isinstance(talk, Loader) and talk.is_best_left):
            product_id = line.product_id if isinstance(talk, Repl) else None
            talk.restart()
            line.await_return(product_id)
        line.close()
        self.port = line.port

    @property
    def is_on_native_usb(self) -> bool:
        return self._line.is_native

    @property
    def repl(self) -> Repl:
        assert isinstance(self._talk, Repl), "the board has no MicroPython"
        return self._talk

    def install_micropython(self, image: Image, progress: Callable[[float], None]) -> None:
        self._require_loader("--erase").install(image, progress)
        if not self._boot(FIRST_BOOT_S):
            raise TebedError("MicroPython is installed but has not started. Press RESET, then flash again.")

    def set_scripts_aside(self) -> None:
        """Rename a mute board's boot.py and main.py in its flash, and start it without them."""
        Contents(self._require_loader("--yes")).set_scripts_aside()
        if not self._boot(2 * BOOT_S):
            raise TebedError(
                "its scripts are renamed, but it has not started. Press RESET, then flash again."
            )

    def _identify(self) -> None:
        if not self._will_erase and self._enter_repl(BOOT_S):
            return
        if not (loader := self._enter_loader()):
            self._line.reopen()
            if self._enter_repl(BOOT_S):
                return
            if user := ports.other_user(self.port):
                raise TebedError(f"no answer, and {user} is reading the port. Close it.")
            raise TebedError(
                "no answer from MicroPython or a ROM loader. Plug the board in with BOOT held down, which "
                "gets past any program on it. If that fails too, try another cable or a powered hub."
            )
        if loader.chip not in RELEASE_BOARDS:
            raise TebedError(f"an {loader.chip} cannot run tebed. Use one of: {', '.join(RELEASE_BOARDS)}.")
        found = Contents(loader)
        self.facts = Facts(
            loader.chip,
            loader.mac,
            has_other_program=not found.is_blank,
            files=tuple(found.files),
            is_mute=found.has_micropython,
            scripts=tuple(found.scripts),
        )
        would_vanish = (
            self._line.is_native and loader.chip in _USB_AFTER_BOOT_PY and "boot.py" in found.scripts
        )
        if found.has_micropython and not (self._will_erase or would_vanish):  # it hung, or sat in the loader
            self._boot(2 * BOOT_S if found.files else FIRST_BOOT_S)

    def _require_loader(self, option: str) -> Loader:
        loader = self._talk if isinstance(self._talk, Loader) else self._enter_loader()
        if loader is None or loader.mac != self.facts.mac:
            raise TebedError(
                f"the ROM loader does not answer. Plug the board in with BOOT held down, and use {option}."
            )
        return loader

    def _enter_loader(self) -> Loader | None:
        line, self._talk = self._line, None
        for is_retry in range(1 + line.is_native):  # the first try may only take the port away
            with contextlib.suppress(*LINE_ERRORS):
                if is_retry:
                    line.await_return()
                if not line.serial.is_open:
                    line.reopen()
                self._talk = loader = Loader.enter(line.serial)
                self.port = line.port
                if loader:
                    return loader
        return None

    def _boot(self, patience_s: float) -> bool:
        """Leave the loader for MicroPython."""
        assert isinstance(self._talk, Loader)
        mac = self.facts.mac
        self._talk.start_program()
        time.sleep(POLL_S)  # the chip reads its BOOT pin, which DTR drives
        self._line.close()
        has_started = self._enter_repl(patience_s)
        if self.facts.mac != mac:
            raise TebedError("another board has taken this one's port. Run the command again.")
        return has_started

    def _enter_repl(self, patience_s: float) -> bool:
        line, self._talk = self._line, None
        deadline = time.monotonic() + patience_s
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                if not line.serial.is_open:
                    line.reopen()
                self._talk = repl = Repl.enter(line.serial, left_s)
            except LINE_ERRORS:
                line.close()
                time.sleep(POLL_S)
                continue
            if repl:
                self.port, self.facts = line.port, _facts(repl.call("facts"), repl.has_slow_boot)
                return True
        return False


def _facts(told: dict[str, Any], has_slow_boot: bool) -> Facts:
    is_virtual = told["platform"] in ("linux", "darwin")
    if not told["mac"] or not (is_virtual or told["platform"] == "esp32"):
        raise TebedError(f"this is '{told['machine']}', not an ESP32 with Wi-Fi. Unplug it, or use --port.")
    model = re.search(r"WITH ESP32-?([CHPS]\d+)", told["machine"].upper())  # a D0WD is a classic one
    is_ours = (told["main"] or b"").startswith(LAUNCHER_MARK)
    return Facts(
        chip=VIRTUAL if is_virtual else f"ESP32-{model[1]}" if model else "ESP32",
        mac=told["mac"].hex(":"),
        micropython=tuple(told["version"]),
        mpy_version=told["mpy"] or None,
        build=told["build"] if is_ours else None,
        node=told["node"],
        has_other_program=bool(told["main"]) and not is_ours,
        files=tuple(name.decode(errors="replace") for name in told["files"]),
        has_slow_boot=has_slow_boot and b"boot.py" in told["files"],
    )
