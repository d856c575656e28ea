"""The sensor node: joins the protocol to the radio, the LEDs and the stored settings."""

import asyncio
import os
import sys

from micropython import const

from ..control import settings as rules
from ..control.journal import Journal, verdict_of
from ..protocol.frames import VERSION
from ..protocol.node import Node
from ..protocol.reports import BEACON
from ..protocol.ticks import Timing, after, since
from . import heap, storage
from .radio import Radio
from .tasks import now, unload, wait

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .leds import Leds
    from .ranging.ranger import Ranger
    from .wifi import Wifi

_BLINK_MS = const(150)
_RANGING_BUFFER_BYTES = const(2048)  # a hello from each of 20 neighbours; the driver needs the rest
_PROTOCOL = "tebed_device.protocol."
_CORE_MODULES = [name for name in sys.modules if name.startswith(_PROTOCOL)]  # no detector is loaded yet


class Sensor:
    def __init__(self, identity: "dict[str, Any]", build: str, leds: "Leds", wifi: "Wifi") -> None:
        self.boot = int.from_bytes(os.urandom(2), "big")
        self.journal = Journal(self.boot)
        self.news = asyncio.Event()  # there is something for the uplink to send
        self.status_changed = False
        self.ranger: Ranger | None = None
        self._owner = identity["topic"]
        self._build = build
        self._leds = leds
        self._wifi = wifi
        self._rescheduled = asyncio.Event()
        self._blink_until: int | None = None
        self._link_count = self._broadcasts = 0
        self._settings = settings = self._load_settings()
        wifi.set_power(settings["tx_power_dbm"])
        self.radio = Radio(settings, wifi, _RANGING_BUFFER_BYTES if "ranging" in identity else 0)
        self.node = Node(
            identity["address"],
            identity["testbed_id"],
            self.boot,
            now(),
            settings["algorithm"],
            self._beacon(),
            self._timing(),
        )
        self._wake_at = self.node.wake_at
        self._settle()

    async def keep_time(self) -> None:
        while True:
            self._show_blink()
            self.node.tick(now())
            self._settle()
            self._rescheduled.clear()
            pause_ms = since(now(), self._wake_at)
            await wait(self._rescheduled, pause_ms if self._blink_until is None else min(pause_ms, _BLINK_MS))

    def hear(self, frame: bytes, rssi: int) -> None:
        self.node.receive(frame, now(), rssi)
        self._settle()

    def configure(self, changes: "Any") -> None:
        """All or nothing. Raises ValueError for a bad setting, and OSError when it cannot be stored."""
        rules.check(changes)
        settings = self._settings
        changed = [name for name in changes if changes[name] != settings[name]]
        if any(name not in rules.FAULTS for name in changed):
            draft = settings.copy()
            draft.update(changes)
            storage.save_settings(self._owner, draft)
        settings.update(changes)
        if "tx_power_dbm" in changed:
            self._wifi.set_power(settings["tx_power_dbm"])
        if "algorithm" in changed:
            unload(lambda name: name.startswith(_PROTOCOL) and name not in _CORE_MODULES)  # the old detector
        if "algorithm" in changed or "repeat_ms" in changed or "hold_ms" in changed:
            self.node.reconfigure(settings["algorithm"], self._timing(), now())
        self.node.set_beacon(self._beacon(), now())
        self._settle()

    def reset(self, epoch: int) -> None:
        self.node.reset(epoch, now())
        self._settle()

    def blink(self, seconds: int) -> None:
        self._blink_until = after(now(), seconds * 1000)
        self._rescheduled.set()

    def status(self) -> "dict[str, Any]":
        """All but the neighbours."""
        free_heap = heap.free_bytes()  # before this status takes any
        heap.pace_collector(free_heap)
        counters = dict(self.node.counters.__dict__)
        counters.update({"shaped": self.radio.shaped, "radio_errors": self.radio.errors})
        runtime: Any = sys.implementation
        return {
            "free_heap": free_heap,
            "boot": self.boot,
            "address": self.node.address,
            "platform": "esp32",
            "protocol": VERSION,
            "runtime": runtime.name + " " + ".".join([str(part) for part in runtime.version[:3]]),
            "build": self._build,
            "channel": self._wifi.channel,
            "raised_db": self._wifi.raised_db,
            "first_seq": self.journal.first_seq,
            "next_seq": self.journal.next_seq,
            "verdict": verdict_of(self._latest),
            "settings": {name: value for name, value in self._settings.items() if name not in rules.LISTS},
            "withdrawal_ms": self.node.neighbours.stated_ms(),
            "counters": counters,
            "ranging": self.ranger and self.ranger.status(),
        }

    def _settle(self) -> None:
        """Carry out whatever the protocol has just decided."""
        node = self.node
        while node.outbox:
            self.radio.send(node.outbox.pop(0))
        if node.transitions:
            for transition in node.transitions:
                self.journal.add_transition(transition, now())
            self._latest = node.transitions[-1]
            node.transitions.clear()
            self._leds.show(node.state)
            self.news.set()
        if len(node.neighbours.linked) != self._link_count or node.counters.broadcasts != self._broadcasts:
            self._link_count, self._broadcasts = len(node.neighbours.linked), node.counters.broadcasts
            self.status_changed = True
            self.news.set()
        if node.wake_at != self._wake_at:
            self._wake_at = node.wake_at
            self._rescheduled.set()

    def _show_blink(self) -> None:
        if self._blink_until is None:
            return
        left_ms = since(now(), self._blink_until)
        if left_ms > 0:
            self._leds.show(BEACON if left_ms // _BLINK_MS & 2 else None)
        else:
            self._blink_until = None
            self._leds.show(self.node.state)

    def _load_settings(self) -> "dict[str, Any]":
        try:
            return storage.load_settings(self._owner)
        except ValueError as error:
            self.journal.add_crash("settings.json is damaged, so defaults apply: " + str(error), now())
            return rules.defaults()

    def _beacon(self) -> "tuple[int, int] | None":
        position = self._settings["beacon"]
        return (position[0], position[1]) if position else None

    def _timing(self) -> Timing:
        return Timing(self._settings["repeat_ms"], self._settings["hold_ms"])
