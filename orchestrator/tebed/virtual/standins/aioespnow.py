"""Stands in for the ESP32's aioespnow module."""

import asyncio

import espnow

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_asyncio: "Any" = asyncio


def _readable(stream: "Any") -> "Any":
    yield _asyncio.core._io_queue.queue_read(stream)


class AIOESPNow(espnow.ESPNow):
    async def airecv(self) -> "tuple[Any, Any]":
        await (asyncio.sleep(0) if self.any() else _readable(self))
        return self.irecv(0)
