"""ESP-NOW broadcasts, and the link shaping that turns a desk of boards into a multi-hop network."""

import random

import aioespnow
from micropython import const

from ..protocol.frames import sender_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .wifi import Wifi

_BROADCAST = b"\xff" * 6
_RECEIVE_BUFFER_BYTES = const(4096)  # a burst of some 50 TE frames
_FRAMES_PER_TURN = const(8)
# Above its version, a frame's first byte tells by how many dB the sender has raised its power.
_VERSION_BITS = const(3)
_VERSION_MASK = const((1 << _VERSION_BITS) - 1)
_LEAST_RSSI_DBM = const(-127)
_DROPPED_FRAMES = const(4)  # its place in ESPNow.stats()


class Radio:
    def __init__(self, settings: "dict[str, Any]", wifi: "Wifi | None" = None, buffer_bytes: int = 0) -> None:
        """The station interface must be active. `settings` is read live."""
        self._settings = settings
        self._wifi = wifi
        self._espnow: Any = aioespnow.AIOESPNow()
        self._espnow.config(rxbuf=buffer_bytes or _RECEIVE_BUFFER_BYTES)
        self._restart()  # after Ctrl-C it is still active, and the peer would exist
        self._errors = 0
        self.shaped = 0

    @property
    def errors(self) -> int:
        return self._errors + int(self._espnow.stats()[_DROPPED_FRAMES])

    def send(self, frame: bytes) -> None:
        if self._wifi and self._wifi.raised_db:
            frame = bytes((frame[0] | self._wifi.raised_db << _VERSION_BITS,)) + frame[1:]
        try:
            self._espnow.send(_BROADCAST, frame, False)  # nobody acknowledges a broadcast, so do not wait
        except OSError:  # as good as lost on the air, and it will be repeated
            self._errors += 1

    async def listen(self, deliver: "Callable[[bytes, int], None]") -> None:
        espnow, turn = self._espnow, 0
        while True:
            turn = (turn + 1) % _FRAMES_PER_TURN
            try:
                mac, buffer = espnow.irecv(0) if turn else await espnow.airecv()
            except ValueError:  # a frame too long or half written, which leaves the buffer out of step
                self._errors += 1
                self._restart()
                mac = None
            if not mac:
                turn = -1
                continue
            rssi = espnow.peers_table[mac][0]
            if buffer and buffer[0] > _VERSION_MASK:  # judge the link at the power that was set
                rssi = max(rssi - (buffer[0] >> _VERSION_BITS), _LEAST_RSSI_DBM)
                buffer[0] &= _VERSION_MASK
            frame = bytes(buffer)
            if self._admits(frame, rssi):
                deliver(frame, rssi)
            else:
                self.shaped += 1

    def _restart(self) -> None:
        self._espnow.active(False)
        self._espnow.active(True)
        self._espnow.add_peer(_BROADCAST)

    def _admits(self, frame: bytes, rssi: int) -> bool:
        settings, sender = self._settings, sender_of(frame)
        if sender is None:
            return True  # for the protocol to count as malformed
        loss_percent = settings["loss_percent"]
        if sender in settings["blocked"] or (loss_percent and random.randrange(100) < loss_percent):
            return False
        if settings["shaping"] == "list":
            return sender in settings["allow"]
        return bool(settings["shaping"] == "off" or rssi >= settings["rssi_floor_dbm"])
