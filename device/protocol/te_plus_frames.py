"""TE+'s two messages, which are kept as they arrive, to save memory. docs/te-plus.md has the layout.

Both name a node by a tag, its address and, for a beacon, its position. An anchor is such a name.
"""

import struct

from .frames import FrameError, pack_addresses, pack_position, unpack_position

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .geometry import Position

STATUS = 1
MAP = 2
MAX_STATUS_LINKS = 16

FIXED = 0x80  # in a tag: the node is localizable. A lower tag, in a map, counts the links that follow
PLACED = 0x40  # with FIXED: it is a beacon, and its position follows


def anchor_for(address: int, position: "Position | None") -> bytes:
    if position is None:
        return struct.pack(">BH", FIXED, address)
    return struct.pack(">BH", FIXED | PLACED, address) + pack_position(position)


def address_of(anchor: bytes) -> int:
    return anchor[1] << 8 | anchor[2]


def position_of(anchor: bytes) -> "Position | None":
    return unpack_position(anchor, 3) if anchor[0] & PLACED else None


def encode_status(step: int, anchors: "list[bytes]", links: "list[int]") -> bytes:
    names = b"".join(anchors)
    return struct.pack(">HB", step, len(names)) + names + pack_addresses(links)


def step_in(status: bytes) -> int:
    return status[0] << 8 | status[1]


def anchors_in(status: bytes) -> "tuple[bytes, ...]":
    end = 3 + status[2]
    second = 14 if status[3] & PLACED else 6
    return (status[3:end],) if second == end else (status[3:second], status[second:end])


def is_fixed(status: bytes, sender: int) -> bool:
    """A localizable node is its own anchor."""
    return len(status) > 0 and status[4] << 8 | status[5] == sender


def links_in(status: bytes) -> bytes:
    return status[3 + status[2] :]


def parse(kind: int, body: bytes) -> bytes:
    if kind == STATUS:
        _check_status(body)
    elif kind == MAP:
        _check_map(body)
    else:
        raise FrameError
    return body


def _check_status(body: bytes) -> None:
    links = len(body) - 3 - body[2] if len(body) >= 6 and body[2] else -1
    if links & 1 or not 0 <= links <= 2 * MAX_STATUS_LINKS:
        raise FrameError
    for anchor in anchors_in(body):
        if len(anchor) == 11 and anchor[0] == FIXED | PLACED:
            unpack_position(anchor, 3)
        elif len(anchor) != 3 or anchor[0] != FIXED:
            raise FrameError


def _check_map(body: bytes) -> None:
    at = entries = 0
    size = len(body)
    while at < size:
        tag = body[at]
        at += 3
        if tag < FIXED:
            for entry in body[at : at + tag]:
                if entry >= entries:
                    raise FrameError
            at += tag
        elif tag == FIXED | PLACED:
            unpack_position(body, at)
            at += 8
        elif tag != FIXED:
            raise FrameError
        entries += 1
    if at > size:
        raise FrameError
