"""Runs in MicroPython as a blank board starts: mounts its flash as /, then runs boot.py and main.py."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK_SIZE = 4096
_BLOCK_COUNT_IOCTL = 4
_BLOCK_SIZE_IOCTL = 5
_RESET_STATUS = 75


class _Flash:
    """A block device in one file of the host."""

    def __init__(self, path: str) -> None:
        self._blocks = os.stat(path)[6] // _BLOCK_SIZE
        self._file = open(path, "r+b")  # noqa: SIM115

    def readblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_SIZE + offset)
        self._file.readinto(buffer)

    def writeblocks(self, block: int, buffer: bytearray, offset: int = 0) -> None:
        self._file.seek(block * _BLOCK_SIZE + offset)
        self._file.write(buffer)

    def ioctl(self, operation: int, argument: int) -> int:
        return {_BLOCK_COUNT_IOCTL: self._blocks, _BLOCK_SIZE_IOCTL: _BLOCK_SIZE}.get(operation, 0)


def _freeze(standins: str) -> None:
    """Import the stand-ins while the host's files are in reach; they stay loaded like built-in modules."""
    sys.path[:] = [standins, ".frozen"]
    for name in os.listdir(standins):
        if name.endswith(".py"):
            __import__(name[:-3])
    if os.getenv("TEBED_PYSTONES_PER_S"):
        __import__("slow.board").board.start_on_blocks(_Flash)
    sys.path[:] = ["", ".frozen", "/lib"]


def _mount(flash: _Flash) -> None:
    vfs: Any = __import__("vfs")
    try:
        files = vfs.VfsLfs2(flash)
    except OSError:
        vfs.VfsLfs2.mkfs(flash)
        files = vfs.VfsLfs2(flash)
    vfs.umount("/")
    vfs.mount(files, "/")
    os.chdir("/")


def run_script(script: str) -> None:
    if script in os.listdir():
        with open(script) as file:
            code = compile(file.read(), script, "exec")
        exec(code, {"__name__": "__main__"})


def boot(standins: str, flash: str, *scripts: str) -> None:
    _freeze(standins)
    _mount(_Flash(flash))
    print("\0", end="")  # tells the supervisor that Ctrl-C is safe from here on
    try:
        for script in scripts:
            run_script(script)
    except SystemExit as stop:
        if stop.args == (_RESET_STATUS,):  # -i would go on to the REPL, so hang up instead
            sys.stdout.close()
            sys.stderr.close()


if __name__ == "__main__":
    boot(*sys.argv[1:])
