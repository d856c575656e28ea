"""Stores a crash, whole, for the next boot to report. It is loaded only then, to spare the heap."""

import io
import json
import os
import sys

from micropython import const

from ..control.tracebacks import in_sources
from ..protocol.ticks import since
from . import _log, storage
from .tasks import now

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    class Crashed(Protocol):
        identity: dict[str, Any]
        build: str
        on_trial: bool
        recovered_at: int | None


_EVENT_LENGTH = const(300)
_LOOP_MS = const(15_000)


def record(error: Exception, firmware: "Crashed") -> None:
    if not firmware.on_trial and _is_in_a_loop(firmware):
        storage.order_boot("_updater 0")
    stream: Any = io.StringIO()
    sys.print_exception(error, stream)
    report = _log.hide(in_sources(stream.getvalue()), firmware.identity)
    sys.stdout.write(report)
    heading = f"build {firmware.build} crashed at tick {now()}\n"
    messages = [json.loads(line)[1] + "\n" for line in _log.lines]
    _replace("tebed/failure" if firmware.on_trial else "traceback.txt", [heading] + messages + [report])
    if not (firmware.on_trial or isinstance(error, MemoryError)):  # its place is only that of the last straw
        _replace("crash.txt", [report[-_EVENT_LENGTH:].strip()])


def _replace(path: str, parts: "list[str]") -> None:
    with open(path + ".new", "w") as file:
        for part in parts:
            file.write(part)
    os.rename(path + ".new", path)


def _is_in_a_loop(firmware: "Crashed") -> bool:
    """Such a board may never be online for long enough to be told to take an update."""
    began = firmware.recovered_at
    return "update_key" in firmware.identity and began is not None and 0 <= since(began, now()) < _LOOP_MS
