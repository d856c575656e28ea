"""The whole terminal, borrowed: single key presses, and a screen that Ctrl-Z gives back until `fg`."""

import os
import select
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, Self

from rich.console import Console
from rich.live import Live
from rich.text import Text


@contextmanager
def key_presses() -> Iterator[Callable[[], str]]:
    """Yields a function that returns whatever was typed since it was last called."""
    if sys.platform == "win32" or not _is_foreground_terminal():
        yield str
        return
    import termios
    import tty

    descriptor = sys.stdin.fileno()
    saved = termios.tcgetattr(descriptor)

    def typed() -> str:
        if _is_in_background(sys.stdin):
            return ""
        with suppress(termios.error):  # a shell sets its own modes after any stop, even one not caught
            if termios.tcgetattr(descriptor)[tty.LFLAG] & termios.ICANON:
                tty.setcbreak(descriptor, termios.TCSANOW)
        ready = select.select([descriptor], [], [], 0)[0]
        return os.read(descriptor, 64).decode(errors="ignore") if ready else ""

    tty.setcbreak(descriptor, termios.TCSANOW)
    try:
        yield typed
    finally:
        with suppress(termios.error):  # the terminal has hung up
            if not _is_in_background(sys.stdin):  # or else the shell has taken it, and set its own modes
                termios.tcsetattr(descriptor, termios.TCSADRAIN, saved)


def _is_in_background(terminal: IO[str]) -> bool:
    try:
        return os.tcgetpgrp(terminal.fileno()) != os.getpgrp()
    except (OSError, ValueError, AttributeError):  # not this job's terminal, so no job control applies
        return False


def _is_foreground_terminal() -> bool:
    """A background job that touched the terminal would be stopped."""
    try:
        return os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp()
    except (OSError, ValueError, AttributeError):
        return False


class Screen:
    def __init__(self, console: Console) -> None:
        self._console = console
        self._lock = threading.RLock()  # between the drawing thread and signal handlers
        self._live: Live | None = None
        self._typed: Callable[[], str] = str
        self._borrowed, self._handlers = ExitStack(), ExitStack()

    def __enter__(self) -> Self:
        may_handle = sys.platform != "win32" and threading.current_thread() is threading.main_thread()
        if may_handle and signal.getsignal(signal.SIGTSTP) == signal.SIG_DFL:
            signal.signal(signal.SIGTSTP, self._suspend)
            self._handlers.callback(signal.signal, signal.SIGTSTP, signal.SIG_DFL)
        self._take()
        return self

    def __exit__(self, *_: object) -> None:
        with self._handlers:
            self._give_back()

    def show(self, frame: Text) -> None:
        with self._lock:
            if self._live is None and not _is_in_background(self._console.file):
                self._take()
            if self._live:
                self._live.update(frame, refresh=True)

    def typed(self) -> str:
        with self._lock:
            return self._typed()

    def _take(self) -> None:
        with self._lock:
            self._typed = self._borrowed.enter_context(key_presses())
            live = Live(console=self._console, screen=True, auto_refresh=False)
            self._live = self._borrowed.enter_context(live)

    def _give_back(self) -> None:
        with self._lock:
            self._live, self._typed = None, str
            self._borrowed.close()

    def _suspend(self, *_: object) -> None:
        with self._lock:
            self._give_back()
            signal.signal(signal.SIGTSTP, signal.SIG_DFL)
            signal.raise_signal(signal.SIGTSTP)  # returns on `fg` or `bg`
            signal.signal(signal.SIGTSTP, self._suspend)
