"""What the firmware prints, without secrets, and held until the uplink has time to send it."""

import builtins
import json
import sys
import time

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LINE_LENGTH = const(300)
_UNSENT_BYTES = const(1024)
_HISTORY_BYTES = const(200)  # for a host that begins to listen later

lines: "list[str]" = []  # each [ms, text] in JSON, so that its size in a packet is known
count = 0  # of all lines so far
_held_bytes = 0
is_due = False
news: "Any" = None  # the event that wakes the uplink
identity: "dict[str, Any]" = {}


def start(board: "dict[str, Any]") -> None:
    """From here on, `print` in any module comes here."""
    global identity
    identity = board
    builtins.print = _write


def hide(text: str, board: "dict[str, Any]") -> str:
    """Takes out the secrets of this identity, also as repr and JSON would spell them."""
    for secret in (board["wifi"]["password"], board["broker"]["password"], board.get("update_key")):
        if secret:
            for form in (repr(secret.encode())[1:], repr(secret), json.dumps(secret)):
                text = text.replace(form[1:-1], "***")
            text = text.replace(secret, "***")
    return text


def take(boot: int) -> str:
    """The payload for the log topic. It repeats the lines still held, and the host drops those it has."""
    global is_due
    is_due = False
    payload = f'{{"boot": {boot}, "ms": {time.ticks_ms()}, "count": {count}, "lines": [{",".join(lines)}]}}'
    _trim(_HISTORY_BYTES, 0)
    return payload


def _write(*values: object, **options: "Any") -> None:
    global count, is_due, _held_bytes
    text, file = options.get("sep", " ").join([str(value) for value in values]), options.get("file")
    if file:
        file.write(text + options.get("end", "\n"))
        return
    text = hide(text, identity)
    sys.stdout.write(text + options.get("end", "\n"))
    lines.append(json.dumps((time.ticks_ms(), text[:_LINE_LENGTH])))
    count += 1
    _held_bytes += len(lines[-1].encode())
    if news and not is_due:
        news.set()
    is_due = True
    _trim(_UNSENT_BYTES, 1)


def _trim(most_bytes: int, least_lines: int) -> None:
    global _held_bytes
    while len(lines) > least_lines and _held_bytes > most_bytes:
        _held_bytes -= len(lines.pop(0).encode())
