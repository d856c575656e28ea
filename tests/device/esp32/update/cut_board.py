"""Runs on MicroPython for test_power_cuts.py. Prints what boots after each mishap and the next update."""
# ruff: noqa: RUF005

import asyncio
import json
import os
import sys

import machine
import vfs

from tebed_device.esp32 import storage
from tebed_device.esp32.update.stage import Stage

BLOCK, BLOCKS = 4096, 40
with open("plan.json") as file:
    PLAN = json.load(file)
SETTINGS = "settings" * 40


class Ended(BaseException):
    """Of a boot: by a reset, or with the names of the build that has started."""


class Flash:
    content, at_the_cut = bytearray(BLOCK * BLOCKS), bytearray(BLOCK * BLOCKS)
    writes_left = -1

    def readblocks(self, block, buffer, offset):
        start = block * BLOCK + offset
        buffer[:] = memoryview(self.content)[start : start + len(buffer)]

    def writeblocks(self, block, buffer, offset):
        self.writes_left -= 1
        size = len(buffer) // 2 if self.writes_left == 0 else len(buffer)  # the last write is torn
        start = block * BLOCK + offset
        self.content[start : start + size] = buffer[:size]
        if self.writes_left == 0:
            self.at_the_cut[:] = self.content

    def ioctl(self, operation, block):
        if operation == 6:
            self.writeblocks(block, b"\xff" * BLOCK, 0)
        return {4: BLOCKS, 5: BLOCK}.get(operation, 0)


def started(*names):
    raise Ended(*names)


def mount(content):
    flash = Flash()
    flash.content[:] = content
    vfs.umount("/")
    if not any(content[: BLOCK * 2]):
        vfs.VfsLfs2.mkfs(flash)
    vfs.mount(vfs.VfsLfs2(flash), "/")
    os.chdir("/")
    return flash


def read(path):
    with open(path) as file:
        return file.read()


def write(path, text):
    parts = path.split("/")
    for end in range(2, len(parts)):
        if parts[end - 1] not in os.listdir("/".join(parts[: end - 1]) or "/"):
            os.mkdir("/".join(parts[:end]))
    with open(path, "w") as file:
        file.write(text)


def boot():
    """The build as the launcher, two of its modules and the identity name it."""
    for _ in range(3):
        sys.path[:] = ["", ".frozen"]
        for name in list(sys.modules):
            if name.startswith("stub") or name == "tebed_guard":
                del sys.modules[name]
        try:
            exec(read("main.py"), {"__name__": "__main__"})
        except Ended as ended:
            if ended.args:
                assert read("settings.json") == SETTINGS
                return list(ended.args) + [read("identity.json")[:3]]
    raise AssertionError("no build starts")


def until_reset(action, *arguments):
    try:
        return action(*arguments)
    except Ended:
        return None


def update():
    if boot()[0] == "new":
        return
    stage = Stage("old", False)
    stage.work({"do": "begin", "build": "new"}, b"")
    reply = stage.work({"do": "offer", "files": PLAN["offer"]}, b"")
    if "wanted" not in reply:
        return
    for name in reply["wanted"] + [""]:
        content = (PLAN["new"][name] if name else "new" * 100).encode()
        for offset in range(0, len(content), 1400):
            if stage.work({"do": "write", "file": name, "offset": offset}, content[offset : offset + 1400]):
                return
    if stage.work({"do": "check", "digest": PLAN["digest"]}, b""):
        return
    for order in ("app 9", "_updater 9"):
        storage.order_boot(order)
        assert boot() == ["new", "new", "new", "old"]
    until_reset(Stage("new", True).work, {"do": "keep"}, b"")
    boot()


def tell(mend=lambda: None):
    first = boot()
    if "trial" in os.listdir("tebed"):  # an order that was stored is followed, and nobody keeps the build
        first = boot()
    mend()
    update()
    print(json.dumps([first, boot()]))


def fill(free_blocks):
    for number in range(BLOCKS):
        try:
            write(f"/junk/{number}", "#" * 4000)
        except OSError:
            break
    for spare in range(min(free_blocks, number)):
        os.remove(f"/junk/{spare}")


def empty():
    for name in os.listdir("/junk"):
        os.remove("/junk/" + name)


class Watchdog:
    def __init__(self, timeout):
        pass


machine.reset, machine.WDT, asyncio.create_task = started, Watchdog, lambda job: None
flash = mount(bytes(BLOCK * BLOCKS))
for path, text in PLAN["files"].items():
    write(path, text)
write("/tebed/active.json", '{"format": 1, "build": "old"}')
write("/identity.json", "old" * 100)
write("/settings.json", SETTINGS)
FLASHED = bytes(flash.content)

if PLAN["free_blocks"]:
    for free_blocks in range(PLAN["free_blocks"]):
        mount(FLASHED)
        fill(free_blocks)
        update()
        tell(empty)
else:
    for cut in range(1, 10_000):
        flash = mount(FLASHED)
        flash.writes_left = cut
        update()
        if flash.writes_left > 0:
            break
        mount(flash.at_the_cut)
        tell()
