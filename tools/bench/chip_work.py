"""Runs in MicroPython, on any flashed board: small pieces of work, timed by the board's own clock.

`main` prints the microseconds that each takes. The file frames.bin holds what a node has heard.
"""

import asyncio
import gc
import hashlib
import json
import os
import struct
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

time: "Any" = __import__("time")
collector: "Any" = gc

ADDRESS = 1
FRAME_HEAD = "<IB"  # the time, and the size. A tick has none


def timed(job: "Callable[[], object]", times: int = 1) -> float:
    gc.collect()
    began = time.ticks_us()
    for _ in range(times):
        job()
    return float(time.ticks_diff(time.ticks_us(), began) / times)


def new_node() -> "Any":
    """From a fresh import, as a linked build lets go of the code that makes its one node."""
    for name in list(sys.modules):
        if name.startswith("tebed_device"):
            sys.modules.pop(name).__dict__.clear()
    return __import__("tebed_device.esp32.app", None, None, ["Node"]).Node(ADDRESS, 1, 1, 0)


def per_frame(threshold: int, pause_ms: int = 0) -> float:
    """Node.receive and Node.tick. With a pause the board sleeps before each, as it does in a network."""
    node, took_us, frames = new_node(), 0, 0
    gc.collect()
    collector.threshold(threshold)
    with open("frames.bin", "rb") as file:
        while head := file.read(struct.calcsize(FRAME_HEAD)):
            now, size = struct.unpack(FRAME_HEAD, head)
            frame = file.read(size)
            if pause_ms:
                time.sleep_ms(pause_ms)
            began = time.ticks_us()
            node.receive(frame, now, -50) if frame else node.tick(now)
            took_us += time.ticks_diff(time.ticks_us(), began)
            frames += bool(frame)
            node.outbox.clear()
            node.transitions.clear()
    collector.threshold(-1)
    assert node.neighbours.linked
    return took_us / frames


def store(data: bytes) -> None:
    """As settings are stored."""
    with open("draft", "wb") as file:
        file.write(data)
    os.rename("draft", "stored")


async def take_turns(count: int) -> None:
    """As the firmware's tasks wait."""
    event = asyncio.Event()
    waiting: Any = asyncio
    for _ in range(count):
        event.set()
        await waiting.wait_for_ms(event.wait(), 1000)


def after_sleeps(job: "Callable[[], object]", times: int) -> float:
    took_us = 0
    for _ in range(times):
        time.sleep_ms(10)
        began = time.ticks_us()
        job()
        took_us += time.ticks_diff(time.ticks_us(), began)
    return took_us / times


def broadcast() -> "Callable[[], object]":
    __import__("network").WLAN(0).active(True)
    radio, everyone, frame = __import__("aioespnow").AIOESPNow(), b"\xff" * 6, bytes(60)
    radio.active(True)
    radio.add_peer(everyone)
    return lambda: radio.send(everyone, frame, False)


def measure() -> "Iterator[tuple[str, float]]":
    yield "import the firmware", timed(lambda: __import__("tebed_device.esp32.app"))
    yield "a collection", timed(gc.collect, 20)
    yield "a frame", per_frame(-1)
    yield "a frame, after a sleep", per_frame(-1, 10)
    yield "a frame, collecting every 4 KB", per_frame(4096, 10)
    yield "a wait with a timeout", timed(lambda: asyncio.run(take_turns(100))) / 100
    status = {"links": [[100 + index, 98, 100, 61, True] for index in range(20)], "state": "localizable"}
    yield "JSON, after a sleep", after_sleeps(lambda: json.loads(json.dumps(status)), 50)
    data, key, aes = bytes(4096), bytes(16), __import__("cryptolib").aes
    yield "SHA-256 of 4 KB", timed(lambda: hashlib.sha256(data).digest(), 50)
    yield "AES of 4 KB", timed(lambda: aes(key, 2, key).encrypt(data), 50)
    yield "store 300 bytes", timed(lambda: store(data[:300]), 10)
    yield "store 4 KB", timed(lambda: store(data), 10)
    yield "send a frame", timed(broadcast(), 20)


def main() -> None:
    if "tebed" in os.listdir():
        with open("tebed/active.json") as file:
            sys.path.insert(0, "/tebed/" + json.load(file)["build"])
    print(json.dumps(list(measure())))
