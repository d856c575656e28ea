"""Starts the firmware's tasks, and turns a crash in any of them into a report and a reboot."""

import asyncio
import time

import machine
from micropython import const

from . import _log, heap, storage
from .leds import Leds
from .sensor import Sensor
from .tasks import MakeWay, now, unload
from .update.greeting import greeting
from .uplink import Uplink
from .wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .uplink import Job

_RESERVE_BYTES = const(512)  # given up at a crash, so that even a MemoryError can be reported
_CRASH_PAUSE_MS = const(1000)  # leaves a board that crashes at once open to Ctrl-C, and so to flashing
_FULL_HEAP = const("MemoryError: the heap is full")

_has_run = False


class Firmware:
    def __init__(self, identity: "dict[str, Any]", build: str) -> None:
        self.identity = identity
        self.build = build
        self._tasks: list[Any] = []
        self._reserve: bytes | None = bytes(_RESERVE_BYTES)
        self.on_trial = storage.is_on_trial()
        self.recovered_at: int | None = None  # from a crash
        self.leds = Leds({})
        self.challenge = b""  # for `update.gate`
        _log.start(identity)
        print("started build", build)

    def main(self) -> "Job":
        return self._guarded(self._be_a_node())

    async def _be_a_node(self) -> None:
        self._start_other_tasks()
        await self.sensor.keep_time()

    def _start_other_tasks(self) -> None:
        identity, crash = self.identity, storage.take_crash()
        if crash:
            self.recovered_at = now()
        led_error = self._wire_leds()
        wifi = Wifi(identity["wifi"])
        self.sensor = sensor = Sensor(identity, self.build, self.leds, wifi)
        for report in (crash, led_error):
            if report:
                sensor.journal.add_crash(report, now())
        if "ranging" in identity:
            from .ranging.ranger import Ranger

            sensor.ranger = Ranger(identity, sensor)
            self._tasks.append(self._spawn(sensor.ranger.run()))
        uplink = Uplink(identity, sensor, wifi, self._spawn, self._attend)
        for job in (wifi.stay_joined(), uplink.stay_connected(), sensor.radio.listen(sensor.hear)):
            self._tasks.append(self._spawn(job))

    def _wire_leds(self) -> "str | None":
        try:
            self.leds = Leds(self.identity["leds"])
        except ValueError as error:  # run on, dark, so that the host gets to hear of it
            report = "the LED pins do not suit this chip: " + str(error)
            if self.on_trial:
                raise ValueError(report) from None
            return report
        if self.on_trial:  # a build that hung would leave its last colour standing
            self.leds = Leds({})
        return None

    def _attend(self, command: "dict[str, Any]") -> "Any":
        """The code for "update" and "logs" is on the heap only while it runs."""
        try:
            if command["op"] == "logs":
                from .recall import answer
            elif "sealed" in command:
                from .update.gate import answer
            else:
                return greeting(self)
            return answer(command, self)
        except MemoryError:
            if command.get("insist") and "update_key" in self.identity:  # the updater has room
                storage.order_boot("_updater 60")
                self.leds.show(None)
                machine.reset()
            return {"ok": False, "error": "the heap is full"}
        finally:  # the empty package `update` stays, as finding it takes nearly as long as loading the gate
            unload(lambda name: name.split(".")[-1] in ("gate", "seal", "recall"))

    def _spawn(self, job: "Job") -> "Any":
        return asyncio.create_task(self._guarded(job))

    async def _guarded(self, job: "Job") -> None:
        try:
            await job
        except Exception as error:
            self._crash(error)

    def _crash(self, error: Exception) -> None:
        """Apart from `_guarded`, whose variables take heap in every task."""
        self._reserve = None
        self.leds.show(None)  # a node that has stopped must not go on showing blue
        try:
            self.let_go_of_the_node()
            name = _FULL_HEAP if isinstance(error, MemoryError) else type(error).__name__
            storage.save_crash(name, self.on_trial)  # in case there is no room for more
            from .crash import record

            record(error, self)
        finally:
            time.sleep_ms(_CRASH_PAUSE_MS)
            machine.reset()

    def let_go_of_the_node(self) -> None:
        """It will not run again, and its room is needed. A deleted attribute would stay on the heap."""
        if hasattr(self, "sensor"):
            self.sensor.node = None  # type: ignore[assignment]


def run(build: str) -> None:
    """Returns only for the updater. There is no watchdog: it would reset a board during an upload."""
    global _has_run
    if _has_run:  # a linked build has let go of the code that starts it
        machine.reset()
    _has_run = True
    heap.pace_collector(heap.free_bytes())
    firmware = Firmware(storage.load_identity(storage.is_on_trial()), build)
    try:
        asyncio.run(firmware.main())
    except MakeWay:
        firmware.let_go_of_the_node()
    finally:
        firmware.leds.show(None)
