"""A board with TLS divides its memory before the node is loaded."""

import json

import pytest

from tebed.boards.esp32 import fit
from tests.device.esp32.test_firmware import on_board
from tests.support.updates import needs_micropython

pytestmark = needs_micropython
TLS, PLAIN = {"broker": {"authorities": ["AA=="]}}, {"broker": {"host": "authorities"}}
CLASSIC_OWN, CLASSIC_SYSTEM = 56_000, 100_500

# The ESP32's two heaps, by gc_try_add_heap in MicroPython's gc.c. Only bytearrays and threads take from them.
BOOT = """
import builtins, json, sys
import esp32

class Chip:
    own, system, used, stack, held = %d, %d, 9000, 5120, 0
    collect = acquire = lambda self: None
    allocate_lock = lambda self: self
    mem_alloc = lambda self: self.used
    mem_free = lambda self: self.own - self.used + self.system

    def stack_size(self, size):
        self.stack, before = size, self.stack
        return before

    def start_new_thread(self, job, arguments):
        if self.stack > self.system:
            raise OSError("can't create thread")
        self.system, self.held = self.system - self.stack, self.stack

    def release(self):
        self.system, self.held = self.system + self.held, 0

    def allocate(self, size):
        self.used += size + 16
        if self.used > self.own:
            more = min(self.own, self.system)
            self.own, self.system = self.own + more, self.system - more
        return self.used  # where it lies

class Station:
    STA_IF = 0
    WLAN = lambda self, interface: self
    active = lambda self, on: None
    isconnected = lambda self: False

import asyncio, machine
chip = sys.modules["gc"] = sys.modules["_thread"] = Chip()
sys.modules["network"] = Station()
esp32.idf_heap_info = lambda kind: [(0, chip.system, chip.system, 0)]
builtins.bytearray = chip.allocate
import tebed_device.esp32 as firmware
print(json.dumps([chip.own, chip.system, firmware._anchor, chip.stack, list(sys.modules)]))
"""


def boot(folder, identity, own=CLASSIC_OWN, system=CLASSIC_SYSTEM, on_trial=None):
    (folder / "tebed").mkdir()
    (folder / "identity.json").write_text(json.dumps(identity))
    (folder / "identity.next").write_text(json.dumps(on_trial or TLS))  # one is left by a rollback too
    if on_trial:
        (folder / "tebed/trial").write_text("{}")
    result = on_board(folder, BOOT % (own, system))
    assert result.returncode == 0, result.stdout + result.stderr
    own, system, anchor, stack, modules = json.loads(result.stdout)
    assert (stack, [name for name in modules if name.endswith("room")]) == (5120, [])
    return own, system, anchor


@pytest.mark.parametrize(("identity", "on_trial"), [(TLS, None), (PLAIN, TLS)])
def test_the_heap_grows_by_all_but_the_share_that_flash_plans_with(tmp_path, identity, on_trial):
    own, system, anchor = boot(tmp_path, identity, on_trial=on_trial)
    assert (own + system, system) == (CLASSIC_OWN + CLASSIC_SYSTEM, fit._TLS_SHARE_BYTES)
    assert anchor > CLASSIC_OWN


def test_with_more_memory_the_heap_doubles_as_ever(tmp_path):
    assert boot(tmp_path, TLS, 64_000, 200_000)[:2] == (128_000, 136_000)


@pytest.mark.parametrize(
    ("identity", "on_trial", "own", "system"),
    [
        (PLAIN, None, CLASSIC_OWN, CLASSIC_SYSTEM),
        (TLS, PLAIN, CLASSIC_OWN, CLASSIC_SYSTEM),
        (TLS, None, 105_000, 50_000),  # divided already
        (TLS, None, 36_000, 40_000),  # too small to divide
    ],
)
def test_otherwise_the_heaps_are_left_alone(tmp_path, identity, on_trial, own, system):
    assert boot(tmp_path, identity, own, system, on_trial) == (own, system, None)
