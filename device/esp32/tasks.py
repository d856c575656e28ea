"""Time and waiting, as the firmware's tasks need them."""

import asyncio
import time


def now() -> int:
    """Wraps at 2**30, as the protocol expects."""
    return time.ticks_ms()


async def wait(event: asyncio.Event, timeout_ms: int) -> None:
    """Until the event is set or the time is up. Always lets the other tasks run."""
    if timeout_ms <= 0 or event.is_set():
        await asyncio.sleep_ms(0)
    else:
        try:
            await asyncio.wait_for_ms(event.wait(), timeout_ms)
        except asyncio.TimeoutError:  # noqa: UP041 - MicroPython has no builtin of that name
            pass
    event.clear()
