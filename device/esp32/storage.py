"""What survives a power cut: the identity that was flashed, the settings, and the last crash."""

import json
import os

from ..control import settings as rules
from ..protocol.algorithms import BUILT_WITH

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
_SETTINGS = "settings.json"
_SETTINGS_DRAFT = "settings.new"
_CRASH = "crash.txt"


def load_identity(on_trial: bool = False) -> "Any":
    with open("identity.next" if on_trial else "identity.json") as file:
        return json.load(file)


def is_on_trial() -> bool:
    """Whether this build has yet to be kept. `_guard.py` describes the files of an update."""
    return _read("tebed/trial") is not None


def order_boot(order: str) -> None:
    """What the next boot runs. With an empty order the active build starts, and a trial is over."""
    with open("tebed/order", "w") as file:
        file.write(order)


def load_settings(owner: str) -> "dict[str, Any]":
    """The stored settings over the defaults. Raises ValueError if the file is damaged."""
    settings = rules.defaults()
    # FAT removes the old file before it renames the new one, so a power cut can leave just the draft.
    text = _read(_SETTINGS) or _read(_SETTINGS_DRAFT)
    if text:
        stored = json.loads(text)
        if not isinstance(stored, dict) or stored.get("format") != FORMAT:
            raise ValueError("unknown format")
        if stored.get("owner") == owner:  # a board given a new id must not keep the old one's position
            changes: Any = stored.get("settings")
            if stored.get("detector") != BUILT_WITH and isinstance(changes, dict):
                changes.pop("algorithm", None)  # a build that brings a user's detector, or drops one, decides
            rules.check(changes)
            settings.update(changes)
    return settings


def save_settings(owner: str, settings: "dict[str, Any]") -> None:
    lasting = {name: value for name, value in settings.items() if name not in rules.FAULTS}
    with open(_SETTINGS_DRAFT, "w") as file:
        file.write(
            json.dumps({"format": FORMAT, "owner": owner, "detector": BUILT_WITH, "settings": lasting})
        )
    os.rename(_SETTINGS_DRAFT, _SETTINGS)


def save_crash(report: str, on_trial: bool = False) -> None:
    with open("tebed/failure" if on_trial else _CRASH, "w") as file:
        file.write(report)


def take_crash() -> "str | None":
    report = _read(_CRASH)
    if report is not None:
        os.remove(_CRASH)
    return report


def _read(name: str) -> "str | None":
    try:
        with open(name) as file:
            return str(file.read())
    except OSError:
        return None
