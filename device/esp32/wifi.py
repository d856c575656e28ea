"""The station interface, which ESP-NOW shares, and its tie to the access point."""

import asyncio

import network
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POLL_MS = const(250)
_WATCH_MS = const(1000)
_JOIN_TIMEOUT_MS = const(15_000)
_FIRST_PAUSE_MS = const(1000)
_LONGEST_PAUSE_MS = const(30_000)
_LEAST_POWER_DBM = const(2)
_DRIVER_ERRORS = (OSError, RuntimeError)  # the second is for codes that MicroPython has no words for


class Wifi:
    def __init__(self, credentials: "dict[str, Any]") -> None:
        self._credentials = credentials
        self._station: Any = network.WLAN(network.STA_IF)
        self._station.active(True)
        self._station.disconnect()  # a soft reset leaves the last association standing
        # The driver's own retries would scan without pause, and a scanning radio is deaf to ESP-NOW.
        self._station.config(reconnects=0)
        self._home_channel = credentials["channel"] or 1
        self._listen_at_home()

    @property
    def channel(self) -> int:
        return int(self._station.config("channel"))

    @property
    def down(self) -> bool:
        return bool(self._credentials["ssid"]) and not self._station.isconnected()

    def set_power(self, dbm: int) -> None:
        self._station.config(txpower=max(dbm, _LEAST_POWER_DBM))

    async def stay_joined(self) -> None:
        pause_ms = _FIRST_PAUSE_MS
        while True:
            if not self.down:
                await asyncio.sleep_ms(_WATCH_MS)
            elif await self._join():
                pause_ms = _FIRST_PAUSE_MS
            else:
                await asyncio.sleep_ms(pause_ms)
                pause_ms = min(pause_ms * 2, _LONGEST_PAUSE_MS)

    async def _join(self) -> bool:
        station = self._station
        try:
            station.connect(self._credentials["ssid"], self._credentials["password"])
            for _ in range(_JOIN_TIMEOUT_MS // _POLL_MS):
                await asyncio.sleep_ms(_POLL_MS)
                if station.isconnected():
                    station.config(pm=station.PM_NONE)  # joining turns power saving on, which drops frames
                    self._home_channel = self.channel
                    return True
            # status() repeats the last attempt's failure while this one runs, so only time can tell.
            station.disconnect()
            self._listen_at_home()
        except _DRIVER_ERRORS as error:  # the driver was busy; the next attempt starts afresh
            print("wifi:", error)
        return False

    def _listen_at_home(self) -> None:
        self._station.config(pm=self._station.PM_NONE)
        try:
            self._station.config(channel=self._home_channel)
        except _DRIVER_ERRORS as error:  # the driver is still busy, or the region forbids the channel
            print("wifi:", error)
