"""MicroPython images: those that the user gives, or the pinned release from a cache."""

import http.client
import os
import struct
import threading
import urllib.request
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from esptool import FatalError  # type: ignore[import-untyped]
from esptool.bin_image import LoadFirmwareImage  # type: ignore[import-untyped]
from esptool.targets import CHIP_DEFS  # type: ignore[import-untyped]

from tebed.boards.cache import cache_path, write_whole
from tebed.errors import InputError, TebedError
from tebed.text import read_bytes

RELEASE = "20251209-v1.27.0"
_RELEASES_URL = "https://micropython.org/resources/firmware"
_MAX_BYTES = 16 << 20
_PARTITION_TABLE = 0x8000
_HEADER = struct.Struct("<B11xHxH")  # magic, chip id, least chip revision
_PARTITION = struct.Struct("<2sBxI24x")  # magic, type, offset
_CHIPS = {chip.IMAGE_CHIP_ID: name for name, chip in CHIP_DEFS.items() if name != "esp8266"}
# The chips that have ESP-NOW, and the generic board that MicroPython builds for each.
RELEASE_BOARDS = {"ESP32": "ESP32_GENERIC"} | {
    f"ESP32-{model}": f"ESP32_GENERIC_{model}" for model in ("S2", "S3", "C2", "C3", "C5", "C6")
}


@dataclass(frozen=True)
class Image:
    name: str
    chip: str
    least_revision: int
    data: bytes  # from the bootloader on, whose offset depends on the chip


class Images:
    """Finds the image for a chip. Boards may ask from several threads; each image is fetched once."""

    def __init__(self, given: Sequence[Path] = ()) -> None:
        self._given = [parse_image(read_bytes(path, _MAX_BYTES), str(path)) for path in given]
        self._releases: dict[str, Image | TebedError] = {}
        self._lock = threading.Lock()

    def for_chip(self, chip: str) -> Image:
        for image in self._given:
            if image.chip == chip:
                return image
        if self._given:
            others = ", ".join(f"{image.name} is for an {image.chip}" for image in self._given)
            raise TebedError(f"this is an {chip}, but {others}. Add an --image for this chip, or give none.")
        with self._lock:
            if chip not in self._releases:
                try:
                    self._releases[chip] = _release(chip)
                except TebedError as error:
                    self._releases[chip] = error
        release = self._releases[chip]
        if isinstance(release, TebedError):
            raise release
        return release


def parse_image(data: bytes, name: str) -> Image:
    """Check that these bytes are MicroPython, whole, with a bootloader. A board is erased on their word."""
    cure = "Use the .bin file that micropython.org/download offers for the board."
    data = data.lstrip(b"\xff")  # a merged image is padded up to the bootloader
    magic, chip_id, least_revision = _HEADER.unpack_from(data.ljust(_HEADER.size))
    if magic != 0xE9 or chip_id not in _CHIPS:
        raise InputError(f"{name}: not an image for an ESP32. {cure}")
    chip = CHIP_DEFS[_CHIPS[chip_id]]
    flash = bytes(chip.BOOTLOADER_FLASH_OFFSET) + data
    table = flash[_PARTITION_TABLE:][: 16 * _PARTITION.size].ljust(16 * _PARTITION.size)
    apps = [start for mark, kind, start in _PARTITION.iter_unpack(table) if (mark, kind) == (b"\xaaP", 0)]
    if not apps:
        raise InputError(f"{name}: has no partition table, so it is only part of an image. {cure}")
    if not all(_is_whole(_CHIPS[chip_id], part) for part in (data, flash[apps[0] :])):
        raise InputError(f"{name}: is cut short or damaged. Download it again.")
    if b"MicroPython" not in data:
        raise InputError(f"{name}: does not hold MicroPython. {cure}")
    return Image(name, chip.CHIP_NAME, least_revision, data)


def _is_whole(chip: str, part: bytes) -> bool:
    """By the checksum and SHA-256 that the build appends to a bootloader or an application."""
    try:
        image = LoadFirmwareImage(chip, part)
    except (FatalError, RuntimeError, struct.error, TypeError):
        return False
    has_right_digest = not image.append_digest or image.stored_digest == image.calc_digest
    return bool(has_right_digest and image.checksum == image.calculate_checksum())


def _release(chip: str) -> Image:
    name = f"{RELEASE_BOARDS[chip]}-{RELEASE}.bin"
    cached = cache_path("micropython", name)
    try:
        return parse_image(read_bytes(cached, _MAX_BYTES), name)
    except InputError:  # absent or damaged
        pass
    url = f"{os.environ.get('TEBED_MICROPYTHON_URL', _RELEASES_URL).rstrip('/')}/{name}"
    try:
        with urllib.request.urlopen(url, timeout=15) as response:
            image = parse_image(response.read(_MAX_BYTES), "the download")
        if image.chip != chip:
            raise InputError(f"the download is for an {image.chip}")
        write_whole(cached, image.data)
    except (OSError, ValueError, http.client.HTTPException, InputError) as error:
        cause = str(getattr(error, "reason", error)).split(". ")[0]
        raise TebedError(
            f"cannot fetch {url} ({cause}). Get it another way and give it as --image."
        ) from None
    return Image(name, chip, image.least_revision, image.data)
