"""The price of files: on a block device, or on the host's file system as if that were LittleFS."""

import io
import os

from . import prices
from .meter import METER, priced
from .stopwatch import host_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_vfs: "Any" = __import__("vfs")
_ERASE_IOCTL = 6
_BLOCK_BYTES = 4096
_INLINE_BYTES = 128  # LittleFS keeps a file up to this size in its folder's block
_READS_PAID_AT_ONCE = 64
_LONGEST_LITTLEFS_STEP_US = 8  # on the host
_READ_SLACK_US = 20_000  # nobody sees a read, but the REPL prints without waiting
_SIZE = 6  # its place in os.stat()
_FOLDERS_ABOVE_BUILD = 2  # /tebed/BUILD


def price_blocks(device: "Any") -> None:
    """For the class of a block device."""

    def write_us(_self: "Any", _block: int, data: bytes, _offset: int = 0) -> int:
        METER.wait(len(data) * prices.FLASH_WRITE_US_PER_KB / 1024)
        return prices.FLASH_WRITE_US

    def control_us(_self: "Any", operation: int, _argument: int) -> int:
        METER.wait(prices.FLASH_ERASE_US if operation == _ERASE_IOCTL else 0)
        return 0

    read, reads, ended_us = device.readblocks, 0, 0
    pay_for_reads = priced(lambda: None, _READS_PAID_AT_ONCE * prices.FLASH_READ_US, _READ_SLACK_US)

    def readblocks(self: "Any", block: int, data: bytearray, offset: int = 0) -> None:
        """Opening one file takes hundreds of these, too many to stop the meter for each."""
        nonlocal reads, ended_us
        began_us = host_us()
        if began_us - ended_us < _LONGEST_LITTLEFS_STEP_US:  # its work between two reads is in their price
            began_us = ended_us
        read(self, block, data, offset)
        ended_us = host_us()
        METER.excuse(ended_us - began_us)
        reads = (reads + 1) % _READS_PAID_AT_ONCE
        if not reads:
            pay_for_reads()
            ended_us = host_us()

    device.readblocks = readblocks
    device.writeblocks = priced(device.writeblocks, write_us, 0)
    device.ioctl = priced(device.ioctl, control_us, 0)


class _WrittenFile(io.IOBase):
    def __init__(self, file: "Any") -> None:
        self._size = 0
        self.write = priced(file.write, self._write_us, 0)
        self.close = priced(file.close, prices.FILE_COMMIT_US, 0)  # type: ignore[method-assign]

    def __enter__(self) -> "Any":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _write_us(self, data: bytes) -> int:
        erased = self._blocks()
        self._size += len(data)
        METER.wait((self._blocks() - erased) * prices.FLASH_ERASE_US)
        METER.wait(len(data) * prices.FLASH_WRITE_US_PER_KB / 1024)
        return prices.CALL_US

    def _blocks(self) -> int:
        return -(-self._size // _BLOCK_BYTES) if self._size > _INLINE_BYTES else 0


class HostFiles:
    """Mounted in place of the host's file system, so that it sees imports too."""

    def __init__(self, firmware: str) -> None:
        self._host = _vfs.VfsPosix()
        self._firmware = firmware
        self.open = priced(self._open, self._search_us)
        for name in ("stat", "ilistdir"):
            setattr(self, name, priced(getattr(self._host, name), self._search_us))
        for name in ("rename", "remove", "mkdir", "rmdir"):
            setattr(self, name, priced(getattr(self._host, name), self._change_us, 0))

    def take_over(self) -> None:
        folder = os.getcwd()
        _vfs.umount("/")
        _vfs.mount(self, "/")
        os.chdir(folder)

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._host, name)

    def _open(self, path: str, mode: str) -> "Any":
        file = self._host.open(path, mode)
        if "r" not in mode:
            return _WrittenFile(file)
        METER.work(self._host.stat(path)[_SIZE] * prices.FILE_READ_US_PER_KB / 1024)
        return file

    def _search_us(self, path: str, *_: "Any") -> int:
        if path.startswith(self._firmware):
            return prices.FOLDER_SEARCH_US * (_FOLDERS_ABOVE_BUILD + path[len(self._firmware) :].count("/"))
        return prices.FOLDER_SEARCH_US * (1 if path.startswith("/") else 1 + path.count("/"))

    def _change_us(self, *paths: str) -> int:
        return prices.FILE_COMMIT_US + sum([self._search_us(path) for path in paths])
