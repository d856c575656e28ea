"""The branches that follow the status of a rigid ITE node.

Each is: two roots, lowest address first; a byte with the number of ancestors and a flag for each root that
is a beacon; those beacons' positions; the ancestors.
"""

import struct

from .frames import FrameError, pack_position, unpack_position
from .reports import FLEXIBLE, RIGID
from .status import Status
from .te_frames import Branch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

MAX_BRANCHES = 6
MAX_ANCESTORS = 0x3F

_BEACON_FLAGS = (0x40, 0x80)


def pack_branch(branch: Branch) -> bytes:
    flags, positions = len(branch.ancestors) >> 1, b""
    for flag, position in zip(_BEACON_FLAGS, branch.root_positions):
        if position is not None:
            flags |= flag
            positions += pack_position(position)
    return struct.pack(">HHB", branch.roots[0], branch.roots[1], flags) + positions + branch.ancestors


def unpack_branch(packed: bytes, offset: int) -> Branch:
    first, second, flags = struct.unpack_from(">HHB", packed, offset)
    offset += 5
    positions = []
    for flag in _BEACON_FLAGS:
        positions.append(unpack_position(packed, offset) if flags & flag else None)
        offset += 8 if flags & flag else 0
    return Branch(
        (), (first, second), tuple(positions), packed[offset : offset + 2 * (flags & MAX_ANCESTORS)]
    )


def outline(packed: bytes) -> "Iterator[tuple[int, int, int]]":
    """Each branch's roots as one number, its count of ancestors and its offset."""
    offset = 0
    while offset < len(packed):
        if offset + 5 > len(packed):
            raise FrameError
        roots, flags = struct.unpack_from(">IB", packed, offset)
        yield roots, flags & MAX_ANCESTORS, offset
        offset += 5 + 8 * ((flags >> 7) + (flags >> 6 & 1)) + 2 * (flags & MAX_ANCESTORS)
    if offset > len(packed):
        raise FrameError


def parse(kind: int, body: bytes) -> Status:
    said = Status(kind, body)
    offsets = [offset for _, _, offset in outline(said.rest)]
    if said.state == FLEXIBLE or (said.state == RIGID) != bool(offsets) or len(offsets) > MAX_BRANCHES:
        raise FrameError
    for offset in offsets:
        first, second = unpack_branch(said.rest, offset).roots
        if first >= second:
            raise FrameError
    return said
