"""Runs a board's program on CPython, where there is no MicroPython: adds what CPython lacks first."""

import asyncio
import gc
import io
import os
import ssl
import sys
import time
import traceback
import types
from typing import Any


async def _readable(stream: Any) -> None:
    loop, ready = asyncio.get_running_loop(), asyncio.Event()
    loop.add_reader(stream.ioctl(10, 0), ready.set)
    try:
        await ready.wait()
    finally:
        loop.remove_reader(stream.ioctl(10, 0))


class _TlsContext(ssl.SSLContext):
    """As MicroPython's module tls has it. Here asyncio makes the session, and closes it too."""

    def load_verify_locations(self, cadata: Any) -> None:  # type: ignore[override]
        super().load_verify_locations(cadata=cadata)

    def wrap_socket(self, socket: Any, **options: Any) -> Any:  # type: ignore[override]
        return types.SimpleNamespace(context=self, close=lambda: None)


async def _open_connection(host: str, port: int, ssl: Any = None, server_hostname: str | None = None) -> Any:
    """MicroPython's takes for a context whatever can wrap a socket."""
    context = ssl and ssl.wrap_socket(io.BytesIO()).context
    return await asyncio.streams.open_connection(host, port, ssl=context, server_hostname=server_hostname)


def _imitate_micropython() -> None:
    sys.path[:0] = os.environ["MICROPYPATH"].split(os.pathsep)
    micropython = sys.modules["micropython"] = types.ModuleType("micropython")
    tls = sys.modules["tls"] = types.ModuleType("tls")
    additions: dict[Any, dict[str, Any]] = {
        micropython: {"const": lambda value: value},
        tls: vars(ssl) | {"SSLContext": _TlsContext},
        gc: {"mem_free": lambda: None, "threshold": lambda amount: None},
        sys: {"print_exception": lambda error, file=None: traceback.print_exception(error, file=file)},
        time: {
            "ticks_ms": lambda: time.monotonic_ns() // 1_000_000 % (1 << 30),
            "sleep_ms": lambda ms: time.sleep(ms / 1000),
        },
        asyncio: {
            "open_connection": _open_connection,
            "sleep_ms": lambda ms: asyncio.sleep(ms / 1000),
            "wait_for_ms": lambda job, ms: asyncio.wait_for(job, ms / 1000),
        },
        __import__("aioespnow"): {"_readable": _readable},
    }
    for module, names in additions.items():
        vars(module).update(names)
    write = asyncio.StreamWriter.write  # MicroPython copies what it cannot send at once, and CPython may not
    asyncio.StreamWriter.write = lambda self, data: write(self, bytes(data))  # type: ignore[method-assign]


if __name__ == "__main__":
    _imitate_micropython()
    exec(sys.argv[-1], {"__name__": "__main__"})
