"""One open port and the ESP32 behind it. A board is identified on the connection that then writes to it."""

import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

from tebed.boards import ports
from tebed.boards.images import RELEASE_BOARDS, Image
from tebed.boards.loader import Loader
from tebed.boards.repl import LostBoard, Repl
from tebed.errors import TebedError

try:
    from termios import error as _TerminalError
except ImportError:  # Windows
    _TerminalError = OSError  # type: ignore[misc,assignment]

BOOT_S = 2.5
FIRST_BOOT_S = 20.0  # includes formatting the file system
VIRTUAL = "virtual"
_LAUNCHER_MARK = b"# tebed launcher"
_LINE_ERRORS = (OSError, _TerminalError)


@dataclass(frozen=True)
class Facts:
    chip: str
    mac: str
    micropython: tuple[int, ...] | None = None
    mpy_version: int | None = None
    build: str | None = None
    node: str | None = None  # the identity that it was last flashed with
    has_other_program: bool = False


class Connection:
    """Stops whatever the board runs, and restarts it on leaving."""

    facts: Facts

    def __init__(self, port: str, will_erase: bool = False) -> None:
        self.port = port
        self._will_erase = will_erase
        self._talk: Repl | Loader | None = None

    def __enter__(self) -> Self:
        self._usb_socket = ports.usb_socket(ports.listing_of(self.port))
        self._serial = ports.open_port(self.port)
        try:
            self._identify()
        except BaseException as error:
            self.__exit__()
            if isinstance(error, _LINE_ERRORS):
                raise LostBoard from None
            raise
        return self

    def __exit__(self, *_: object) -> None:
        if self._talk:
            self._talk.restart()
        self._serial.close()

    @property
    def repl(self) -> Repl:
        assert isinstance(self._talk, Repl), "the board has no MicroPython"
        return self._talk

    def install_micropython(self, image: Image, progress: Callable[[float], None]) -> None:
        mac = self.facts.mac
        try:
            loader = self._talk if isinstance(self._talk, Loader) else Loader.enter(self._serial)
        except _LINE_ERRORS:
            loader = None
        if loader is None or loader.mac != mac:
            raise TebedError(
                "the ROM loader does not answer. Plug the board in with BOOT held down, and use --erase."
            )
        self._talk = loader
        loader.install(image, progress)
        if not self._boot(FIRST_BOOT_S):
            raise TebedError("MicroPython is installed but has not started. Press RESET, then flash again.")
        if self.facts.mac != mac:
            raise TebedError("another board has taken this one's port. Run the command again.")

    def _identify(self) -> None:
        if not self._will_erase and self._enter_repl(BOOT_S):
            return
        self._talk = loader = Loader.enter(self._serial)
        if loader is None:
            if self._enter_repl(BOOT_S):
                return
            if user := ports.other_user(self.port):
                raise TebedError(f"no answer, and {user} is reading the port. Close it.")
            raise TebedError(
                "no answer from MicroPython or a ROM loader. Try another cable or a powered hub, "
                "or plug the board in with BOOT held down."
            )
        if loader.chip not in RELEASE_BOARDS:
            raise TebedError(f"an {loader.chip} cannot run tebed. Use one of: {', '.join(RELEASE_BOARDS)}.")
        self.facts = Facts(loader.chip, loader.mac, has_other_program=not loader.is_blank)
        if not (loader.is_blank or self._will_erase):
            self._boot(2 * BOOT_S)  # it may be MicroPython that hung, or was left in the loader

    def _boot(self, patience_s: float) -> bool:
        """Leave the loader for MicroPython, following a chip on native USB to its new port."""
        assert self._talk
        self._talk.restart()
        self._talk = None
        deadline = time.monotonic() + patience_s
        while (left_s := deadline - time.monotonic()) > 0:
            try:
                if not self._serial.is_open:
                    self._reopen()
                return self._enter_repl(left_s)
            except _LINE_ERRORS:
                self._serial.close()
                time.sleep(0.2)
        return False

    def _reopen(self) -> None:
        for listed in ports.listed_ports():
            if self._usb_socket and ports.usb_socket(listed) == self._usb_socket:
                self._serial.port = self.port = listed.device
        self._serial.open()

    def _enter_repl(self, patience_s: float) -> bool:
        self._serial.baudrate = ports.BAUD
        self._talk = repl = Repl.enter(self._serial, patience_s)
        if repl:
            self.facts = _facts(repl.call("facts"))
        return repl is not None


def _facts(told: dict[str, Any]) -> Facts:
    is_virtual = told["platform"] in ("linux", "darwin")
    if not told["mac"] or not (is_virtual or told["platform"] == "esp32"):
        raise TebedError(f"this is '{told['machine']}', not an ESP32 with Wi-Fi. Unplug it, or use --port.")
    model = re.search(r"WITH ESP32-?([A-Z]\d+)", told["machine"].upper())
    is_ours = (told["main"] or b"").startswith(_LAUNCHER_MARK)
    return Facts(
        chip=VIRTUAL if is_virtual else f"ESP32-{model[1]}" if model else "ESP32",
        mac=told["mac"].hex(":"),
        micropython=tuple(told["version"]),
        mpy_version=told["mpy"] or None,
        build=told["build"] if is_ours else None,
        node=told["node"],
        has_other_program=bool(told["main"]) and not is_ours,
    )
