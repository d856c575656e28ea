"""What a flash holds, read through the ROM loader: no program on the board has a say in it."""

import struct
from collections.abc import Iterator
from typing import Any, Protocol

from littlefs import LittleFS, LittleFSError, UserContext

from tebed.boards.esp32.images import _PARTITION_TABLE
from tebed.errors import TebedError

LAUNCHER_MARK = b"# tebed launcher"
_SECTOR = 0x1000
_ERASED = b"\xff" * _SECTOR
_PARTITION = struct.Struct("<2sBBII16s4x")  # magic, type, subtype, offset, size, label
_APPLICATION, _DATA = 0, 1
_FILE_SYSTEMS = 0x06, 0x81, 0x82, 0x83  # subtypes: undefined, FAT, SPIFFS, LittleFS
_USUAL_END = 0x200000  # of MicroPython's partitions
_SCRIPTS = {"boot.py", "main.py"}
_SCRIPT_BYTES = 2 * _SECTOR


class Flash(Protocol):
    is_blank: bool  # of a bootloader
    flash_bytes: int

    def read(self, sector: int, /) -> bytes: ...

    def write(self, sector: int, data: bytes, /) -> None: ...


class Contents:
    def __init__(self, flash: Flash) -> None:
        self._flash = flash
        self.files: list[str] = []  # at the top of each file system, or words for what cannot be read
        self.scripts: list[str] = []  # those of the user's that run at boot
        table = [
            row[1:] for row in _PARTITION.iter_unpack(flash.read(_PARTITION_TABLE)) if row[0] == b"\xaaP"
        ]
        table = [row for row in table if row[2] % _SECTOR == 0 and row[2] < flash.flash_bytes]
        places = {
            start: label.rstrip(b"\0").decode(errors="replace")
            for kind, subtype, start, _, label in table
            if kind == _DATA and subtype in _FILE_SYSTEMS
        }
        # MicroPython gives itself a file system behind the last partition.
        end = max((start + size for _, _, start, size, _ in table), default=_USUAL_END)
        if end % _SECTOR == 0 and end < flash.flash_bytes:
            places[end] = "vfs"
        for start, label in places.items():
            self._look_at(start, label)
        self.is_blank = flash.is_blank and not self.files
        # An application begins with its project's name. A build under another name still has its scripts.
        beginnings = (flash.read(start) for kind, _, start, _, _ in table if kind == _APPLICATION)
        self.has_micropython = not flash.is_blank and (
            bool(_SCRIPTS & set(self.files)) or any(b"micropython" in text.lower() for text in beginnings)
        )

    def set_scripts_aside(self) -> None:
        for script in self.scripts:
            blocks = _Blocks(self._flash, self._scripts_at)
            try:
                version = blocks.mount().fs_stat().disk_version  # must not rise
                files, name = blocks.mount(disk_version=version), f"{script}.old"
                while name in files.listdir("/"):
                    name += ".old"
                files.rename(script, name)
            except LittleFSError:
                raise blocks.failure or TebedError(
                    f"cannot rename {script}: the file system is full or damaged. --erase clears the board."
                ) from None

    def _look_at(self, start: int, label: str) -> None:
        blocks = _Blocks(self._flash, start)
        try:
            files = blocks.mount()
            names = files.listdir("/")
            if label == "vfs" and (scripts := list(_scripts_among(files, names))):
                self.scripts, self._scripts_at = scripts, start
            self.files += names
        except (LittleFSError, OSError, UnicodeError):
            if any(blocks.sector(block) != _ERASED for block in (0, 1)):
                self.files.append(f"unreadable data in '{label}'")
        if blocks.failure:
            raise blocks.failure


def _scripts_among(files: LittleFS, names: list[str]) -> Iterator[str]:
    for name in sorted(_SCRIPTS & set(names)):
        with files.open(name, "rb") as file:
            text = file.read(_SCRIPT_BYTES)
        has_code = any(line.strip()[:1] not in (b"", b"#") for line in text.splitlines())
        if has_code and not text.startswith(LAUNCHER_MARK):
            yield name


class _Blocks(UserContext):
    """LittleFS's block device. Its callbacks cannot raise, so an error waits in `failure`."""

    def __init__(self, flash: Flash, start: int) -> None:
        self.failure: TebedError | None = None
        self._flash, self._start = flash, start
        self._sectors: dict[int, bytes] = {}
        self._drafts: dict[int, bytearray] = {}

    def mount(self, **options: int) -> LittleFS:
        sizes = {"block_size": _SECTOR, "block_count": 0, "read_size": 32, "prog_size": 32, "cache_size": 128}
        files = LittleFS(self, mount=False, filename_encoding=None, **sizes, **options)
        files.mount()  # by itself, the library formats what it cannot mount
        return files

    def sector(self, block: int) -> bytes:
        address = self._start + block * _SECTOR
        if block not in self._sectors and not self.failure and address < self._flash.flash_bytes:
            try:
                self._sectors[block] = self._flash.read(address)
            except TebedError as error:
                self.failure = error
        return bytes(self._drafts.get(block) or self._sectors.get(block, _ERASED))

    def read(self, cfg: Any, block: int, off: int, size: int) -> bytearray:
        return bytearray(self.sector(block)[off : off + size])

    def erase(self, cfg: Any, block: int) -> int:
        self._drafts[block] = bytearray(_ERASED)
        return 0

    def prog(self, cfg: Any, block: int, off: int, data: bytes) -> int:
        """The loader erases all that it writes, so adding to a block would put its content at risk.

        Told that the block is bad, LittleFS writes the other one of its pair, which a cut cannot harm.
        """
        if block not in self._drafts:
            return LittleFSError.Error.LFS_ERR_CORRUPT
        self._drafts[block][off : off + len(data)] = data
        return 0

    def sync(self, cfg: Any) -> int:
        try:
            for block in () if self.failure else list(self._drafts):
                self._sectors[block] = bytes(self._drafts.pop(block))
                self._flash.write(self._start + block * _SECTOR, self._sectors[block])
        except TebedError as error:
            self.failure = error
        return LittleFSError.Error.LFS_ERR_IO if self.failure else 0
