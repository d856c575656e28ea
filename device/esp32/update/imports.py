"""Tries every module of a build on trial. The node loads many only on demand, too late to roll back."""

import asyncio
import sys

from .. import heap
from ..tasks import unload
from .stage import files_under

_RAN = ("tebed_device.esp32.app", "tebed_device.esp32.sensor")  # these bring in most of the others


async def import_everything(folder: str) -> None:
    loaded, room = set(sys.modules), heap.free_bytes() or 0
    last_package = ""
    for path in files_under(folder):
        name = path[len(folder) + 1 : path.rfind(".")].replace("/__init__", "").replace("/", ".")
        if name in _RAN or name in sys.modules:
            continue
        if (package := name.rpartition(".")[0]) != last_package:
            last_package = package
            _forget_all_but(loaded)  # now, and not amid the detectors, which would load the node again
        if (heap.free_bytes() or 0) < room // 3 or not _fits(name):
            _forget_all_but(loaded)
            _fits(name)  # if not, that says nothing of the room that it has in a node
        await asyncio.sleep_ms(0)
    _forget_all_but(loaded)


def _fits(name: str) -> bool:
    try:
        __import__(name)
    except MemoryError:
        return False
    return True


def _forget_all_but(loaded: "set[str]") -> None:
    spare = {name: sys.modules[name] for name in sys.modules if name not in loaded and "tebed_device" in name}
    unload(lambda name: name in spare)
    for module in spare.values():
        module.__dict__.clear()  # one stray pointer would otherwise keep all of them
