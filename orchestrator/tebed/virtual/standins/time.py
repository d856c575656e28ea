"""MicroPython's time module with the ESP32's 30-bit ticks, which here wrap three seconds after boot."""

import sys

_real = __import__("utime")
_MASK = (1 << 30) - 1
_HALF = 1 << 29
_ZERO = _real.ticks_ms() + 3000
_NARROW = {
    "ticks_ms": lambda: (_real.ticks_ms() - _ZERO) & _MASK,
    "ticks_add": lambda ticks, delta: (ticks + delta) & _MASK,
    "ticks_diff": lambda later, earlier: ((later - earlier + _HALF) & _MASK) - _HALF,
}


def __getattr__(name: str) -> object:
    # asyncio's task queue is C code that counts in the host's ticks, so asyncio must import the real ones.
    core = sys.modules.get("asyncio.core")
    if name in _NARROW and (core is None or hasattr(core, "run")):
        return _NARROW[name]
    return getattr(_real, name)
