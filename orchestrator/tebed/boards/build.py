"""The ESP32 firmware as files for a board: bytecode where the board can load it, sources otherwise."""

import contextlib
import functools
import hashlib
import re
import subprocess
import tempfile
from pathlib import Path

import tebed_device
from tebed.boards.cache import cache_path, digest_of, write_whole
from tebed.errors import TebedError

_ROOT = Path(tebed_device.__file__).parent
_PACKAGES = ("protocol", "control", "esp32")
LAUNCHER = _ROOT / "esp32" / "launcher.py"  # becomes the board's main.py, outside every build


def build_id() -> str:
    """A short hash of the firmware's sources, so the same for .py and .mpy."""
    return digest_of(_sources())[:12]


def firmware_files(mpy_version: int | None) -> dict[str, bytes]:
    """Path to content, for a board whose `sys.implementation._mpy & 0xff` is `mpy_version`."""
    if mpy_version is None or f"mpy v{mpy_version}" not in re.findall(r"mpy v\d+", _compiler_version()):
        return dict(_sources())
    return {
        name.removesuffix(".py") + ".mpy": _compiled(Path(name).name, _with_constants(source))
        for name, source in _sources().items()
    }


@functools.cache
def _sources() -> dict[str, bytes]:
    paths = [_ROOT / "__init__.py", *(path for name in _PACKAGES for path in (_ROOT / name).rglob("*.py"))]
    # Line ends are unified so that a checkout on Windows gives the same build.
    sources = {
        f"tebed_device/{path.relative_to(_ROOT).as_posix()}": path.read_bytes().replace(b"\r\n", b"\n")
        for path in paths
        if path != LAUNCHER
    }
    return dict(sorted(sources.items()))


def _with_constants(source: bytes) -> bytes:
    """Tell the compiler what is constant, which code shared with CPython cannot. It saves names on the heap.

    Every line keeps its number, so tracebacks still fit the sources.
    """
    source = re.sub(rb"(?m)^TYPE_CHECKING = False\nif TYPE_CHECKING:", b"\nif False:", source)
    return re.sub(rb"(?m)^(_[A-Z_]+) = (\d\w*)(?=$|  #)", rb"\1 = const(\2)", source)


def _mpy_cross(*arguments: str) -> subprocess.CompletedProcess[str]:
    import mpy_cross  # type: ignore[import-untyped]

    return subprocess.run([mpy_cross.mpy_cross, *arguments], capture_output=True, text=True, check=False)


@functools.cache
def _compiler_version() -> str:
    """Ends in the likes of "emitting mpy v6.3". Empty where mpy-cross cannot run."""
    try:
        return _mpy_cross("--version").stdout
    except (OSError, ImportError, SystemExit):  # the package exits when it has no binary
        return ""


@functools.cache
def _compiled(name: str, source: bytes) -> bytes:
    cached = cache_path("mpy", hashlib.sha256((_compiler_version() + name).encode() + source).hexdigest())
    with contextlib.suppress(OSError):
        checksum, bytecode = (stored := cached.read_bytes())[:32], stored[32:]
        if hashlib.sha256(bytecode).digest() == checksum:
            return bytecode
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "module.py")
        path.write_bytes(source)
        result = _mpy_cross("-s", name, str(path))
        if result.returncode:
            raise TebedError(f"{name} does not compile for MicroPython. Correct it:\n{result.stderr.strip()}")
        bytecode = path.with_suffix(".mpy").read_bytes()
    with contextlib.suppress(OSError):  # a read-only home costs only time
        write_whole(cached, hashlib.sha256(bytecode).digest() + bytecode)
    return bytecode
