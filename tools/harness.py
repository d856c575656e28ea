"""Lends the tests' helpers to the benchmarks."""

import importlib
import sys
from pathlib import Path
from typing import Any


def support(name: str) -> Any:
    """A module of tests/support, which has no annotations for mypy to follow."""
    root = str(Path(__file__).resolve().parents[1])
    if root not in sys.path:
        sys.path.insert(0, root)
    return importlib.import_module(f"tests.support.{name}")
