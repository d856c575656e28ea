"""What the benchmarks share."""

import importlib
import sys
from pathlib import Path
from typing import Any

from tebed.network.model import Network


def support(name: str) -> Any:
    """A module of tests/support, which has no annotations for mypy to follow."""
    root = str(Path(__file__).resolve().parents[1])
    if root not in sys.path:
        sys.path.insert(0, root)
    return importlib.import_module(f"tests.support.{name}")


def write_nodes(network: Network, path: Path) -> None:
    rows = (f"{node},{x},{y},{node in network.beacons}\n" for node, (x, y) in network.positions.items())
    path.write_text("id,x,y,beacon\n" + "".join(rows))
