"""Lets the lab's owner in, and nobody else. A running node loads this for one command at a time.

A request is sealed over the board's challenge, and its tag is the next challenge. The first one is
random at each boot, so a request is good on one board, once. A reply is sealed over its request's tag.
"""

import binascii
import hashlib
import json
import os
import sys

import esp32
import machine
from micropython import const

from ...protocol.ticks import since
from .. import storage
from ..tasks import MakeWay, now
from .greeting import as_text, greeting
from .seal import seal, unseal

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, Protocol

    from ..leds import Leds

    class Board(Protocol):
        """The node, or the updater that runs in its place."""

        identity: dict[str, Any]
        build: str
        on_trial: bool
        challenge: bytes
        leds: Leds


_STALLED_MS = const(1000)  # so late a timer shows that the protocol has stopped


def answer(
    command: "dict[str, Any]",
    board: "Board",
    work: "Callable[[dict[str, Any], bytes], dict[str, Any]] | None" = None,
) -> "dict[str, Any]":
    """What goes into the ack. `work` does the requests that only the updater knows."""
    greeted = greeting(board)  # so there is a challenge, even for a request that comes unannounced
    if "sealed" not in command or "error" in greeted:
        return greeted
    key = binascii.unhexlify(board.identity["update_key"])
    try:
        sealed = binascii.a2b_base64(command.pop("sealed"))
        header, data = unseal(key, b"request" + board.challenge, sealed).split(b"\n", 1)
    except (ValueError, TypeError):
        print("update: refused a request that is altered, cut short, replayed or from another lab")
        return {"ok": False, "error": "not authentic"}
    board.challenge = sealed[-16:]
    request = json.loads(header)
    if request["do"] == "describe":
        reply = _describe(board, request["files"])
    elif request["do"] == "restart":
        reply = _restart(board, request["order"], request["warm"])
    else:
        reply = work(request, data) if work else {"error": "not in the updater"}
    return {
        "sealed": as_text(seal(key, b"reply" + board.challenge, json.dumps(reply).encode(), os.urandom(16)))
    }


def file_hash(path: str) -> bytes:
    """Empty if there is no such file."""
    try:
        with open(path, "rb") as file:
            return hash_of(file)
    except OSError:
        return b""


def hash_of(file: "Any") -> bytes:
    """Empty if it cannot be read."""
    digest = hashlib.sha256()
    try:
        while block := file.read(256):
            digest.update(block)
    except OSError:
        return b""
    return bytes(digest.digest())


def _describe(board: "Board", files: "list[str]") -> "dict[str, Any]":
    sensor: Any = getattr(board, "sensor", None)
    return {
        "build": board.build,
        "updater": sensor is None,
        "trial": board.on_trial,
        "stalled": sensor is not None and since(sensor.node.wake_at, now()) > _STALLED_MS,
        "mpy": getattr(sys.implementation, "_mpy", 0) & 255,
        "memory": sum([region[0] for region in esp32.idf_heap_info(esp32.HEAP_DATA)]),  # of both heaps
        "hashes": [as_text(file_hash(path)[:12]) for path in files],
    }


def _restart(board: "Board", order: str, warm: bool) -> "dict[str, Any]":
    """What runs next is the answer, unless the order cannot be stored."""
    try:
        storage.order_boot(order)
    except OSError as error:
        return {"errno": error.errno}
    board.leds.show(None)  # a NeoPixel would keep its colour through the reset
    # Loading the guard beside the node would make the heap grow into the room of TLS.
    if warm and "authorities" not in board.identity["broker"]:
        raise MakeWay
    return machine.reset()
