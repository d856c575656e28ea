"""The task that ranges: it joins the chip to the exchange and the turns, and reports what they find."""

import asyncio
import json
import os
import random

from ...protocol.ticks import after, since
from ..tasks import now, unload
from .dw1000 import Dw1000
from .exchange import FRAME_BYTES, USUAL_ANTENNA_DELAY, Exchange
from .turns import AIR_MS, Turns

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, Protocol

    from ...protocol.node import Node

    class Host(Protocol):
        """What ranging needs of the sensor."""

        node: Node
        boot: int
        news: asyncio.Event


_ANSWER_MS = 150  # a neighbour may be collecting garbage, or deciding
_LEAVING_MS = 4  # ample for a frame to leave, beyond its air time
_RESTART_MS = 3000
_REPORT_MS = 1000
_MOST_WAITING = 16
_MOST_UNANNOUNCED = 8
_MOST_FAILURES = 64
_TOKEN_BITS = 8
_DELAY_MASK = 0xFFFF
_DELAY_FILE = "antenna.json"


class Ranger:
    def __init__(self, identity: "dict[str, Any]", sensor: "Host") -> None:
        self._identity = identity
        self._sensor = sensor
        self._flag = asyncio.ThreadSafeFlag()
        # The first release with ranging wrote neither into an identity.
        self._mode: str = identity["ranging"].get("mode", "fast")
        self._amplifier: bool = identity["ranging"].get("amplifier", False)
        self._turns = Turns(now(), AIR_MS[self._mode])
        self._exchange = Exchange(identity["testbed_id"], identity["address"], self._turns.has_range)
        self._waiting: list[tuple[int, int]] = []
        self._report_at = self._busy_until = now()
        self._unannounced = 0  # frames since the last interrupt
        self._fault: str | None = None
        self._load_calibration()
        sensor.node.link_filter = self._turns.has_range

    async def run(self) -> None:
        chip = None
        while True:
            try:
                chip = chip or Dw1000(self._identity["ranging"], FRAME_BYTES, self._interrupt)
                delay = self._delay
                await self._start(chip)
                self._turns.due_at = self._busy_until = now()
                while delay == self._delay:
                    await self._take_turn(chip)
                self._waiting.clear()
            except (OSError, ValueError) as error:
                self._fault = str(error) if chip else "has a pin that does not suit this board"
                self._turns.visits_left.clear()
                await asyncio.sleep_ms(_RESTART_MS)

    def status(self) -> "dict[str, Any]":
        return {
            "fault": self._fault,
            "antenna_delay": self._delay,
            "mode": self._mode,
            "amplifier": self._amplifier,
            "calibration": self._calibration,
        }

    def take_unsent(self) -> "dict[str, Any] | None":
        """Ranges would push verdicts out of the journal, so they bypass it. A lost one is measured again."""
        if not self._waiting or 0 < since(now(), self._report_at) <= _REPORT_MS:
            return None
        self._report_at = after(now(), _REPORT_MS)
        ranges, self._waiting = self._waiting, []
        return {"type": "ranges", "boot": self._sensor.boot, "ms": now(), "ranges": ranges}

    def calibrate(self, delay: int) -> None:
        """Raises OSError when it cannot be stored."""
        stored = {"format": 2, "antenna_delay": delay, "mode": self._mode, "amplifier": self._amplifier}
        with open(_DELAY_FILE + "~", "w") as file:
            file.write(json.dumps(stored))
        os.rename(_DELAY_FILE + "~", _DELAY_FILE)
        self._load_calibration()
        self._waiting.clear()

    def _load_calibration(self) -> None:
        """The delay is the antenna's, so unlike the settings it outlasts a change of id."""
        try:
            with open(_DELAY_FILE) as file:
                stored = json.load(file)
            self._delay = int(stored["antenna_delay"]) & _DELAY_MASK
        except (OSError, ValueError, KeyError, TypeError):
            self._delay = USUAL_ANTENNA_DELAY
        if self._delay == USUAL_ANTENNA_DELAY:
            self._calibration = "none"
        elif (stored.get("mode", "fast"), stored.get("amplifier", False)) != (self._mode, self._amplifier):
            self._calibration = "stale"
        else:  # a delay of format 1 was fitted to ranges with their bias, and so holds a part of it
            self._calibration = "biased" if stored.get("format") == 1 else "valid"

    async def _start(self, chip: Dw1000) -> None:
        from .bring_up import start

        unload(lambda name: name.endswith(".bring_up"))  # `start` holds on to it until this returns
        pan, address = self._identity["testbed_id"], self._identity["address"]
        await start(chip, pan, address, self._delay, self._mode, self._amplifier)

    async def _take_turn(self, chip: Dw1000) -> None:
        """Answer others until it is time, and then range one neighbour."""
        turns, exchange = self._turns, self._exchange
        while await self._serve(chip, turns.due_at):
            pass
        peer = turns.take([neighbour.address for neighbour in self._sensor.node.neighbours.heard], now())
        if peer is not None:
            chip.stop()
            self._send(chip, exchange.begin(peer, random.getrandbits(_TOKEN_BITS)))
            while await self._serve(chip, now()):
                pass
            if exchange.range_mm is None:
                turns.fail(now())
            else:
                turns.succeed()
                self._waiting = self._waiting[1 - _MOST_WAITING :] + [(peer, exchange.range_mm)]
                self._sensor.news.set()
        chip.check()
        if turns.failures < _MOST_FAILURES:
            self._fault = None
        elif peer is not None and not turns.failures % _MOST_FAILURES:
            raise OSError("gets no answer from any neighbour")

    async def _serve(self, chip: Dw1000, until: int) -> bool:
        """Wait for a frame and deal with it. False if the time is up, and no exchange is under way."""
        exchange = self._exchange
        try:
            wait_ms = max(since(now(), until), since(now(), self._busy_until), 1)
            await asyncio.wait_for_ms(self._flag.wait(), wait_ms)
        except asyncio.TimeoutError:  # noqa: UP041 - MicroPython has no builtin of that name
            pass
        woke_at, frame = now(), chip.take()
        if frame is not None:
            self._unannounced += 1
            if self._unannounced > _MOST_UNANNOUNCED:
                raise OSError("does not interrupt")
            if not frame:
                self._turns.give_way()
            answer = frame and exchange.hear(frame, chip.sent_at, chip.received_at)
            if exchange.noticed is not None:
                self._turns.note_range(exchange.noticed)
                exchange.noticed = None
            if answer:
                self._send(chip, answer)
                return True
            chip.listen()
            if not exchange.awaited:
                self._busy_until = woke_at
        if since(self._busy_until, woke_at) < 0:
            return True
        exchange.awaited, self._busy_until = 0, woke_at
        return since(until, woke_at) < 0

    def _send(self, chip: Dw1000, frame: bytes) -> None:
        chip.send(frame)
        air_ms = AIR_MS[self._mode]
        busy_ms = air_ms + (_ANSWER_MS + air_ms if self._exchange.awaited else _LEAVING_MS)
        self._busy_until = after(now(), busy_ms)

    def _interrupt(self, _pin: "Any") -> None:
        self._unannounced = 0
        self._flag.set()
