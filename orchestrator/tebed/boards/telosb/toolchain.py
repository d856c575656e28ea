"""What stands in the way of building the motes' image on this computer."""

import os
import shutil
from pathlib import Path

_TREE_TOOLS = "the tools of that TinyOS tree (in its tools/ folder: ./Bootstrap, ./configure, make install)"
_TOOLS = {
    "make": "GNU make",
    "msp430-gcc": "mspgcc 4.6.3 (the package gcc-msp430 of Debian 11 or Ubuntu 22.04)",
    "nescc": "nesC 1.3.5 or later (the package nescc)",
    "tos-ident-flags": _TREE_TOOLS,
}
_CHANNELS = [str(channel) for channel in range(11, 27)]
_PATHS = ("TINYOS_ROOT_DIR", "MAKERULES", "TOSDIR", "TOSROOT")
_PASSED_ON = ("PATH", "HOME", "USER", "TMPDIR", "LD_LIBRARY_PATH", "PERL5LIB", "SYSTEMROOT", "CC2420_CHANNEL")


def missing_for_build() -> list[str]:
    """What can be told without building."""
    root, rules = os.environ.get("TINYOS_ROOT_DIR"), os.environ.get("MAKERULES")
    tools = _TOOLS | ({"tos-sub-tosdir" if root else "ncc": _TREE_TOOLS} if root or rules else {})
    problems = [
        f"{tool} is not on PATH. Install {what}." for tool, what in tools.items() if not shutil.which(tool)
    ]
    if root and not Path(root, "Makefile.include").is_file():
        problems.append(
            f"TINYOS_ROOT_DIR: {root} has no Makefile.include. For TinyOS 2.1.2 set MAKERULES instead."
        )
    elif not root and not (rules and Path(rules).is_file()):
        problems.append(
            "no TinyOS tree is named. Set TINYOS_ROOT_DIR to a clone of tinyos-main, "
            "or MAKERULES to support/make/Makerules of TinyOS 2.1.2."
        )
    if (channel := os.environ.get("CC2420_CHANNEL")) and channel not in _CHANNELS:
        problems.append(f"CC2420_CHANNEL: '{channel}' is no 802.15.4 channel. Use 11 to 26.")
    return problems


def _build_environment() -> dict[str, str]:
    """Little of the shell's, since make and gcc obey dozens of variables that are set for other compilers."""
    return {
        name: os.path.abspath(value) if name in _PATHS else value  # make runs in another folder
        for name, value in os.environ.items()
        if value and (name in (*_PATHS, *_PASSED_ON) or name.startswith("TINYOS_"))
    }
