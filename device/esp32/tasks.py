"""Time, waiting and the unloading of code, as the firmware's tasks need them."""

import asyncio
import sys
import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable


class MakeWay(BaseException):
    """Ends all of the node's tasks at once, so that the updater can take over its Wi-Fi."""


def now() -> int:
    """Wraps at 2**30, as the protocol expects."""
    return time.ticks_ms()


async def wait(event: asyncio.Event, timeout_ms: int) -> None:
    """Until the event is set or the time is up. Always lets the other tasks run. For one task at a time."""
    if timeout_ms <= 0 or event.is_set():
        await asyncio.sleep_ms(0)
    else:
        alarm = asyncio.create_task(_set_after(event, timeout_ms))  # wait_for would take two tasks
        try:
            await event.wait()
        finally:
            alarm.cancel()
    event.clear()


async def _set_after(event: asyncio.Event, delay_ms: int) -> None:
    await asyncio.sleep_ms(delay_ms)
    event.set()


def unload(is_spare: "Callable[[str], bool]") -> None:
    """Give the heap back the code of modules, chosen by their full names."""
    for name in list(filter(is_spare, sys.modules)):
        del sys.modules[name]
        package, _, module = name.rpartition(".")
        if hasattr(sys.modules.get(package), module):
            delattr(sys.modules[package], module)
