"""Stands in for the gc module: collects when the chip would, at its price, and reports the chip's heap."""

import gc

from . import prices
from .meter import METER, allocated, priced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_gc: "Any" = gc
_MOST_HOST_GARBAGE_BYTES = 24_000
_LEAST_FREE_BYTES = 1024  # the host's heap decides when memory has run out


class Collector:
    def __init__(self) -> None:
        """What is on the heap by now is the stand-ins', and would not be on the chip's."""
        self._tidy()
        self._standin_bytes = _gc.mem_alloc()
        self._live_bytes = self._garbage_bytes = 0
        self._threshold = -1
        self.collect = priced(self._collect, 0)
        METER.on_garbage = self._add_garbage

    def threshold(self, amount: "int | None" = None) -> "int | None":
        if amount is None:
            return self._threshold
        self._threshold = max(amount, -1)
        return None

    def mem_alloc(self) -> int:
        return self._live_bytes + self._garbage_bytes

    def mem_free(self) -> int:
        return max(prices.HEAP_BYTES - self.mem_alloc(), _LEAST_FREE_BYTES)

    def __getattr__(self, name: str) -> "Any":
        return getattr(gc, name)

    def _add_garbage(self, host_bytes: int) -> None:
        self._garbage_bytes += int(host_bytes * prices.GARBAGE_SHARE)
        room = max(prices.HEAP_BYTES - self._live_bytes, _LEAST_FREE_BYTES)
        if 0 < self._threshold < room:
            room = self._threshold
        count, left = divmod(self._garbage_bytes, room)
        if count:
            self._collect(count)
            self._garbage_bytes = left
        elif allocated() - self._tidied_at > _MOST_HOST_GARBAGE_BYTES:
            self._tidy()

    def _tidy(self) -> None:
        """The meter leaves garbage of its own, among which the firmware's objects would lie strewn."""
        gc.collect()
        self._tidied_at = allocated()

    def _collect(self, count: int = 1) -> None:
        self._tidy()
        self._live_bytes = prices.BOOT_BYTES + int(
            (_gc.mem_alloc() - self._standin_bytes) * prices.LIVE_SHARE
        )
        self._garbage_bytes = 0
        METER.work(
            count * (prices.COLLECTION_US + prices.COLLECTION_US_PER_LIVE_KB * self._live_bytes / 1024)
        )
