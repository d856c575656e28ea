"""The one message of TP, WE and ITE: state, step, a beacon's position, then the detector's own part."""

import struct

from .frames import MAX_BODY_BYTES, FrameError, pack_position, unpack_position
from .reports import BEACON, LOCALIZABLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detector import Context
    from .geometry import Position
    from .table import Neighbour

STATUS = 1
MAX_REST_BYTES = MAX_BODY_BYTES - 11


class Status:
    def __init__(self, kind: int, body: bytes) -> None:
        if kind != STATUS or len(body) < 3 or body[0] > BEACON:
            raise FrameError
        self.state = body[0]
        self.step = body[1] << 8 | body[2]
        self.position: Position | None = unpack_position(body, 3) if self.state == BEACON else None
        self.rest = body[3 if self.position is None else 11 :]
        if len(self.rest) > MAX_REST_BYTES:
            raise FrameError


def announce(node: "Context", step: int, rest: bytes = b"") -> None:
    position = b"" if node.beacon is None else pack_position(node.beacon)
    node.publish(STATUS, struct.pack(">BH", node.state, step) + position + rest)


def references(node: "Context") -> "list[Neighbour]":
    """The neighbours that are beacons or localizable, earliest first."""
    found = [n for n in node.neighbours.linked if n.said and n.said.state >= LOCALIZABLE]
    found.sort(key=lambda neighbour: (neighbour.said.step, neighbour.address))
    return found


def rely_on(neighbours: "list[Neighbour]") -> "tuple[int, ...]":
    """Note that a verdict rests on these links, and give their addresses."""
    for neighbour in neighbours:
        neighbour.relied_on = True
    return tuple(neighbour.address for neighbour in neighbours)
