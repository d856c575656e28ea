"""Reads out the last crash, or why the last update was rolled back, a piece at a time."""

import os

from micropython import const

from ..control.settings import is_int
from . import _log, storage

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PIECE_LENGTH = const(300)
_FILES = {"crash": "traceback.txt", "rollback": "tebed/failure"}


def answer(command: "dict[str, Any]", board: "Any") -> "dict[str, Any]":
    """What goes into the ack. The text is empty past its end."""
    report, start = command.get("report"), command.get("offset", 0)
    if not (isinstance(report, str) and report in _FILES and is_int(start, 0, 1 << 20)):
        return {"ok": False, "error": "bad value for report or offset"}
    _log.is_due = True
    text = ""
    try:
        has_tried = "identity.next" in os.listdir()
        tried = storage.load_identity(True) if has_tried else board.identity
        with open(_FILES[report]) as file:
            for line in file:
                line = _log.hide(_log.hide(line, board.identity), tried)
                text += line[start : start + _PIECE_LENGTH - len(text)]
                start = max(start - len(line), 0)
    except (OSError, ValueError):  # no such report, or one that a power cut has left in pieces
        pass
    return {"build": board.build, "text": text}
