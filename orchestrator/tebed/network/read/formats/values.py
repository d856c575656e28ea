"""Nested values, as JSON and GML have them, made into the cells of one row."""

import re
from collections.abc import Mapping
from typing import Any

_POSITIONS = frozenset(["pos", "position", "xy", "xyz", "coords", "coord", "coordinates", "location", "loc"])
_NUMBER = r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?"
_TUPLE = re.compile(rf"[(\[]? *({_NUMBER})[, ]+({_NUMBER})(?:[, ]+({_NUMBER}))? *[)\]]?")


def flattened(record: Mapping[str, Any]) -> dict[str, str]:
    """`{"location": {"lat": 1}}` has the cell `position.lat`, and `{"pos": [1, 2]}` has an x and a y."""
    cells: dict[str, str] = {}
    for key, value in record.items():
        if key.lower() in _POSITIONS:
            if isinstance(value, str) and len(value) < 200 and (numbers := _TUPLE.fullmatch(value)):
                value = numbers.groups()
            if isinstance(value, list | tuple) and len(value) in (2, 3):
                value = dict(zip("xyz", value, strict=False))
        if isinstance(value, dict):
            prefix = "position" if key.lower() in _POSITIONS else key
            cells |= {f"{prefix}.{inner}": cell_text(item) for inner, item in value.items()}
        else:
            cells[key] = cell_text(value)
    return cells


def cell_text(value: Any) -> str:
    """Empty for what is no single value."""
    return str(value) if isinstance(value, str | int | float) else ""
