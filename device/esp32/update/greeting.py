"""The answer to a command with nothing sealed. A node gives it without loading the gate."""

import binascii
import os

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def greeting(board: "Any") -> "dict[str, Any]":
    if "update_key" not in board.identity:
        return {"ok": False, "error": "no key"}
    board.challenge = board.challenge or os.urandom(16)
    return {"challenge": as_text(board.challenge)}


def as_text(data: bytes) -> str:
    return binascii.b2a_base64(data)[:-1].decode()
