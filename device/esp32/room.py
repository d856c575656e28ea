"""Room for TLS in the system's heap, which it shares with Wi-Fi.

When MicroPython's heap is full it doubles, or takes the system's largest free block if that is less. On a
classic ESP32 the doubling leaves too little for a handshake. So the heap is made to grow at the start, while
the system's share is held out of its reach.
"""

import _thread
import gc
import time

import esp32
import network
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# tebed.boards.esp32.fit plans with the same share.
_SYSTEM_SHARE_BYTES = const(46 * 1024)  # of what is free once Wi-Fi has started
_JOINING_BYTES = const(6 * 1024)  # of that share
_LARGEST_FIRST_HEAP_BYTES = const(64 * 1024)  # of any chip
_FILLER_BYTES = const(64)
_FREEING_MS = const(30)  # the system frees a thread's stack when it is next idle
_LARGEST_BLOCK = const(2)  # its place in what idf_heap_info() tells of a region


def divide_memory() -> "bytearray | None":
    """Returns an anchor to keep, since MicroPython gives back a part of its heap that is empty.

    Does nothing to a heap that has grown already.
    """
    station: Any = network.WLAN(network.STA_IF)
    station.active(True)
    gc.collect()
    largest = max([0] + [region[_LARGEST_BLOCK] for region in esp32.idf_heap_info(esp32.HEAP_DATA)])
    own_free = gc.mem_free() - largest
    if not largest or gc.mem_alloc() + own_free > _LARGEST_FIRST_HEAP_BYTES:
        return None
    held = _thread.allocate_lock()
    held.acquire()
    # A thread's stack is the only block of the system's whose size a program can choose.
    usual_stack = _thread.stack_size(_SYSTEM_SHARE_BYTES - (_JOINING_BYTES if station.isconnected() else 0))
    try:
        _thread.start_new_thread(held.acquire, ())
        anchor = _outgrow(own_free)
    except (OSError, MemoryError):  # this chip has not that much; the handshake will say so
        anchor = None
    _thread.stack_size(usual_stack)
    held.release()
    gc.collect()
    time.sleep_ms(_FREEING_MS)
    return anchor


def _outgrow(free_bytes: int) -> bytearray:
    """Takes more than is free, and returns the last piece, which so lies in the heap's new part."""
    pieces = [bytearray(_FILLER_BYTES) for _ in range(free_bytes // _FILLER_BYTES)]
    last = pieces.pop()
    while pieces:  # one stray pointer to the list would otherwise keep all of them
        pieces.pop()
    return last
