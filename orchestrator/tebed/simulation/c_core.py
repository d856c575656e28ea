"""The TelosB's C core as a node of the simulator, compiled for this computer on first use."""

import ctypes
import functools
import os
import struct
from ctypes import c_char_p, c_int8, c_size_t, c_uint16, c_uint32, c_void_p
from pathlib import Path

from tebed.boards.telosb.sources import c_files, core_sources, host_program
from tebed_device.protocol.reports import FLEXIBLE, Counters, Transition
from tebed_device.protocol.table import MAX_NEIGHBOURS
from tebed_device.protocol.ticks import Timing
from tebed_device.telosb.reports import COUNTERS, TRANSITION_LAYOUT, transition_from

Position = tuple[int, int]

_CURE = "The C core needs a C compiler: install gcc or clang, or name one in CC. --core python needs none."
_SIGNATURES = {  # between the node and the time
    "te_start": (c_char_p, c_char_p, c_char_p),
    "te_receive": (c_char_p, c_uint16, c_int8),
    "te_tick": (),
    "te_set_beacon": (c_char_p,),
    "te_reconfigure": (c_char_p,),
    "te_reset": (c_uint16,),
}
# The start of a station in c_core.c
_PENDING = struct.Struct("II")
_TRANSITION = struct.Struct(TRANSITION_LAYOUT)
_FRAMES_OFFSET = _PENDING.size + 4 * _TRANSITION.size


@functools.cache
def _library(capacity: int) -> ctypes.CDLL:
    sources = core_sources() | {"platform.c": Path(__file__).with_suffix(".c").read_bytes()}
    compiler = os.environ.get("CC", "").split() or ["cc"]
    options = ["-O2", "-shared", "-fPIC", "-Icore", f"-DTE_CAPACITY={capacity}", "-o", "core.so"]
    library = ctypes.CDLL(
        str(host_program(sources, [*compiler, *options, *c_files(sources)], "core.so", _CURE))
    )
    for name, arguments in _SIGNATURES.items():
        function = getattr(library, name)
        function.argtypes, function.restype = (c_void_p, *arguments, c_uint32), None
    return library


class CNode:
    """Takes the calls of tebed_device.protocol.node.Node, and gives the same results."""

    def __init__(
        self,
        address: int,
        testbed: int,
        boot: int,
        now: int,
        algorithm: str = "te",
        beacon: Position | None = None,
        timing: Timing | None = None,
        capacity: int = MAX_NEIGHBOURS,
    ) -> None:
        if not 1 <= capacity <= 0xFF:
            raise ValueError("the C core holds 1 to 255 neighbours")
        self.address = address
        self.state = FLEXIBLE
        self.epoch = 0
        self.outbox: list[bytes] = []
        self.transitions: list[Transition] = []
        self._core = core = _library(capacity)
        size, node_at, counters_at = (
            c_size_t.in_dll(core, name).value for name in ("station_bytes", "node_offset", "counters_offset")
        )
        self._station = bytearray(size)
        self._wake_at = c_uint32.from_buffer(self._station, node_at)  # a node's first member
        self._counts = (c_uint32 * len(COUNTERS)).from_buffer(self._station, node_at + counters_at)
        self._node = ctypes.addressof(self._wake_at)
        identity = struct.pack("3H", address, testbed, boot)
        core.te_start(self._node, identity, _timing(algorithm, timing or Timing()), _position(beacon), now)
        self._collect()

    @property
    def wake_at(self) -> int:
        return self._wake_at.value

    @property
    def counters(self) -> Counters:
        counters = Counters()
        vars(counters).update(zip(COUNTERS, self._counts, strict=True))
        return counters

    def receive(self, frame: bytes, now: int, rssi: int = 0) -> None:
        self._core.te_receive(self._node, frame, min(len(frame), 0xFFFF), rssi, now)
        self._collect()

    def tick(self, now: int) -> None:
        self._core.te_tick(self._node, now)
        self._collect()

    def set_beacon(self, position: Position | None, now: int) -> None:
        self._core.te_set_beacon(self._node, _position(position), now)
        self._collect()

    def reconfigure(self, algorithm: str, timing: Timing, now: int) -> None:
        self._core.te_reconfigure(self._node, _timing(algorithm, timing), now)
        self._collect()

    def reset(self, epoch: int, now: int) -> None:
        self._core.te_reset(self._node, epoch, now)
        self._collect()

    def _collect(self) -> None:
        station = self._station
        transition_count, frame_bytes = _PENDING.unpack_from(station)
        if not transition_count and not frame_bytes:
            return
        _PENDING.pack_into(station, 0, 0, 0)
        for index in range(transition_count):
            transition = transition_from(
                _TRANSITION.unpack_from(station, _PENDING.size + index * _TRANSITION.size)
            )
            self.transitions.append(transition)
            self.state, self.epoch = transition.state, transition.epoch
        frames = bytes(station[_FRAMES_OFFSET : _FRAMES_OFFSET + frame_bytes])
        while frames:
            self.outbox.append(frames[: frames[1]])
            frames = frames[frames[1] :]


def _timing(algorithm: str, timing: Timing) -> bytes:
    if algorithm != "te":
        raise ValueError("the C core runs te only")
    return struct.pack("2H", timing.repeat_ms, timing.hold_ms)


def _position(position: Position | None) -> bytes | None:
    return None if position is None else struct.pack("2i", *position)
