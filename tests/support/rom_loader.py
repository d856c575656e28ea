"""An ESP32's ROM loader and flasher stub, enough of them for the real esptool, and images to give it."""

import hashlib
import random
import struct
import zlib
from functools import reduce
from operator import xor

from esptool.targets import CHIP_DEFS

# Chip id in an image's header, and where the ROM looks for the bootloader. Not taken from esptool.
CHIPS = {
    "ESP32": (0, 0x1000),
    "ESP32-S2": (2, 0x1000),
    "ESP32-C3": (5, 0),
    "ESP32-S3": (9, 0),
    "ESP32-C6": (13, 0),
    "ESP32-H2": (16, 0),
    "ESP32-C5": (23, 0x2000),
}
FLASH_BYTES = 4 << 20
_FLASH_ID = 0x1640EF  # 4 MB
_END = b"\xc0"


def program(chip, content, least_revision=0):
    """A bootloader or an application of one segment."""
    content += bytes(-len(content) % 4)
    header = struct.pack(
        "<BBBBIB3xHxHH4xB", 0xE9, 1, 2, 0x20, 0, 0xEE, CHIPS[chip][0], least_revision, 9999, 1
    )
    body = header + struct.pack("<II", 0x3FFB0000, len(content)) + content
    body += bytes(15 - len(body) % 16) + bytes([reduce(xor, content, 0xEF)])
    return body + hashlib.sha256(body).digest()


def image_for(chip, name=b"MicroPython", **options):
    """Laid out like a release: bootloader, partition table at 0x8000, application at 0x10000."""
    offset = CHIPS[chip][1]
    table = struct.pack("<2sBBII16sI", b"\xaaP", 0, 0, 0x10000, 0x1F0000, b"factory", 0)
    start = program(chip, b"boot" * 2000, **options).ljust(0x8000 - offset, b"\xff") + table.ljust(
        0x8000, b"\xff"
    )
    return start + program(chip, name + random.Random(0).randbytes(90_000))


class RomLoader:
    """With no reset line, a frame stands for a reset into the loader, and text for a reset out of it."""

    def __init__(self, chip, mac, holds=b"", on_erase=lambda: None):
        self.chip, self.erasures = chip, 0
        self.flash = bytearray((b"\xff" * CHIPS[chip][1] + holds).ljust(FLASH_BYTES, b"\xff"))
        self._on_erase = on_erase
        self._in_loader = self._is_stub = False
        self._unread = b""
        target = CHIP_DEFS[chip.lower().replace("-", "")]
        high, low = struct.unpack(">HI", bytes.fromhex(mac.replace(":", "")))
        mac_register = target.EFUSE_RD_REG_BASE + 4 if chip == "ESP32" else target.MAC_EFUSE_REG
        self._registers = {mac_register: low, mac_register + 4: high}
        self._registers[target.SPI_REG_BASE + target.SPI_W0_OFFS] = _FLASH_ID
        self._registers[0x40001000] = {"ESP32": 0x00F01D83, "ESP32-S2": 0x7C6}.get(chip, 0)

    def holds(self, image):
        offset = CHIPS[self.chip][1]
        return self.flash == (b"\xff" * offset + image).ljust(FLASH_BYTES, b"\xff")

    def lets_micropython_run(self, data):
        if data and not self._unread:
            self._in_loader = data.startswith(_END)
        boots = self.flash[CHIPS[self.chip][1]] == 0xE9 and self.flash[0x8000:0x8002] == b"\xaaP"
        return not self._in_loader and boots and b"MicroPython" in self.flash[0x10000:0x10100]

    def answer(self, data):
        if not self._in_loader:
            return b"invalid header: 0xffffffff\r\n" if data else b""
        self._unread += data
        replies = []
        while self._unread.count(_END) >= 2:
            _, frame, self._unread = self._unread.split(_END, 2)
            frame = frame.replace(b"\xdb\xdc", _END).replace(b"\xdb\xdd", b"\xdb")
            if len(frame) >= 8:  # shorter ones acknowledge a read
                replies += self._obey(frame[1], frame[8:])
        return b"".join(
            _END + r.replace(b"\xdb", b"\xdb\xdd").replace(_END, b"\xdb\xdc") + _END for r in replies
        )

    def _obey(self, command, data):
        def reply(value=0, body=b"", status=b"\0\0"):
            body += status if self._is_stub else status + b"\0\0"
            return [struct.pack("<BBHI", 1, command, len(body), value) + body]

        words = struct.unpack_from("<4I", data.ljust(16, b"\0"))
        match command:
            case 0x08:  # sync
                self._is_stub = False
                return reply(0x20120707) * 8
            case 0x0A:  # read a register
                return reply(self._registers.get(words[0], 0))
            case 0x14 if self.chip == "ESP32":  # security info
                return reply(status=b"\x01\x05")
            case 0x14:
                return reply(
                    body=bytes(12) + struct.pack("<II", CHIPS[self.chip][0], 0) * (self.chip != "ESP32-S2")
                )
            case 0x06:  # run the stub
                replies, self._is_stub = [*reply(), b"OHAI"], True
                return replies
            case 0x02 | 0x10:  # begin a write, plain or deflated
                self._left, self._at, self._inflater = words[0], words[3], zlib.decompressobj()
            case 0x03 | 0x11:
                block = (data[16:] if command == 0x03 else self._inflater.decompress(data[16:]))[: self._left]
                self.flash[self._at : self._at + len(block)] = block
                self._at, self._left = self._at + len(block), self._left - len(block)
            case 0x13:
                return reply(body=hashlib.md5(self.flash[words[0] : words[0] + words[1]]).digest())
            case 0xD0:
                self.flash[:] = b"\xff" * FLASH_BYTES
                self.erasures += 1
                self._on_erase()
            case 0xD2:  # read one sector
                sector = bytes(self.flash[words[0] : words[0] + words[1]])
                return [*reply(), sector, hashlib.md5(sector).digest()]
        return reply()
