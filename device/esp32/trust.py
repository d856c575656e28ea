"""TLS that checks the broker's certificate and name, and tells lack of memory from other failures."""

import binascii
import errno
import time

import esp32
import machine
import tls
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LEAST_HANDSHAKE_BYTES = const(29 * 1024)  # with less it cannot succeed, and would only starve Wi-Fi
_CHECKING_BYTES = const(8 * 1024)  # checking a signature of 4096 bits takes 7 KB
_PLENTY_BYTES = const(1 << 20)
_MOST_SHORTAGES = const(10)  # in a row
_FREE = const(1)  # its place in what idf_heap_info() tells of a region


def tls_context(broker: "dict[str, Any]") -> "Any":
    if list(time.gmtime()[:3]) < broker["clock"]:  # certificates are checked against the clock
        machine.RTC().datetime(tuple(broker["clock"] + [0, 0, 0, 0, 0]))
    context: Any = tls.SSLContext(tls.PROTOCOL_TLS_CLIENT)
    context.verify_mode = tls.CERT_REQUIRED
    for certificate in broker["authorities"]:
        context.load_verify_locations(binascii.a2b_base64(certificate))
    return context


class Sessions:
    """One session at a time, since there is no room for two. asyncio takes this for a context."""

    def __init__(self) -> None:
        self._context: Any = None
        self._sockets: list[Any] = []
        self._least_free = _PLENTY_BYTES  # of the system's heap, in this attempt
        self._has_worked = False
        self._shortages = 0

    def afresh(self, broker: "dict[str, Any]") -> "Sessions":
        """Raises OSError if there is no room for a handshake."""
        if self._sockets:  # the last attempt did not end in `failure`
            self._has_worked, self._shortages = True, 0
        self._close()
        if _system_free_bytes() < _LEAST_HANDSHAKE_BYTES:
            raise OSError(errno.ENOMEM)
        if not self._context:
            self._context = tls_context(broker)
            self._context.verify_callback = self._note_room
            broker["authorities"].clear()  # the context has its own copy
        return self

    def wrap_socket(self, socket: "Any", **options: "Any") -> "Any":
        self._sockets = [socket]  # a handshake that fails leaves it open
        self._sockets.append(self._context.wrap_socket(socket, **options))
        return self._sockets[-1]

    def failure(self, error: Exception) -> str:
        """Ends an attempt, and says why it failed. The error alone does not tell: mbedTLS calls a signature
        wrong that it had no room to check, and a starved Wi-Fi looks like a silent broker.

        Raises MemoryError if there once was room and it stays gone, since only a reboot gives it back.
        """
        self._note_room()
        text = repr(error)
        is_short = self._least_free < _CHECKING_BYTES or "ALLOC_FAILED" in text or errno.ENOMEM in error.args
        self._close()
        self._shortages = self._shortages + 1 if is_short else 0
        if self._has_worked and self._shortages >= _MOST_SHORTAGES:
            raise MemoryError("no memory for TLS")
        return "no memory for TLS" if is_short else text + " with memory to spare"

    def _close(self) -> None:
        """The collector cannot be left to do this: one stray pointer would keep a session's buffers."""
        while self._sockets:
            self._sockets.pop().close()
        self._least_free = _PLENTY_BYTES

    def _note_room(self, *_: object) -> int:
        """mbedTLS calls this for each certificate, with all of the chain in memory. 0 leaves its verdict."""
        self._least_free = min(self._least_free, _system_free_bytes())
        return 0


def _system_free_bytes() -> int:
    """A port that tells of no such heap has no limit."""
    return sum([region[_FREE] for region in esp32.idf_heap_info(esp32.HEAP_DATA)]) or _PLENTY_BYTES


sessions = Sessions()
