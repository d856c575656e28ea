"""MicroPython's own heap. On an ESP32 it grows by taking memory from the system's, which Wi-Fi needs too."""

import gc

import esp32


def free_bytes() -> "int | None":
    """gc.mem_free() adds the system's largest free block, whatever Wi-Fi is about to take of it."""
    gc.collect()
    largest = max([0] + [region[2] for region in esp32.idf_heap_info(esp32.HEAP_DATA)])
    free = gc.mem_free()
    return free and max(free - largest, 0)
