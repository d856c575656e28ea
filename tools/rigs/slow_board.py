"""Runs a program of one's own on a virtual board at chip speed."""

import subprocess
from pathlib import Path

from tebed.boards.esp32.build import load_build
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import SLOW_DOWN, hardware_environment, heap_option, module_path

MAC = "02:00:00:00:00:01"


def run_slowly(folder: Path, program: str, pystones_per_s: int, medium_port: int = 0) -> str:
    """What it prints. The board's files are the folder's, and it can import the firmware."""
    interpreter = find_interpreter()
    environment = hardware_environment(MAC, medium_port, None, pystones_per_s)
    environment["MICROPYPATH"] = module_path(folder / "firmware", interpreter, load_build()) + ":"
    command = [*interpreter.command, *heap_option(pystones_per_s), "-c", f"{SLOW_DOWN}\n{program}"]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True)
