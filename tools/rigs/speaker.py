"""A made-up neighbour that says whatever it is told to. It runs on MicroPython too."""

import struct

from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.frames import (
    COUNT_MASK,
    HEADER,
    HEADER_BYTES,
    HELLO,
    KIND_BITS,
    STATE_SHIFT,
    TRAILER,
    TRAILER_BYTES,
    VERSION,
)
from tebed_device.protocol.supports import NOTHING


class Speaker:
    def __init__(self, address: int, algorithm: str = "te", testbed: int = 1) -> None:
        self.address, self.testbed, self.code = address, testbed, ALGORITHMS.index(algorithm)
        self.boot = 1
        self.epoch = self.state = self.count = self.generation = self.grace = 0
        self.void_from = NOTHING

    def frame(self, kind: int, body: bytes, revision: int = 1, depth: int = 0) -> bytes:
        self.count = (self.count + 1) & COUNT_MASK
        length, label = HEADER_BYTES + len(body) + TRAILER_BYTES, self.code << KIND_BITS | kind
        header = struct.pack(
            HEADER, VERSION, length, self.testbed, label, revision, self.epoch, self.address, self.boot
        )
        standpoint = self.state << STATE_SHIFT | self.generation
        trailer = struct.pack(TRAILER, self.count, standpoint, self.void_from, self.grace, depth)
        return header + body + trailer

    def hello(self, hears: "int | None" = None, report: int = 50) -> bytes:
        return self.frame(HELLO, b"" if hears is None else struct.pack(">HB", hears, report), 0)

    def greetings(self, to: int) -> "list[bytes]":
        """As many hellos as make a link."""
        return [self.hello(to) for _ in range(3)]
