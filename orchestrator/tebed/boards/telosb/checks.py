"""What stands in the way of building the motes' image on this computer."""

import os
import shutil
from pathlib import Path

from tebed.lab.config import Lab

_TOOLS = {
    "make": "GNU make",
    "msp430-gcc": "mspgcc 4.6.3 (the package gcc-msp430 of Debian 11 or Ubuntu 22.04)",
    "nescc": "nesC 1.3.5 or later (the package nescc)",
    "tos-ident-flags": "TinyOS's tools (in its tools/ folder: ./Bootstrap, ./configure, make install)",
}


def toolchain_problems(lab: Lab) -> list[str]:
    """Each with its cure. A lab with no TelosB has none."""
    return missing_for_build() if any(board.kind == "telosb" for board in lab.boards) else []


def missing_for_build() -> list[str]:
    problems = [
        f"{tool} is not on PATH. Install {what}." for tool, what in _TOOLS.items() if not shutil.which(tool)
    ]
    root, rules = os.environ.get("TINYOS_ROOT_DIR"), os.environ.get("MAKERULES")
    if root and not Path(root, "Makefile.include").is_file():
        problems.append(
            f"TINYOS_ROOT_DIR: {root} has no Makefile.include. For TinyOS 2.1.2 set MAKERULES instead."
        )
    elif not root and not (rules and Path(rules).is_file()):
        problems.append(
            "no TinyOS tree is named. Set TINYOS_ROOT_DIR to a clone of tinyos-main, "
            "or MAKERULES to support/make/Makerules of TinyOS 2.1.2."
        )
    return problems
