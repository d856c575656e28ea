"""MicroPython's own heap. On an ESP32 it grows by taking memory from the system's, which Wi-Fi needs too."""

import gc

import esp32

_LARGEST_BLOCK = 2  # its place in what idf_heap_info() tells of a region
_LEAST_GARBAGE_BYTES = 4096
_GARBAGE_SHARE = 3  # a third


def free_bytes() -> "int | None":
    """gc.mem_free() adds the system's largest free block, whatever Wi-Fi is about to take of it."""
    gc.collect()
    largest = max([0] + [region[_LARGEST_BLOCK] for region in esp32.idf_heap_info(esp32.HEAP_DATA)])
    free = gc.mem_free()
    return free and max(free - largest, 0)


def pace_collector(free: "int | None") -> None:
    """A collection takes as long as several frames, so they should be rare. But left to fill up between
    them, the heap ends up with lasting objects strewn all over it.
    """
    gc.threshold(max((free or 0) // _GARBAGE_SHARE, _LEAST_GARBAGE_BYTES))
