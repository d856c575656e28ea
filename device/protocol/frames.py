"""What all frames share: header, trailer, addresses and positions. docs/protocol.md has the layout."""

import struct

from .geometry import MAX_COORDINATE_MM

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from .geometry import Position

VERSION = 3
# version, length, testbed, algorithm and kind, revision, epoch, sender, boot
HEADER = ">BBHBBHHH"
HEADER_BYTES = 12
KIND_BITS = 4
KIND_MASK = 0x0F
# count of frames, state and generation, the depth from which statements are void, grace, depth
TRAILER = ">BBBBB"
TRAILER_BYTES = 5
COUNT_MASK = 0xFF
STATE_SHIFT = 6
GENERATION_MASK = 0x3F
MOST_GRACE_STEPS = 0xFF
MAX_FRAME_BYTES = 250  # ESP-NOW
MAX_BODY_BYTES = MAX_FRAME_BYTES - HEADER_BYTES - TRAILER_BYTES
TELOSB_FRAME_BYTES = 114
HELLO = 0  # the other kinds belong to the detector
KINDS = 4  # so that a neighbour's revisions, a byte for each, make a small int


class FrameError(ValueError):
    """The body of a frame is not what its kind demands."""


def sender_of(frame: bytes) -> "int | None":
    return frame[8] << 8 | frame[9] if len(frame) >= HEADER_BYTES else None


def pack_addresses(addresses: "Sequence[int]") -> bytes:
    return struct.pack(">" + "H" * len(addresses), *addresses)


def unpack_addresses(packed: bytes) -> "tuple[int, ...]":
    if len(packed) & 1:
        raise FrameError
    return struct.unpack(">" + "H" * (len(packed) >> 1), packed)


def index_of(packed: bytes, address: int) -> int:
    """An address's place in a packed list, or -1. Lists stay packed because tuples cost four times more."""
    wanted = address.to_bytes(2, "big")
    offset = packed.find(wanted)
    while offset > 0 and offset & 1:
        offset = packed.find(wanted, offset + 1)
    return offset >> 1


def pack_position(position: "Position") -> bytes:
    return struct.pack(">ii", *position)


def unpack_position(body: bytes, offset: int) -> "Position":
    if len(body) < offset + 8:
        raise FrameError
    x, y = struct.unpack_from(">ii", body, offset)
    if abs(x) > MAX_COORDINATE_MM or abs(y) > MAX_COORDINATE_MM:
        raise FrameError
    return x, y
