"""What a board runs in place of the node while it takes an update: dark, and with the heap to itself.

It is also where a board waits after crashing twice, and where a build on trial proves that it can be
replaced in its turn.
"""

import asyncio
import json

from micropython import const

from ..control.commands import id_of
from ..protocol.ticks import since
from . import _log, recall, storage
from .leds import Leds
from .mqtt import BUFFER_BYTES, Client
from .tasks import now
from .update import gate
from .update.imports import import_everything
from .update.stage import Stage
from .uplink import CONNECTION_ERRORS, join_broker, next_command
from .wifi import Wifi

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_IDLE_MS = const(30_000)  # with no word from the owner, the board goes back to being a node
_PAUSE_MS = const(100)


class Updater:
    def __init__(self, build: str) -> None:
        self.build = build
        self.on_trial = storage.is_on_trial()
        self._stage = Stage(build, self.on_trial)
        self.identity = storage.load_identity(self.on_trial)
        self.challenge = b""
        self.leds = Leds({})  # the node has darkened them
        self._heard_at = now()
        _log.start(self.identity)

    async def attend(self) -> None:
        wifi = Wifi(self.identity["wifi"], takes_over=True)
        joining = asyncio.create_task(wifi.stay_joined())
        if self.on_trial:
            await import_everything("tebed/" + self.build)
        buffer = bytearray(BUFFER_BYTES)
        while self._left_ms() > 0:
            if not wifi.down:
                await self._serve(buffer)
            await asyncio.sleep_ms(_PAUSE_MS)
        joining.cancel()

    def _left_ms(self) -> int:
        return (
            _IDLE_MS if self.on_trial else _IDLE_MS - since(self._heard_at, now())
        )  # the guard ends a trial

    async def _serve(self, buffer: bytearray) -> None:
        """One connection, from start to end. A silent one is made afresh, so it needs no pings."""
        client = await join_broker(self.identity, buffer, 0)
        if client is None:
            await asyncio.sleep_ms(_PAUSE_MS * 4)
            return
        try:
            await self._acknowledge(client, {"id": "", "ok": True})  # so the host need not keep asking
            while (left_ms := self._left_ms()) > 0:
                await self._obey(client, await asyncio.wait_for_ms(next_command(client), left_ms))
        except CONNECTION_ERRORS as error:
            print("updater:", repr(error))
        await client.close()

    async def _obey(self, client: Client, command: "dict[str, Any]") -> None:
        ack = {"id": id_of(command), "ok": True}
        if command.get("op") == "update":
            ack.update(gate.answer(command, self, self._stage.work))
            if "sealed" in ack:
                self._heard_at = now()
        elif command.get("op") == "logs":
            ack.update(recall.answer(command, self))
        else:
            return  # its sender repeats it until the node is back
        if ack["id"] is not None:
            await self._acknowledge(client, ack)

    async def _acknowledge(self, client: Client, ack: "dict[str, Any]") -> None:
        await client.publish(self.identity["topic"] + "/ack", (json.dumps(ack),))


def run(build: str) -> None:
    asyncio.run(Updater(build).attend())
