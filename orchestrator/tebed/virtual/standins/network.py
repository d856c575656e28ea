"""Stands in for the ESP32's network module. The medium plays the access point."""

import _board
from _board import Radio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

STA_IF = 0
_JOIN = 0xFF


class _Station:
    PM_NONE = 0

    def __init__(self) -> None:
        self._line = _board.open_line()
        self._wanted = self._joined = False

    def active(self, on: "bool | None" = None) -> bool:
        if on is not None:
            Radio.started = on
        return Radio.started

    def connect(self, ssid: str, key: str = "") -> None:
        _require_started()
        self._wanted = True
        _board.tell_medium(self._line, _JOIN, ssid.encode()[:32] + b"\0" + key.encode()[:64])

    def disconnect(self) -> None:
        _require_started()
        self._wanted = self._joined = False

    def isconnected(self) -> bool:
        answer = _board.hear_medium(self._line)
        while answer:
            self._joined = self._wanted and answer[0] != 0
            if self._joined:
                Radio.power_saving = True
                _tune(answer[0])
            answer = _board.hear_medium(self._line)
        return self._joined

    def config(self, name: "str | None" = None, **values: "Any") -> "Any":
        if name is not None:
            if name not in ("mac", "channel"):
                raise ValueError("unknown config param")
            return _board.MAC if name == "mac" else Radio.channel
        for key, value in values.items():
            if key == "pm":
                Radio.power_saving = value != self.PM_NONE
            elif key == "txpower":
                _require_started()
                if not 2 <= value <= 21:
                    raise OSError("Wifi Invalid Argument")
            elif key == "channel":
                _require_started()
                if self._joined or not 1 <= value <= 13:
                    raise RuntimeError("Wifi Unknown Error 0x0102")
                _tune(value)
            elif key != "reconnects":
                raise ValueError("unknown config param")
        return None


_station = _Station()


def WLAN(interface: int = STA_IF) -> _Station:
    if interface != STA_IF:
        raise ValueError("invalid WLAN interface identifier")
    return _station


def _require_started() -> None:
    if not Radio.started:
        raise OSError("Wifi Not Started")


def _tune(channel: int) -> None:
    Radio.channel = channel
    if Radio.on_retune:
        Radio.on_retune()
