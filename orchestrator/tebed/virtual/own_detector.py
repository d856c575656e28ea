"""The firmware with a user's detector in it, tried on MicroPython before any board gets it."""

import subprocess
import tempfile
from pathlib import Path

from tebed.boards.esp32.build import Build, load_build
from tebed.detectors import LOADED
from tebed.errors import InputError
from tebed.text import last_line
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import module_path

_TIMEOUT_S = 60


def build_with(algorithm: str | None, source: Path | None = None) -> Build:
    """A build that can run the algorithm. `source` is a changed copy of device/."""
    if not (own := LOADED.get(algorithm or "")):
        return load_build(source)
    build, interpreter = load_build(source, own.modules()), find_interpreter()
    program = f"from tebed_device.protocol.node import Node; Node(1, 1, 1, 0, {algorithm!r})"
    try:
        with tempfile.TemporaryDirectory() as folder:
            trial = subprocess.run(
                [*interpreter.command, "-c", program],
                cwd=folder,
                env={"MICROPYPATH": module_path(Path(folder, "firmware"), interpreter, build.unlinked())},
                capture_output=True,
                text=True,
                errors="replace",
                timeout=_TIMEOUT_S,
            )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"{own.path}: has not started on {interpreter.name} after {_TIMEOUT_S} s. "
            "Look for a loop or a wait in its __init__."
        ) from None
    if trial.returncode:
        cause = last_line(trial.stderr or trial.stdout)
        raise InputError(
            f"{own.path}: does not start on {interpreter.name}: {cause}. Use only what a board has."
        )
    return build
