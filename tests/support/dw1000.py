"""The firmware's DW1000 driver on stand-in chips, in this process and in the chips' own time."""

import importlib
import sys
from types import SimpleNamespace
from unittest.mock import patch

from tebed.lab.ranging import Ranging
from tebed.virtual.dw1000.air import Conditions, UwbAir
from tebed.virtual.dw1000.physics import TICKS_PER_US
from tebed_device.esp32.ranging.exchange import FRAME_BYTES, Exchange

PAN = 0x7E57
PINS = Ranging().pins


class Room:
    def __init__(self, positions, mode="fast", amplified=(), **conditions):
        self.mode, self.amplified = mode, amplified
        self.air = UwbAir(Conditions(**conditions))
        self.chips = {name: self.air.add(name, name in amplified) for name in positions}
        self.air.place(positions)

    def wait(self, ms):
        self.air.advance(self.air.now + round(ms * 1000 * TICKS_PER_US))

    def board(self, name, antenna_delay=16450):
        return Board(self, name, antenna_delay)

    def measure(self, initiator, responder, delays_ms=(5, 5, 5, 5)):
        initiator.poll(responder)
        for board, ms in zip((responder, initiator) * 2, delays_ms, strict=True):
            self.wait(ms)
            board.serve()
        initiator.exchange.awaited = responder.exchange.awaited = 0
        return initiator.exchange.range_mm


class Board:
    """Plays the firmware's task, a step at a time. It is its own `machine.SPI` too."""

    def __init__(self, room, name, antenna_delay):
        self.room, self.chip, self.address = room, room.chips[name], int(name)
        self.exchange = Exchange(PAN, self.address, lambda _: True)
        dw1000, self._bring_up = self._firmware()
        self.driver = dw1000.Dw1000(PINS, FRAME_BYTES, None)
        self.start(antenna_delay)

    def start(self, antenna_delay=16450, mode=None, amplifier=None):
        amplifier = str(self.address) in self.room.amplified if amplifier is None else amplifier
        radio = mode or self.room.mode, amplifier
        for _ in self._bring_up.start(self.driver, PAN, self.address, antenna_delay, *radio).__await__():
            pass

    def poll(self, other, token=1):
        self.driver.stop()
        self.driver.send(self.exchange.begin(other.address, token))

    def serve(self):
        frame = self.driver.take()
        if answer := frame and self.exchange.hear(frame, self.driver.sent_at, self.driver.received_at):
            self.driver.send(answer)
        elif frame is not None:
            self.driver.listen()
        return frame

    def write(self, data):
        self._sent = data

    def read(self, length):
        sent, self._sent = self._sent, None
        return self.chip.transfer(sent + bytes(length))[-length:]

    def _drive(self, pin, level):
        if pin == PINS["reset"]:
            self.chip.hold_in_reset(not level)
        elif level and self._sent:
            self.chip.transfer(self._sent)

    def _firmware(self):
        def pin(number, *_, **__):
            return SimpleNamespace(value=lambda level: self._drive(number, level), irq=lambda *_: None)

        async def sleep_ms(ms):
            self.room.wait(ms)

        pin.IN = pin.OUT = pin.OPEN_DRAIN = pin.IRQ_RISING = None
        modules = {
            "machine": SimpleNamespace(Pin=pin, SPI=lambda *_, **__: self),
            "asyncio": SimpleNamespace(sleep_ms=sleep_ms),
        }
        with patch.dict(sys.modules, modules):
            return [
                importlib.import_module(f"tebed_device.esp32.ranging.{name}")
                for name in ("dw1000", "bring_up")
            ]
