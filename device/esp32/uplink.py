"""The node's line to its host. It runs in tasks of its own, so the protocol never waits for it."""

import asyncio
import binascii
import gc
import json
import os

from micropython import const

from ..control import commands
from ..protocol.ticks import after, since
from . import _log, offline
from .mqtt import BUFFER_BYTES, KEEPALIVE_S, Client, open_client
from .status import as_pieces
from .tasks import now, wait

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Coroutine
    from typing import Any

    from .sensor import Sensor
    from .wifi import Wifi

    Job = Coroutine[Any, Any, None]

_HEARTBEAT_MS = const(2000)
_STATUS_DELAY_MS = const(250)  # after a change
_STATUS_DELAY_PER_LINK_MS = const(30)  # a long status costs the time of many frames
_LOG_MS = const(250)  # however much is printed, a packet at most this often
_PING_MS = const(4000)
_FIRST_PAUSE_MS = const(250)
_LONGEST_PAUSE_MS = const(2000)
_MAX_WAITING_ACKS = const(8)
_SILENCE_MS = KEEPALIVE_S * 1000
CONNECTION_ERRORS = (OSError, EOFError, asyncio.TimeoutError)


class Uplink:
    def __init__(
        self,
        identity: "dict[str, Any]",
        sensor: "Sensor",
        wifi: "Wifi",
        spawn: "Callable[[Job], Any]",
        attend: "Callable[[dict[str, Any]], Any] | None" = None,
    ) -> None:
        self._identity = identity
        self._sensor = sensor
        self._wifi = wifi
        self._spawn = spawn
        self._attend = attend
        _log.news = sensor.news
        self._buffer = bytearray(BUFFER_BYTES)
        self._acks: list[str] = []
        self._status_at = now()

    async def stay_connected(self) -> None:
        self._spawn(offline.announce(self._identity))
        pause_ms = _FIRST_PAUSE_MS
        while True:
            if self._wifi.down or await self._serve():
                pause_ms = _FIRST_PAUSE_MS
            else:
                pause_ms = min(pause_ms * 2, _LONGEST_PAUSE_MS)
            await asyncio.sleep_ms(pause_ms)

    async def _serve(self) -> bool:
        """One connection, from start to end. False if it never came about."""
        client = await join_broker(self._identity, self._buffer, self._sensor.boot)
        if client is None:
            return False
        ended = asyncio.Event()
        halves = [
            self._spawn(_until_broken(half, ended)) for half in (self._read(client), self._write(client))
        ]
        await ended.wait()
        offline.lost()
        for half in halves:
            half.cancel()
        await client.close()
        return True

    async def _write(self, client: Client) -> None:
        sensor, topic = self._sensor, self._identity["topic"]
        ping_at = log_at = self._status_at = now()
        while not self._wifi.down:
            event = sensor.journal.take_unsent() or (sensor.ranger and sensor.ranger.take_unsent())
            if event:  # before any status, whose next_seq would look like a gap
                await client.publish(topic + "/event", (json.dumps(event),))
            elif self._acks or since(self._status_at, now()) >= 0:
                acks, self._acks = self._acks, []
                if since(self._status_at, now()) >= 0:
                    self._status_at, sensor.status_changed = after(now(), _HEARTBEAT_MS), False
                    await client.publish(
                        topic + "/status", *as_pieces(sensor.status(), sensor.node.neighbours.heard)
                    )
                for ack in acks:
                    await client.publish(topic + "/ack", (ack,))
            elif since(ping_at, now()) >= 0:
                ping_at = after(now(), _PING_MS)
                await client.ping()
            elif _log.is_due and not -_LOG_MS <= since(log_at, now()) < 0:
                log_at = after(now(), _LOG_MS)
                await client.publish(topic + "/log", (_log.take(sensor.boot),))
            else:
                if sensor.status_changed:
                    sensor.status_changed = False
                    delay_ms = max(
                        _STATUS_DELAY_PER_LINK_MS * len(sensor.node.neighbours.heard), _STATUS_DELAY_MS
                    )
                    self._status_at = after(now(), min(since(now(), self._status_at), delay_ms))
                await wait(sensor.news, since(now(), log_at if _log.is_due else self._status_at))

    async def _read(self, client: Client) -> None:
        while True:
            self._obey(await next_command(client))

    def _obey(self, command: "dict[str, Any]") -> None:
        sensor = self._sensor
        ack: dict[str, Any] = {"id": commands.id_of(command), "ok": True}
        try:
            if self._attend and command.get("op") in ("update", "logs"):
                ack.update(self._attend(command))
            else:
                self._status_at = now()  # which tells the outcome, before the ack does
                self._carry_out(command)
            ack["epoch"] = sensor.node.epoch
        except ValueError as error:
            ack.update({"ok": False, "error": str(error)})
        except OSError as error:
            ack.update({"ok": False, "error": "the settings could not be stored: " + str(error)})
        if ack["id"] is not None and len(self._acks) < _MAX_WAITING_ACKS:
            self._acks.append(json.dumps(ack))
        sensor.news.set()

    def _carry_out(self, command: "dict[str, Any]") -> None:
        sensor = self._sensor
        if (op := commands.checked_op(command)) == "configure":
            sensor.configure(command.get("settings"))
        elif op == "reset":
            sensor.reset(command["epoch"])
        elif op == "blink":
            sensor.blink(command["seconds"])
        elif op == "calibrate":
            if not sensor.ranger:
                raise ValueError("no ranging chip")
            sensor.ranger.calibrate(command["antenna_delay"])
        elif op == "resend" and command["boot"] == sensor.boot:
            sensor.journal.resend_from(command["seq"])


async def join_broker(identity: "dict[str, Any]", buffer: bytearray, boot: int) -> "Any":
    """A client that is logged in and subscribed, or None."""
    client: Any = None
    # A new id each time: some brokers let a dead connection's clean-up end its successor.
    topic, client_id = identity["topic"], "tebed-" + binascii.hexlify(os.urandom(8)).decode()
    will = json.dumps({"boot": boot})
    try:
        client = await asyncio.wait_for_ms(open_client(identity["broker"], buffer), _SILENCE_MS)
        connecting = client.connect(client_id, identity["broker"], topic + "/will", will)
        await asyncio.wait_for_ms(connecting, _SILENCE_MS)
        await client.subscribe(topic + "/command", identity["fleet_topic"] + "/command")
    except CONNECTION_ERRORS + (ValueError,) as error:  # mbedTLS raises ValueError for a bad certificate
        failure = repr(error)
        if "authorities" in identity["broker"]:
            from .trust import sessions

            failure = sessions.failure(error)
        offline.failed("login" if client else "connect", failure)
        if client:
            await client.close()
        gc.collect()  # closes a socket that a failed connect left open
        return None
    offline.online()
    return client


async def next_command(client: Client) -> "dict[str, Any]":
    while True:
        payload: bytes | None = await asyncio.wait_for_ms(client.next_payload(), _SILENCE_MS)
        try:
            command = json.loads(payload) if payload else None
        except (ValueError, RuntimeError, MemoryError):  # not JSON, or nested beyond reason
            continue
        if isinstance(command, dict):
            return command


async def _until_broken(half: "Job", ended: asyncio.Event) -> None:
    try:
        await half
    except CONNECTION_ERRORS as error:
        print("uplink:", repr(error))
    ended.set()
