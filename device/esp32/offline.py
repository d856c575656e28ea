"""Why the node is not at its broker. It tells its console, where the host can listen without stopping it.

A reason is a stage and its failure: "wifi" and the driver's code, or "connect" or "login" and the exception.
"""

import asyncio
import json
import os
import sys

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FILE = "offline.json"
_ANNOUNCE_MS = const(1000)
_WORTH_KEEPING = const(3)  # failures in a row

_is_offline = asyncio.Event()
_reason = ["", ""]
_failures = 0


def trying() -> None:
    """A stage begins afresh, so the last reason is only a memory."""
    global _failures
    _failures = 0


def lost() -> None:
    trying()
    _is_offline.set()


def failed(stage: str, failure: str) -> None:
    global _failures
    _failures += 1
    if _reason != [stage, failure] or _failures == 1:
        print("offline:", stage, failure)
    _reason[:] = [stage, failure]
    if _failures == _WORTH_KEEPING:  # opening a port can restart the board
        try:
            with open(_FILE, "w") as file:
                json.dump(_reason, file)
        except OSError:
            pass


def online() -> None:
    _is_offline.clear()
    _reason[:] = ["", ""]
    try:
        os.remove(_FILE)
    except OSError:
        pass


async def announce(identity: "dict[str, Any]") -> None:
    try:
        with open(_FILE) as file:
            _reason[:] = json.load(file)
    except (OSError, ValueError, TypeError):
        pass
    who = [
        identity["topic"],
        identity["wifi"]["ssid"],
        identity["broker"]["host"],
        identity["broker"]["port"],
    ]
    _is_offline.set()
    while True:
        await _is_offline.wait()
        sys.stdout.write("tebed offline " + json.dumps(who + [_failures] + _reason) + "\n")  # not for the log
        await asyncio.sleep_ms(_ANNOUNCE_MS)
