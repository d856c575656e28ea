"""Puts the meter between the firmware and all that is not Python on the chip."""

import asyncio
import io
import os
import sys
import time

import aioespnow
import machine
import neopixel
import network

from . import crypto, flash, prices
from .collector import Collector
from .meter import METER, priced
from .stopwatch import host_time, host_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_asyncio: "Any" = asyncio
_modules: "Any" = sys.modules
_INPUT_SLACK_US = 4000  # what arrives in this time is seen at the next look, which spares the host a sleep
_PIN_SLACK_US = 300
_SPI_BYTE_US = 4  # at 2 MHz


def start_on_blocks(device: "Any") -> None:
    """For a board that keeps its files on a block device of this class."""
    flash.price_blocks(device)
    _start()


def start_on_host_files() -> None:
    """For a board whose module path has the stand-ins, and then the firmware."""
    _import_standins()
    sys.path.pop(sys.path.index(__file__.rsplit("/", 2)[0]))
    flash.HostFiles(next(path for path in sys.path if path.startswith("/"))).take_over()
    _start()


def _import_standins() -> None:
    __import__("esp32")
    if _has_dw1000():
        __import__("_spi")


def _has_dw1000() -> bool:
    return os.getenv("TEBED_DW1000") not in (None, "{}")


def _start() -> None:
    _price_clocks()
    _price_hardware()
    _price_streams()
    _modules["hashlib"], _modules["cryptolib"] = crypto.Hashlib, crypto.Cryptolib
    METER.tare()
    _modules["gc"] = Collector()
    METER.start()


def _price(owner: "Any", names: str, price_us: "Any", slack_us: "int | None" = None) -> None:
    for name in names.split():
        setattr(owner, name, priced(getattr(owner, name), price_us, slack_us))


def _price_with_keywords(owner: "Any", name: str, price_us: int) -> None:
    call = getattr(owner, name)
    charged = priced(lambda arguments, keywords: call(*arguments, **keywords), price_us, 0)
    setattr(owner, name, lambda *arguments, **keywords: charged(arguments, keywords))


def _price_clocks() -> None:
    clock: Any = time
    narrow_ms, add = clock.ticks_ms, clock.ticks_add
    clock.ticks_add, clock.ticks_diff = add, clock.ticks_diff  # found at once from now on
    zero_ms = narrow_ms() - host_time.ticks_ms()
    clock.ticks_ms = priced(lambda: add(zero_ms, METER.now_us() // 1000), prices.CALL_US)
    clock.ticks_us = priced(METER.now_us, prices.CALL_US)
    _asyncio.core.ticks = priced(lambda: METER.now_us() // 1000, prices.CALL_US)
    _price(clock, "time time_ns", 0, 0)
    for name in ("sleep", "sleep_ms", "sleep_us"):
        setattr(clock, name, priced(_idling(getattr(clock, name)), 0, 0))


def _idling(sleep: "Any") -> "Any":
    def idle(length: float) -> None:
        sleep(length)
        METER.has_idled()

    return idle


def _price_hardware() -> None:
    radio = aioespnow.AIOESPNow
    _price(radio, "send", prices.FRAME_SEND_US, 0)
    _price(radio, "irecv", prices.FRAME_READ_US, _INPUT_SLACK_US)
    _price(radio, "any", prices.CALL_US, _INPUT_SLACK_US)
    _price(radio, "stats", 0)
    _price(type(network.WLAN()), "active connect disconnect", prices.CALL_US, 0)
    _price_with_keywords(type(network.WLAN()), "config", prices.CALL_US)
    _price(type(network.WLAN()), "isconnected status", prices.CALL_US)
    _price(machine.Pin, "value", prices.CALL_US, _PIN_SLACK_US)
    _price(neopixel.NeoPixel, "write", prices.CALL_US, 0)
    _price(machine.WDT, "feed", 0, 0)
    _price(machine, "reset", 0, 0)
    if _has_dw1000():
        _price_with_keywords(machine.SPI, "__init__", prices.SPI_TRANSFER_US)
        _price(machine.SPI, "take_interrupt", prices.CALL_US)
        _price(machine.SPI, "write", lambda _, data: prices.SPI_TRANSFER_US + len(data) * _SPI_BYTE_US)
        _price(
            machine.SPI, "read", lambda _, size: prices.SPI_TRANSFER_US + size * _SPI_BYTE_US, _PIN_SLACK_US
        )


class _Socket:
    """What a stream reads and writes. With TLS the host's time counts too, for it is mostly the cipher's."""

    def __init__(self, socket: "Any") -> None:
        self.polled = socket
        self.close = priced(socket.close, prices.SOCKET_WRITE_US, 0)
        for name, price_us, slack_us in (
            ("write", prices.SOCKET_WRITE_US, 0),
            ("read", prices.SOCKET_READ_US, None),
        ):
            call = getattr(socket, name)
            setattr(
                self, name, priced(_metered(call) if hasattr(socket, "cipher") else call, price_us, slack_us)
            )

    def __getattr__(self, name: str) -> "Any":
        return getattr(self.polled, name)


def _metered(call: "Any") -> "Any":
    def metered(argument: "Any") -> "Any":
        METER.start()
        try:
            return call(argument)
        finally:
            METER.stop(host_us())

    return metered


def _price_streams() -> None:
    queue, stream = _asyncio.core.IOQueue, _asyncio.StreamReader
    wait_io_event, make_stream = queue.wait_io_event, stream.__init__
    queue_read, queue_write = queue.queue_read, queue.queue_write

    def poll(self: "Any", timeout_ms: int) -> None:
        METER.work(
            prices.SOCKET_POLL_US
            * sum([not isinstance(source, io.IOBase) for _, _, source in self.map.values()])
        )
        if timeout_ms:
            METER.catch_up()
        wait_io_event(self, timeout_ms)
        if timeout_ms:
            METER.has_idled()

    queue.wait_io_event = priced(poll, prices.POLL_US, _INPUT_SLACK_US)
    queue.queue_read = lambda self, source: queue_read(self, getattr(source, "polled", source))
    queue.queue_write = lambda self, sink: queue_write(self, getattr(sink, "polled", sink))
    stream.__init__ = lambda self, socket, *extra: make_stream(self, _Socket(socket), *extra)
