"""Sent to a board's raw REPL, where it does the board's half of `discover` and `flash`."""

import binascii
import hashlib
import json
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FOLDER = 0x4000
_ALL_LIT = 3  # as for a beacon
_JOINING_BYTES = 6 * 1024  # a board that ran the firmware is still at its access point
_gc: "Any" = __import__("gc")


def _head(path: str) -> "bytes | None":
    try:
        with open(path, "rb") as file:
            return file.read(32)
    except OSError:
        return None


def _stored(path: str, key: str) -> "str | None":
    try:
        with open(path) as file:
            return str(json.load(file)[key])
    except Exception:
        return None


def _names() -> "list[bytes]":
    try:
        return [name.encode() for name in os.listdir("/")]
    except UnicodeError:  # "/" itself is always listed as text
        return os.listdir(b"/.")


def facts() -> "dict[str, Any]":
    try:  # machine.unique_id() is not the MAC on every chip
        network: Any = __import__("network")
        mac = network.WLAN(network.STA_IF).config("mac")
    except (ImportError, AttributeError):
        mac = None
    return {
        "platform": sys.platform,
        "machine": getattr(sys.implementation, "_machine", ""),
        "version": sys.implementation.version[:3],
        "mpy": getattr(sys.implementation, "_mpy", 0) & 255,
        "mac": mac,
        "main": _head("/main.py"),
        "build": _stored("/tebed/active.json", "build"),
        "node": _stored("/identity.json", "node"),
        "files": sorted(_names())[:100],
    }


def _heap() -> "tuple[int, int]":
    """The bytes of MicroPython's heap, and of the system's that are free once Wi-Fi has taken its share."""
    esp32: Any = __import__("esp32")
    station: Any = __import__("network").WLAN(0)
    station.active(True)
    regions = esp32.idf_heap_info(esp32.HEAP_DATA)
    largest = max([0] + [region[2] for region in regions])  # which mem_free() counts too
    free = sum([region[1] for region in regions]) + (_JOINING_BYTES if station.isconnected() else 0)
    return _gc.mem_alloc() + _gc.mem_free() - largest, free


def _lacking(*pins: int) -> "list[int]":
    found = []
    for pin in pins:
        try:
            __import__("machine").Pin(pin)  # with no mode, it leaves the pin as it is
        except ValueError:
            found.append(pin)
    return found


def _mode(path: str) -> int:
    try:
        return os.stat(path)[0]
    except OSError:
        return 0


def _blocks(path: str, consume: "Any") -> None:
    with open(path, "rb") as file:
        while block := file.read(1024):
            consume(block)
    _gc.collect()  # or what lasts ends up strewn over the heap, and leaves no room for a chunk


def hashes(*paths: str) -> "dict[str, str]":
    """Of the files at or under these paths. A folder's is empty."""
    found = {}
    for path in paths:
        if _mode(path) & _FOLDER:
            found[path] = ""
            for name in os.listdir(path):
                found.update(hashes(path + "/" + name))
        elif _mode(path):
            digest = hashlib.sha256()
            _blocks(path, digest.update)
            found[path] = binascii.hexlify(digest.digest()[:12]).decode()
    return found


def write(path: str, mode: str, base64: str) -> None:
    with open(path, mode) as file:
        file.write(binascii.a2b_base64(base64))


def copy(source: str, path: str) -> None:
    with open(path, "wb") as file:
        _blocks(source, file.write)


def remove(path: str) -> None:
    if _mode(path) & _FOLDER:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    elif _mode(path):
        os.remove(path)


def mkdir(path: str) -> None:
    os.mkdir(path)


def rename(source: str, path: str) -> None:
    os.rename(source, path)


def blink(build: str, wiring: "dict[str, Any]", seconds: int) -> None:
    import time

    sys.path.insert(0, "/tebed/" + build)
    app: Any = __import__("tebed_device.esp32.app", None, None, ["Leds"])  # which every build has by name
    leds = app.Leds(wiring)
    for state in (_ALL_LIT, None) * (seconds * 4):
        leds.show(state)
        time.sleep(0.125)
