"""Detectors by name: the built-in ones, and a user's own file. docs/own-detector.md is the guide.

A user's detector is one file, which runs here, on a sweep's workers, and as part of a board's firmware.
"""

import hashlib
import linecache
import os
import re
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePath
from types import ModuleType
from typing import Any

from tebed.errors import InputError
from tebed.text import FilePath, decode, read_bytes
from tebed_device.protocol import algorithms
from tebed_device.protocol.algorithms import ALGORITHMS, OWN_DETECTORS
from tebed_device.protocol.detector import Detector

_MAX_FILE_BYTES = 256 * 1024

LOADED: dict[str, "OwnDetector"] = {}  # by name
_METHODS = ("parse", "hear", "decide")


def known_algorithm(name: str, option: str = "--algorithm") -> str:
    """The name as nodes know it; case and outer spaces do not matter. `option` says where it was given.

    This never loads code, so it suits a name that comes from a file.
    """
    algorithm = name.strip().lower()
    if names_a_file(name):
        raise InputError(f"{option}: code is never loaded from here. To run it, pass --algorithm {name}")
    if algorithm not in ALGORITHMS and algorithm not in OWN_DETECTORS:
        raise InputError(
            f"{option}: '{name}' is not known. Choose from {', '.join(ALGORITHMS)}, or give a .py file."
        )
    return algorithm


def chosen_algorithm(name: FilePath, option: str = "--algorithm") -> str:
    """As `known_algorithm`, for what the user has typed or a program has passed: a file is loaded."""
    name = os.fspath(name)
    if not names_a_file(name):
        return known_algorithm(name, option)

    return load_detector(Path(name.strip()).expanduser())


def names_a_file(name: str) -> bool:
    return name.strip().lower().endswith(".py") or "/" in name or "\\" in name


def load_detector(path: FilePath) -> str:
    """Run a .py file that subclasses `Detector`, and return the name that then serves as an `algorithm`.

    The name holds a hash of the file, as in mine@5f3a09c1. Raises InputError with the line of any mistake.
    """
    path = Path(path)
    if path.suffix.lower() != ".py":
        raise InputError(f"{path}: a detector is a .py file. Give one, such as ./mine.py.")
    detector = OwnDetector(str(path), decode(read_bytes(path, _MAX_FILE_BYTES), str(path)))
    detector.install()
    return detector.name


@dataclass(frozen=True)
class OwnDetector:
    path: str
    source: str

    @property
    def name(self) -> str:
        """Such as mine@5f3a09c1. The hash keeps results and boards of two versions of the file apart."""
        stem = re.sub(r"[^a-z0-9]+", "_", PurePath(self.path).stem.lower()).strip("_")[:24] or "own"
        return f"{stem}@{hashlib.sha256(self.source.encode()).hexdigest()[:8]}"

    def install(self) -> None:
        """Run the file as a module of the protocol's package, so that nodes know it by its name."""
        if self.name in LOADED:
            return
        module = ModuleType(f"{algorithms.__package__}._own_{self.name.replace('@', '_')}")
        module.__package__, module.__file__ = algorithms.__package__, self.path
        vars(module)["print"] = _print_aside
        sys.modules[module.__name__] = module
        linecache.cache[self.path] = 0, None, self.source.splitlines(keepends=True), self.path
        try:
            exec(compile(self.source, self.path, "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            raise self.fault(error) or InputError(f"{self.path}: is not Python ({error}).") from error
        algorithms.OWN_DETECTORS[self.name] = module.__name__.rpartition(".")[2], self._class_in(module)
        LOADED[self.name] = self

    def modules(self) -> dict[str, bytes]:
        """What a build needs besides its own files."""
        entry = algorithms.OWN_DETECTORS[self.name]
        return {
            "protocol/_own.py": f"INSTALLED = { {self.name: entry}!r}\n".encode(),
            f"protocol/{entry[0]}.py": self.source.encode(),
        }

    def fault(self, error: BaseException) -> InputError | None:
        """The error as the user's own, if it arose in this file or in what the file called."""
        frames = traceback.walk_tb(error.__traceback__)
        lines = [line for frame, line in frames if frame.f_code.co_filename == self.path]
        what = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError) and error.filename == self.path:
            lines, what = [error.lineno or 1], f"SyntaxError: {error.msg}"
        if not lines:
            return None
        cure = "Import only what a board has." if isinstance(error, ImportError) else "Correct it."
        return InputError(f"{self.path}, line {lines[-1]}: {what.rstrip(': .')}. {cure}")

    def _class_in(self, module: ModuleType) -> str:
        """Of the detectors that the file defines, the one that no other extends."""
        found = {
            value: name
            for name, value in vars(module).items()
            if isinstance(value, type) and issubclass(value, Detector) and value.__module__ == module.__name__
        }
        last = [kind for kind in found if not any(kind in other.__mro__[1:] for other in found)]
        if not last:
            raise InputError(f"{self.path}: defines no subclass of {Detector.__module__}.Detector. Add one.")
        if len(last) > 1:
            names = " and ".join(found[kind] for kind in last)
            raise InputError(f"{self.path}: defines the detectors {names}. Give each a file of its own.")
        for method in _METHODS:
            if getattr(last[0], method) is getattr(Detector, method):
                raise InputError(f"{self.path}: {found[last[0]]} has no method {method}(). Add it.")
        return found[last[0]]


def _print_aside(*values: object, **options: Any) -> None:
    """Standard output is for the command's result."""
    options.setdefault("file", sys.stderr)
    print(*values, **options)


def is_own_name(text: str) -> bool:
    return re.fullmatch(r"[a-z0-9_]{1,24}@[0-9a-f]{8}", text) is not None


@contextmanager
def own_faults_named() -> Iterator[None]:
    """Report an error in a user's detector by its file and line."""
    try:
        yield
    except Exception as error:
        if fault := next(filter(None, (own.fault(error) for own in LOADED.values())), None):
            raise fault from error
        raise
