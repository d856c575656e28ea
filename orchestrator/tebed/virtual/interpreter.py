"""Which interpreter runs the virtual boards: the MicroPython wheel, else one on PATH, else CPython."""

import importlib.util
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from tebed.errors import InputError

CHOICE_VARIABLE = "TEBED_INTERPRETER"
_PROBE = "import sys; i = sys.implementation; print('%d.%d.%d' % i.version[:3], getattr(i, '_mpy', 0) & 255)"


@dataclass(frozen=True)
class Interpreter:
    name: str
    command: tuple[str, ...]  # takes the options of the micropython command
    is_micropython: bool = True
    mpy_version: int | None = None


def find_interpreter() -> Interpreter:
    return _find(os.environ.get(CHOICE_VARIABLE) or None)


@cache
def _find(choice: str | None) -> Interpreter:
    finders = {"wheel": _from_wheel, "path": _from_path, "cpython": _cpython}
    for name, finder in finders.items():
        if choice in (None, name) and (interpreter := finder()):
            return interpreter
    raise InputError(
        f"{CHOICE_VARIABLE}={choice}: not available here. Unset it, or use {', '.join(finders)}."
    )


def _from_wheel() -> Interpreter | None:
    """The wheel wraps MicroPython in an extension module. Skipping site makes each board start faster."""
    spec = importlib.util.find_spec("micropython_run")
    if spec is None or spec.origin is None:
        return None
    start = (
        f"import sys; sys.path.append({str(Path(spec.origin).parent)!r}); import micropython_run; "
        "sys.exit(micropython_run.run_main(['micropython'] + sys.argv[1:]))"
    )
    return _probed((sys.executable, "-I", "-S", "-c", start), "wheel")


def _from_path() -> Interpreter | None:
    path = shutil.which("micropython")
    return _probed((path,), "from PATH") if path else None


def _cpython() -> Interpreter:
    version = ".".join(map(str, sys.version_info[:3]))
    command = (sys.executable, "-I", "-S", "-B", str(Path(__file__).with_name("cpython_board.py")))
    return Interpreter(f"CPython {version}, in place of MicroPython", command, is_micropython=False)


def _probed(command: tuple[str, ...], source: str) -> Interpreter | None:
    try:
        probe = subprocess.run(
            [*command, "-c", _PROBE], capture_output=True, text=True, timeout=30, check=True
        )
        version, mpy_version = probe.stdout.split()
    except (OSError, ValueError, subprocess.SubprocessError):
        return None
    return Interpreter(f"MicroPython {version} ({source})", command, mpy_version=int(mpy_version) or None)
