"""The station interface, which ESP-NOW shares, and its tie to the access point."""

import asyncio

import network
from micropython import const

from . import offline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POLL_MS = const(250)
_WATCH_MS = const(1000)
_JOIN_TIMEOUT_MS = const(15_000)
_ADMISSION_MS = const(6000)  # a scan and a handshake, without DHCP
_FIRST_PAUSE_MS = const(1000)
_LONGEST_PAUSE_MS = const(30_000)
_LEAST_POWER_DBM = const(2)
_MOST_POWER_DBM = const(20)
_RAISES_DB = (0, 6, 18)  # tried in turn
_DRIVER_ERRORS = (OSError, RuntimeError)  # the second is for codes that MicroPython has no words for


class Wifi:
    def __init__(self, credentials: "dict[str, Any]", takes_over: bool = False) -> None:
        self._credentials = credentials
        self._station: Any = network.WLAN(network.STA_IF)
        self._station.active(True)
        self._home_channel = credentials["channel"] or 1
        self._wanted_dbm = _LEAST_POWER_DBM
        self._raise_db = 0
        self.raised_db = 0  # above the power that was set
        if not takes_over or self.down:
            self._leave()  # a soft reset leaves the last association standing
        # The driver's own retries would scan without pause, and a scanning radio is deaf to ESP-NOW.
        self._configure(reconnects=0)

    @property
    def channel(self) -> int:
        return int(self._station.config("channel"))

    @property
    def down(self) -> bool:
        return bool(self._credentials["ssid"]) and not self._station.isconnected()

    def set_power(self, dbm: int) -> None:
        self._wanted_dbm = max(dbm, _LEAST_POWER_DBM)
        self._apply_power()

    async def stay_joined(self) -> None:
        """The power caps the uplink too, and no command can reach a board that is too quiet to be heard."""
        failures, pause_ms = 0, _FIRST_PAUSE_MS
        while True:
            if not self.down:
                await asyncio.sleep_ms(_WATCH_MS)
                continue
            self._raise_db = _RAISES_DB[failures % len(_RAISES_DB)]
            failure = await self._join()
            if failure is None:
                if failures > len(_RAISES_DB) and self._raise_db:
                    self._leave()  # even full power had failed, so the power may not have been the cause
                failures, pause_ms = 0, _FIRST_PAUSE_MS
                offline.trying()
                continue
            self._leave()
            failures += 1
            offline.failed("wifi", failure)
            await asyncio.sleep_ms(pause_ms)
            if failures > 1:
                pause_ms = min(pause_ms * 2, _LONGEST_PAUSE_MS)

    async def _join(self) -> "str | None":
        """None, or why not."""
        station = self._station
        self._apply_power()
        try:
            station.connect(self._credentials["ssid"], self._credentials["password"])
            at_first = status = station.status()  # it can go on showing the last attempt's failure
            for waited_ms in range(0, _JOIN_TIMEOUT_MS, _POLL_MS):
                await asyncio.sleep_ms(_POLL_MS)
                if station.isconnected():
                    self._configure(pm=station.PM_NONE)  # joining turns power saving on, which drops frames
                    self._home_channel = self.channel
                    return None
                status = station.status()
                is_news = status != at_first or (waited_ms > _ADMISSION_MS and not self._is_admitted())
                if status < network.STAT_IDLE and is_news:
                    return str(status)
        except _DRIVER_ERRORS as error:  # the driver was busy; the next attempt starts afresh
            return str(error)
        return "dhcp" if self._is_admitted() else str(status)

    def _is_admitted(self) -> bool:
        try:
            self._station.status("rssi")
        except _DRIVER_ERRORS:
            return False
        return True

    def _leave(self) -> None:
        try:
            self._station.disconnect()
        except _DRIVER_ERRORS as error:
            print("wifi:", error)
        self._raise_db = 0
        self._apply_power()
        self._configure(pm=self._station.PM_NONE)
        self._configure(channel=self._home_channel)

    def _apply_power(self) -> None:
        dbm = min(self._wanted_dbm + self._raise_db, _MOST_POWER_DBM)
        self.raised_db = dbm - self._wanted_dbm
        self._configure(txpower=dbm)

    def _configure(self, **values: int) -> None:
        try:
            self._station.config(**values)
        except _DRIVER_ERRORS as error:  # the driver is still joining, or the region forbids the channel
            print("wifi:", error)
