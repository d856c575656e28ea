"""An import that searches the flash costs a board tens of milliseconds, each time."""

import subprocess

from tebed.boards.esp32.build import load_build
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import hardware_environment, module_path
from tests.support.updates import needs_micropython

NAMES = "binascii, cryptolib, errno, hashlib, json, machine, os, random, socket, struct, time"
PROGRAM = f"""
import sys
path = sys.path[:]
import tebed_device.esp32
assert sys.path == path
sys.path.insert(0, "traps")
import {NAMES}
import heapq
"""


@needs_micropython
def test_no_import_of_a_built_in_that_the_firmware_uses_looks_for_a_file(tmp_path):
    (tmp_path / "traps").mkdir()
    for name in [*NAMES.split(", "), "heapq"]:
        (tmp_path / "traps" / f"{name}.py").write_text("print(__name__)")
    interpreter = find_interpreter()
    environment = hardware_environment("02:00:00:00:00:01", 0, None, None)
    environment["MICROPYPATH"] = module_path(tmp_path / "firmware", interpreter, load_build())
    found = subprocess.check_output([*interpreter.command, "-c", PROGRAM], cwd=tmp_path, env=environment)
    assert found.split() == [b"heapq"]
