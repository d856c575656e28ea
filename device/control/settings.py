"""What a host may set on a running node, with the default and the bounds of each."""

from ..protocol.algorithms import ALGORITHMS, BUILT_WITH, OWN_DETECTORS
from ..protocol.geometry import MAX_COORDINATE_MM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_LISTED = 128
FAULTS = ("blocked", "loss_percent")  # injected by experiments, and never stored
LISTS = ("allow", "blocked")  # too long for every status

_BOUNDS = {
    "rssi_floor_dbm": (-100, 0),
    "tx_power_dbm": (-25, 20),
    "repeat_ms": (200, 60_000),
    "hold_ms": (0, 10_000),
    "loss_percent": (0, 100),
}


def defaults() -> "dict[str, Any]":
    return {
        "beacon": None,
        "algorithm": BUILT_WITH or "te",
        "shaping": "off",
        "allow": [],
        "rssi_floor_dbm": -60,
        "tx_power_dbm": 2,
        "repeat_ms": 2000,
        "hold_ms": 0,
        "blocked": [],
        "loss_percent": 0,
    }


def check(changes: "Any") -> None:
    """Raise ValueError, naming the setting, unless every change is allowed."""
    if not isinstance(changes, dict):
        raise ValueError("settings must be an object")
    for name, value in changes.items():
        if name == "algorithm":
            allowed = value in ALGORITHMS or value in list(OWN_DETECTORS)
            if not allowed:
                name += ": send a detector with `tebed update --algorithm`"
        elif name == "shaping":
            allowed = value in ("list", "rssi", "off")
        elif name in _BOUNDS:
            allowed = is_int(value, *_BOUNDS[name])
        elif name == "beacon":
            allowed = value is None or _is_list(value, 2, 2, -MAX_COORDINATE_MM, MAX_COORDINATE_MM)
        elif name in LISTS:
            allowed = _is_list(value, 0, MAX_LISTED, 0, 0xFFFF)
        else:
            raise ValueError("unknown setting " + name[:32])
        if not allowed:
            raise ValueError("bad value for " + name)


def is_int(value: "Any", least: int, most: int) -> bool:
    return type(value) is int and least <= value <= most


def _is_list(value: "Any", shortest: int, longest: int, least: int, most: int) -> bool:
    return (
        isinstance(value, list)
        and shortest <= len(value) <= longest
        and all(is_int(item, least, most) for item in value)
    )
