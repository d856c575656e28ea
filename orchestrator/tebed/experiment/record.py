"""A run's record: a folder whose events.jsonl is written as the run goes, one event a line.

It is read back whole or cut short. A damaged line is refused there, and an unknown type of event passes.
"""

import json
import math
import os
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from itertools import count
from pathlib import Path
from typing import get_args, get_type_hints

from pydantic import TypeAdapter

from tebed.errors import InputError, TebedError
from tebed.fleet.events import FleetEvent, Json, StatusEvent, node_of
from tebed.fleet.state import FleetState

FORMAT = 1
EVENTS_FILE = "events.jsonl"
RESULT_FILE = "result.json"

_MAX_LINE_BYTES = 1 << 22


@contextmanager
def run_folders(out: Path | None, name: str, runs: int) -> Iterator[list[Path]]:
    """Where each of some runs keeps its record. A folder made here for runs that never began is removed."""
    parent = out or _new_folder(name)
    folders = [parent] if runs == 1 else [parent / str(number) for number in range(1, runs + 1)]
    for folder in (parent, *folders):
        _require_unused(folder)
    try:
        yield folders
    finally:
        if out is None and not any(parent.iterdir()):
            parent.rmdir()


def _new_folder(name: str, parent: Path = Path("runs")) -> Path:
    """Create a folder that no other run has."""
    stem = time.strftime("%Y%m%d-%H%M%S-") + (re.sub(r"[^\w+]+", "-", name.lower()).strip("-")[:40] or "run")
    for attempt in count(1):
        folder = parent / (stem if attempt == 1 else f"{stem}-{attempt}")
        try:
            parent.mkdir(exist_ok=True)
        except OSError as error:
            raise _unwritable(parent, error) from None
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError as error:
            raise _unwritable(folder, error) from None
        break
    return folder


def _require_unused(folder: Path) -> None:
    if os.path.exists(folder / EVENTS_FILE):
        raise InputError(f"{folder}: already holds a run, which is never overwritten. Choose another --out.")


class Recorder:
    def __init__(self, folder: Path) -> None:
        _require_unused(folder)
        self.folder = folder
        self._heartbeats: dict[str, StatusEvent] = {}
        self._broken = False
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._file = (folder / EVENTS_FILE).open("xb", buffering=0)  # a killed run loses nothing
        except OSError as error:
            raise _unwritable(folder, error) from None

    def __call__(self, event: FleetEvent) -> None:
        """Of a node's uneventful heartbeats only the last is kept, for its counters."""
        if event["type"] != "ranges":  # which outdate nothing in a heartbeat
            self._heartbeats.pop(node_of(event) or "", None)
        if event["type"] == "status" and event["routine"]:
            self._heartbeats[event["node"]] = event
            return
        if event["type"] == "result":
            for heartbeat in self._heartbeats.values():
                self._write(heartbeat | {"t": event["t"]})
        self._write(event)

    def keep(self, name: str, text: str) -> None:
        try:
            (self.folder / name).write_text(text, encoding="utf-8")
        except OSError as error:
            raise self._interrupted(error) from None

    def close(self) -> None:
        self._file.close()

    def _write(self, event: FleetEvent) -> None:
        if self._broken:  # a later line would hide that one is missing
            return
        line = memoryview(json.dumps(event, separators=(",", ":")).encode() + b"\n")
        try:
            while line:
                line = line[self._file.write(line) :]
        except OSError as error:
            self._broken = True
            raise self._interrupted(error) from None

    def _interrupted(self, error: OSError) -> TebedError:
        return TebedError(f"{self.folder}: the record cannot go on ({error.strerror}). Free some space.")


def _unwritable(folder: Path, error: OSError) -> InputError:
    return InputError(f"{folder}: cannot hold the record ({error.strerror}). Choose another with --out.")


def replay(folder: Path, fleet: FleetState) -> Iterator[FleetEvent]:
    """Apply a record's events to `fleet` one by one. A last line that was cut short is left out."""
    path = folder / EVENTS_FILE if os.path.isdir(folder) else folder
    if not os.path.exists(path) and os.path.exists(folder / "1" / EVENTS_FILE):
        raise InputError(f"{folder}: holds the runs of --repeat. Choose one, such as {folder / '1'}.")
    try:
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Give a run's folder.") from None
    with file:
        for number, line in enumerate(iter(lambda: file.readline(_MAX_LINE_BYTES), b""), 1):
            if not line.strip():
                continue
            try:
                event = json.loads(line)
                if not fleet.run:
                    _require_header(event, path)
                check_event(event)
                fleet.apply(event)
            except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
                if fleet.run and not line.endswith(b"\n") and not file.read(1):
                    return
                raise InputError(f"{path}, line {number}: not an event of a run. Restore the file.") from None
            yield event
    if not fleet.run:
        raise InputError(f"{path}: empty, as the run ended before its first event. Choose another run.")


def recorded_fleet(folder: Path) -> FleetState:
    fleet = FleetState()
    for _ in replay(folder, fleet):
        pass
    return fleet


def _require_header(event: Json, path: Path) -> None:
    if event["type"] != "run":
        raise ValueError
    if event["format"] != FORMAT:
        raise InputError(
            f"{path}: has format {event['format']}, and this tebed reads {FORMAT}. Upgrade tebed."
        )


@cache
def _adapters() -> dict[str, TypeAdapter[FleetEvent]]:
    return {
        name: TypeAdapter(kind)
        for kind in get_args(FleetEvent)
        for name in get_args(get_type_hints(kind)["type"])
    }


def check_event(event: Json) -> None:
    """Raises ValueError, KeyError or TypeError."""
    if not (isinstance(event["type"], str) and math.isfinite(event["t"])):
        raise ValueError("an event has a type and a time")
    if adapter := _adapters().get(event["type"]):
        adapter.validate_python(event)
    if event["type"] == "layout":
        named = {*event["beacons"], *(node for pair in event["links"] for node in pair)}
        if not named <= set(event["nodes"]):
            raise ValueError("a link or a beacon is not among the nodes")
