"""The packets of device/telosb/Tebed.h, to and from the messages of docs/mqtt.md."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tebed_device.control import settings as rules
from tebed_device.control.journal import verdict_of
from tebed_device.telosb.reports import COUNTERS, TRANSITION_LAYOUT, transition_from

Message = dict[str, Any]

FORMAT = 1
MOST_LISTED = {"allow": 32, "blocked": 12}
_KEEP_LIST = 0xFF
_EVENT, _NEIGHBOURS, _STATUS, _LINKS = range(4)
_OPS = ("report", "configure", "reset", "resend", "blink")
_NUMBERS = {"reset": ("epoch",), "resend": ("boot", "seq"), "blink": ("seconds",)}
_SHAPINGS = ("list", "rssi", "off")
_PLAIN_VALUES = ("rssi_floor_dbm", "tx_power_dbm", "repeat_ms", "hold_ms")
_COUNTERS = (*COUNTERS, "shaped", "radio_errors")

_ORIGIN = struct.Struct(">BBHHH")
_VERDICT = struct.Struct(">" + TRANSITION_LAYOUT)
_LINK = struct.Struct(">BBHH")
_VALUES = struct.Struct(">?iiBbbHH")
_STATUS_BODY = struct.Struct(f">BH6sBHH{_VERDICT.size}s{_VALUES.size}sB{len(_COUNTERS)}I")


@dataclass(frozen=True)
class Report:
    """An event or a status. A status bears the token of the last command obeyed."""

    testbed: int
    address: int
    kind: str
    message: Message
    token: int = 0


class Decoder:
    """A status comes in several packets, and counts only if all arrive."""

    def __init__(self) -> None:
        self._number: tuple[int, int] | None = None  # the boot and the number of the status that is coming
        self._neighbours: list[tuple[int, int, bool]] = []
        self._links: list[tuple[int, ...]] = []

    def decode(self, packet: bytes) -> Report | None:
        try:
            version, kind, testbed, address, boot = _ORIGIN.unpack_from(packet)
            body = packet[_ORIGIN.size :]
            if version != FORMAT:
                return None
            if kind == _EVENT:
                return Report(testbed, address, "event", _event(boot, body))
            if kind == _NEIGHBOURS:
                self._neighbours, self._links, self._number = _neighbours(body), [], (boot, body[0])
            elif kind == _LINKS and self._number == (boot, body[0]):
                self._links += _LINK.iter_unpack(body[1:])
            elif kind == _STATUS and self._number == (boot, body[0]):
                self._number = None
                token, status = _status(body[: _STATUS_BODY.size])
                status |= {"boot": boot, "address": address, "neighbours": self._neighbours}
                if newer := body[_STATUS_BODY.size :]:  # which images of frame format 1 leave out
                    rows = zip(self._neighbours, self._links, strict=True)
                    status |= {"protocol": newer[0], "links": [(heard[0], *link) for heard, link in rows]}
                if newest := newer[1:]:  # as those of format 2 do this
                    (status["withdrawal_ms"],) = struct.unpack_from(">I", newest)
                return Report(testbed, address, "status", status, token)
        except (struct.error, ValueError, LookupError):
            pass
        return None


def check_settings(changes: Any) -> None:
    """Raise ValueError unless a mote can make every change."""
    rules.check(changes)
    if changes.get("algorithm", "te") != "te":
        raise ValueError(f"a TelosB runs te only. Use ESP32 boards for {changes['algorithm']}")
    for name, most in MOST_LISTED.items():
        if len(changes.get(name, ())) > most:
            raise ValueError(f"{name} has {len(changes[name])} addresses, and a TelosB holds {most}")


def encode(command: Mapping[str, Any], token: int = 0, settings: Mapping[str, Any] | None = None) -> bytes:
    """For a command that has been checked. `settings` are those in the mote's latest status."""
    op = command["op"]
    header = struct.pack(">BBH", FORMAT, _OPS.index(op), token)
    if op != "configure":
        numbers = [command[key] for key in _NUMBERS.get(op, ())]
        return header + _words(numbers, 2)
    wanted = {**(settings or {}), **command["settings"]}
    values = _VALUES.pack(
        wanted["beacon"] is not None,
        *(wanted["beacon"] or (0, 0)),
        _SHAPINGS.index(wanted["shaping"]),
        *(wanted[name] for name in _PLAIN_VALUES),
    )
    return (
        header + values + _list(wanted, "allow") + bytes([wanted["loss_percent"]]) + _list(wanted, "blocked")
    )


def _words(numbers: Sequence[int], room: int) -> bytes:
    return struct.pack(f">{len(numbers)}H", *numbers).ljust(2 * room, b"\0")


def _list(settings: Mapping[str, Any], name: str) -> bytes:
    count = len(settings[name]) if name in settings else _KEEP_LIST
    return bytes([count]) + _words(settings.get(name, ()), MOST_LISTED[name])


def _verdict(packed: bytes) -> Message:
    return verdict_of(transition_from(_VERDICT.unpack(packed)))


def _event(boot: int, body: bytes) -> Message:
    seq, ms = struct.unpack_from(">HI", body)
    return {"boot": boot, "seq": seq, "ms": ms, "type": "state", **_verdict(body[6:])}


def _neighbours(body: bytes) -> list[tuple[int, int, bool]]:
    (linked,) = struct.unpack_from(">I", body, 1)
    heard = struct.iter_unpack(">Hb", body[5:])
    return [(address, rssi, bool(linked >> index & 1)) for index, (address, rssi) in enumerate(heard)]


def _status(body: bytes) -> tuple[int, Message]:
    _, token, build, channel, first_seq, next_seq, verdict, values, loss, *counts = _STATUS_BODY.unpack(body)
    is_beacon, x, y, shaping, *plain = _VALUES.unpack(values)
    return token, {
        "platform": "telosb",
        "runtime": "tinyos",
        "build": build.hex(),
        "channel": channel,
        "first_seq": first_seq,
        "next_seq": next_seq,
        "verdict": _verdict(verdict),
        "settings": {
            "beacon": [x, y] if is_beacon else None,
            "algorithm": "te",
            "shaping": _SHAPINGS[shaping],
            **dict(zip(_PLAIN_VALUES, plain, strict=True)),
            "loss_percent": loss,
        },
        "counters": dict(zip(_COUNTERS, counts, strict=True)),
    }
