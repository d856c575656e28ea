"""Puts a build together beside the active one, which is never written to. `_guard.py` names the files."""

import binascii
import errno
import hashlib
import json
import os

import machine
from micropython import const

from .gate import file_hash, hash_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = const(0x4000)
_IDENTITY = "identity.next"


class Stage:
    def __init__(self, running: str, on_trial: bool) -> None:
        self._on_trial = on_trial
        self._running = running
        self._build = running
        self._resumes = False
        self._steps = {
            "begin": self._begin,
            "offer": self._offer,
            "write": self._write,
            "check": self._check,
        }

    def work(self, request: "dict[str, Any]", data: bytes) -> "dict[str, Any]":
        """Each step is safe to repeat."""
        if self._on_trial:
            return self._keep() if request["do"] == "keep" else {"error": "a trial is under way"}
        try:
            return self._steps[request["do"]](request, data) or {}
        except OSError as error:
            self._discard()  # which gives the settings their room back
            return {"errno": error.errno}

    def _begin(self, request: "dict[str, Any]", _: bytes) -> None:
        """What an interrupted update of the same build has left stays."""
        self._build = request["build"]
        self._resumes = self._build in os.listdir("tebed")
        _clear("tebed", self._running, self._build, "active.json")

    def _offer(self, request: "dict[str, Any]", _: bytes) -> "dict[str, Any]":
        """Copies what the running build has too, and names the rest."""
        wanted = []
        for name, text in request["files"]:
            digest, path, twin = binascii.a2b_base64(text), self._path(name), f"tebed/{self._running}/{name}"
            is_there = self._resumes and file_hash(path)[:12] == digest
            if not is_there and not _copy(twin, digest, path):
                wanted.append(name)
        return {"wanted": wanted}

    def _write(self, request: "dict[str, Any]", data: bytes) -> None:
        path = self._path(request["file"]) if request["file"] else _IDENTITY
        with open(path, "r+b") if request["offset"] else _create(path) as file:
            file.seek(request["offset"])
            file.write(data)

    def _check(self, request: "dict[str, Any]", _: bytes) -> "dict[str, Any]":
        """Reads all of it back. A restart then begins the trial, or without an order ends it."""
        digest = hashlib.sha256(file_hash(_IDENTITY))
        if self._build != self._running:
            folder = "tebed/" + self._build
            for path in sorted(files_under(folder)):
                digest.update(path[len(folder) + 1 :].encode() + file_hash(path))
        if digest.digest() != binascii.a2b_base64(request["digest"]):
            self._discard()
            return {"error": "the files did not read back as they were written"}
        with open("tebed/trial", "w") as file:
            file.write('{"format": 1, "build": ' + json.dumps(self._build) + "}")
        return {}

    def _keep(self) -> "dict[str, Any]":
        try:
            os.rename("tebed/trial", "tebed/kept")
            __import__("tebed_guard").finish_commit()
        except OSError as error:
            return {"errno": error.errno}
        if "traceback.txt" in os.listdir():
            os.remove("traceback.txt")
        _clear("tebed", self._running, "active.json")
        return machine.reset()

    def _path(self, name: str) -> str:
        assert self._build != self._running
        return f"tebed/{self._build}/{name}"

    def _discard(self) -> None:
        _clear("tebed", self._running, "active.json")


def files_under(folder: str) -> "list[str]":
    """LittleFS is slow to look a path up, so here and below each is looked up once."""
    found = []
    for path, is_folder in _entries(folder):
        found += files_under(path) if is_folder else [path]
    return found


def _clear(folder: str, *kept: str) -> None:
    for path, is_folder in _entries(folder):
        if path[len(folder) + 1 :] in kept:
            continue
        if is_folder:
            _clear(path)
            os.rmdir(path)
        else:
            os.remove(path)


def _entries(folder: str) -> "list[tuple[str, bool]]":
    return [(folder + "/" + entry[0], entry[1] == _FOLDER) for entry in os.ilistdir(folder)]


def _copy(twin: str, digest: bytes, path: str) -> bool:
    """False unless the twin is there, and has this digest."""
    try:
        source = open(twin, "rb")  # noqa: SIM115 - an error in writing must not be caught here
    except OSError:
        return False
    with source:
        if hash_of(source)[:12] != digest:
            return False
        source.seek(0)
        with _create(path) as file:
            while block := source.read(1024):
                file.write(block)
    return True


def _create(path: str) -> "Any":
    try:
        return open(path, "wb")
    except OSError:
        _make_folder_of(path)
        return open(path, "wb")


def _make_folder_of(path: str) -> None:
    folder = path.rpartition("/")[0]
    try:
        os.mkdir(folder)
    except OSError as error:
        if error.errno == errno.ENOENT and "/" in folder:
            _make_folder_of(folder)
            os.mkdir(folder)
        elif error.errno != errno.EEXIST:
            raise
