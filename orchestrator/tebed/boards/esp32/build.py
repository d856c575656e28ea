"""The ESP32 firmware as files for a board: linked bytecode where it can load that, and else the sources."""

import contextlib
import functools
import hashlib
import re
import subprocess
import tempfile
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import tebed_device
from tebed.boards.cache import cache_path, digest_of, write_whole
from tebed.boards.esp32.linker.bundle import Linked, link
from tebed.boards.esp32.linker.texts import with_texts_as_names
from tebed.errors import InputError
from tebed.text import decode, read_bytes

_ROOT = Path(tebed_device.__file__).parent
_NOT_FOR_ESP32 = "telosb"
_STARTERS = {"/tebed_guard.py": "esp32/_guard.py", "/main.py": "esp32/launcher.py"}  # outside every build
_RETIRED = "protocol/retired/"
_IMPORT = re.compile(rb"(?m)^[ \t]*(?:from [\w.]+ )?import (?:\([^)]*\)|.*)")
_MAX_FILE_BYTES = 256 * 1024
_MAX_FILES = 250
_BUILDING = threading.Lock()  # each board's thread asks at once, and all but the first are to find it cached


LAUNCHER = _ROOT / _STARTERS["/main.py"]


@dataclass(frozen=True)
class Build:
    id: str  # a short hash of the sources, so the same for .py and .mpy
    files: Callable[[int | None], dict[str, bytes]]  # by path, for a board's version of bytecode
    starters: dict[str, bytes] = field(default_factory=lambda: load_build().starters)  # by path on a board

    def unlinked(self) -> "Build":
        """The same as plain sources, in which a program can import any module."""
        return replace(self, files=lambda _: self.files(None))


def load_build(source: Path | None = None, extra: Mapping[str, bytes] | None = None) -> Build:
    """From a copy of device/, or else tebed's own. `extra` adds modules, such as protocol/mine.py."""
    sources = {**(_read_sources(source) if source else _own_sources()), **(extra or {})}
    sources = _with_retired_in_place(sources)
    modules = {name: sources[name] for name in sorted(sources) if name not in _STARTERS.values()}

    def files(mpy_version: int | None) -> dict[str, bytes]:
        if mpy_version is None or mpy_version != bytecode_version():
            return _in_package(modules)
        with _BUILDING:
            linked = _linked(tuple(modules.items()))
            return _in_package({f"{name[:-3]}.mpy": _bytecode_of(module) for name, module in linked.items()})

    if (source or extra) and _compiler_version():  # a syntax error is named before any board is touched
        for name, content in sources.items():
            _compiled(Path(name).name, content)
    starters = {path: sources[name] for path, name in _STARTERS.items() if name in sources}
    return Build(digest_of(_in_package(modules))[:12], files, starters)


def _with_retired_in_place(sources: Mapping[str, bytes]) -> dict[str, bytes]:
    """Retired modules are left out, but for those that a user's code imports."""
    kept = {name: content for name, content in sources.items() if not name.startswith(_RETIRED)}
    retired = {Path(name): sources[name] for name in sources.keys() - kept.keys()}
    added = kept
    while added:  # they import each other too
        imported = set(re.findall(rb"\w+", b" ".join(_IMPORT.findall(b"\n".join(added.values())))))
        wanted = [path for path in retired if path.stem.encode() in imported]
        added = {f"protocol/{path.name}": retired.pop(path) for path in wanted}
        kept = added | kept
    return kept


def _in_package(modules: Mapping[str, bytes]) -> dict[str, bytes]:
    return {f"tebed_device/{name}": content for name, content in modules.items()}


@functools.cache
def _own_sources() -> dict[str, bytes]:
    return _read_sources(_ROOT)


def _read_sources(root: Path) -> dict[str, bytes]:
    if not all((root / name).is_file() for name in ("esp32/app.py", _STARTERS["/main.py"])):
        raise InputError(f"{root}: has no esp32/app.py and esp32/launcher.py. Name a copy of {_ROOT}.")
    sources: dict[str, bytes] = {}
    for path in root.rglob("*.py"):
        name = path.relative_to(root)
        # What cannot be imported is an editor's or a file manager's: ._te.py, .#te.py, "te copy.py".
        if name.parts[0] == _NOT_FOR_ESP32 or not re.fullmatch(r"[\w/]+\.py", name.as_posix(), re.ASCII):
            continue
        if len(sources) == _MAX_FILES:
            raise InputError(
                f"{root}: holds more than {_MAX_FILES} modules. Remove those that are not firmware."
            )
        # Line ends are unified so that a checkout on Windows gives the same build.
        sources[name.as_posix()] = decode(read_bytes(path, _MAX_FILE_BYTES), str(path)).encode()
    return sources


@functools.lru_cache(maxsize=8)
def _linked(modules: tuple[tuple[str, bytes], ...]) -> dict[str, Linked]:
    return link(dict(modules))


def bytecode_version() -> int | None:
    """The one that a build can be compiled to, if any."""
    found = re.search(r"mpy v(\d+)", _compiler_version())
    return int(found[1]) if found else None


def _bytecode_of(module: Linked) -> bytes:
    bytecode = _compiled(module.label, module.text)
    return with_texts_as_names(bytecode) if module.stays else bytecode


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
            words = result.stderr.strip().replace(str(path), name)
            raise InputError(f"{name} does not compile for MicroPython. Correct it:\n{words}")
        bytecode = path.with_suffix(".mpy").read_bytes()
    with contextlib.suppress(OSError):  # a read-only home costs only time
        write_whole(cached, hashlib.sha256(bytecode).digest() + bytecode)
    return bytecode


def build_id() -> str:
    """A short hash of the firmware's sources, so the same for .py and .mpy."""
    return load_build().id


def firmware_files(mpy_version: int | None) -> dict[str, bytes]:
    """Path to content, for a board whose `sys.implementation._mpy & 0xff` is `mpy_version`."""
    return load_build().files(mpy_version)
