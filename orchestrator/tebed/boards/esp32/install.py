"""Copies the firmware to a board so that a cut at any point leaves one whole build, or none, active.

    /main.py              the launcher, which starts the build that active.json names
    /tebed_guard.py       rolls an update back
    /identity.json
    /tebed/active.json
    /tebed/BUILD/...      never changed while active

A file outside a build is written as a draft, verified and renamed, which LittleFS does atomically
within one folder.
"""

import base64
import hashlib
import json
from collections.abc import Callable, Iterable
from pathlib import PurePosixPath
from typing import Any

from tebed.boards.esp32.build import Build, build_id, firmware_files
from tebed.boards.esp32.connection import Facts
from tebed.boards.esp32.repl import FullFileSystem, Repl
from tebed.errors import TebedError
from tebed.lab.identity import IDENTITY_FILE

_HOME = "/tebed"
_ACTIVE = f"{_HOME}/active.json"
_DRAFT = "tebed.draft"
_MAIN = "/main.py"
_IDENTITY = f"/{IDENTITY_FILE}"
_FOLDER = ""  # a folder's hash
_CHUNK_BYTES = 3072
_HASHING_S = 20  # up to two whole builds


def install_firmware(
    repl: Repl,
    facts: Facts,
    identity: dict[str, Any],
    progress: Callable[[float], None],
    firmware: Build | None = None,
) -> int:
    """Returns the number of files sent."""
    firmware = firmware or Build(build_id(), firmware_files)
    folder = f"{_HOME}/{firmware.id}"
    build = {f"{folder}/{name}": data for name, data in firmware.files(facts.mpy_version).items()}
    switches = {  # in this order: the last one starts the build
        _IDENTITY: json.dumps(identity, ensure_ascii=False).encode(),
        **firmware.starters,
        _ACTIVE: json.dumps({"format": 1, "build": firmware.id}).encode(),
    }
    board = _Files(repl, [_HOME, _IDENTITY, *firmware.starters])
    running = board.under(f"{_HOME}/{facts.build}") if facts.build != firmware.id else []
    if facts.build is None or (facts.build == firmware.id and not board.holds_exactly(folder, build)):
        board.remove(_ACTIVE)
    board.keep_only([*build, *running, _ACTIVE])

    missing = {path: data for path, data in (build | switches).items() if not board.holds(path, data)}
    done, total = 0, sum(map(len, missing.values()))
    try:
        for path, data in missing.items():
            progress(done / total)
            draft = str(PurePosixPath(path).with_name(_DRAFT))
            board.put(path if path in build else draft, data)
            if path == _MAIN and facts.has_other_program:
                board.rename(_MAIN, _unused_name(repl))
            if path in switches:
                board.rename(draft, path)
            done += len(data)
    except FullFileSystem:  # give the running build its room back
        board.remove(f"/{_DRAFT}")
        board.keep_only([*(running or build), _ACTIVE])
        raise
    board.keep_only([*build, _ACTIVE])
    return board.sent


class _Files:
    """A board's files, and the host's record of their hashes."""

    def __init__(self, repl: Repl, roots: list[str]) -> None:
        self._repl = repl
        self._hashes: dict[str, str] = repl.call("hashes", *roots, takes_s=_HASHING_S)
        self.sent = 0

    def under(self, folder: str) -> list[str]:
        return [path for path in self._hashes if path.startswith(f"{folder}/")]

    def holds(self, path: str, data: bytes) -> bool:
        return self._hashes.get(path) == _hash(data)

    def holds_exactly(self, folder: str, files: dict[str, bytes]) -> bool:
        has_no_other = set(self.under(folder)) <= _with_folders(files)
        return has_no_other and all(self.holds(path, data) for path, data in files.items())

    def put(self, path: str, data: bytes) -> None:
        """Write a file, from a copy that the board already has if there is one, and read it back."""
        for folder in map(str, reversed(PurePosixPath(path).parents[:-1])):
            if folder not in self._hashes:
                self._repl.call("mkdir", folder)
                self._hashes[folder] = _FOLDER
        wanted = _hash(data)
        twin = next((other for other, known in self._hashes.items() if known == wanted), None)
        self._hashes[path] = "unfinished"
        if twin:
            self._repl.call("copy", twin, path)
        else:
            for start in range(0, len(data) or 1, _CHUNK_BYTES):
                chunk = base64.b64encode(data[start : start + _CHUNK_BYTES]).decode()
                self._repl.call("write", path, "ab" if start else "wb", chunk)
            self.sent += 1
        self._hashes |= self._repl.call("hashes", path)
        if not self.holds(path, data):
            raise TebedError(f"{path} arrived damaged. Try another cable or hub, then flash again.")

    def rename(self, source: str, path: str) -> None:
        self._repl.call("rename", source, path)
        self._hashes[path] = self._hashes.pop(source)

    def remove(self, path: str) -> None:
        if path in self._hashes:
            self._repl.call("remove", path, takes_s=len(self.under(path)))
            for gone in (path, *self.under(path)):
                del self._hashes[gone]

    def keep_only(self, paths: Iterable[str]) -> None:
        """Remove all else from tebed's own folder."""
        for path in sorted(set(self.under(_HOME)) - _with_folders(paths)):
            self.remove(path)


def _unused_name(repl: Repl) -> str:
    """For the main.py that the launcher replaces."""
    name = "/main.py.old"
    while repl.call("hashes", name):
        name += ".old"
    return name


def _with_folders(paths: Iterable[str]) -> set[str]:
    return {str(entry) for path in paths for entry in (path, *PurePosixPath(path).parents)}


def _hash(data: bytes) -> str:
    return hashlib.sha256(data).digest()[:12].hex()
