"""What a detector is, and the little that all of them share.

A detector lives for one epoch. It reads the node's neighbour table, and acts through the node:
`publish` says something to the neighbours until further notice, and `become` changes state.
It sets `relied_on` on every neighbour whose link or word it uses or passes on, so that
losing that neighbour withdraws the verdicts.
"""

from .geometry import fix_the_plane

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .geometry import Position
    from .neighbours import Neighbour
    from .node import Node


class Detector:
    def __init__(self, node: "Node") -> None:
        """Begin as a flexible node, or as a beacon where `node.beacon` holds a position."""
        self.node = node

    @staticmethod
    def parse(kind: int, body: bytes) -> "Any":
        """Turn a body into a message, or raise FrameError."""
        raise NotImplementedError

    def hear(self, neighbour: "Neighbour", kind: int, message: "Any") -> bool:
        """Note a new message; the link may not be two-way yet. True asks for a decision."""
        raise NotImplementedError

    def has_work(self) -> bool:
        """Whether a decision may change anything. Only a hold time makes the node ask."""
        return True

    def decide(self) -> bool:
        """Act on what was heard, or on a link that came or went. True asks to go on at the next tick."""
        raise NotImplementedError


def three_references(positions: "list[Position | None]") -> "tuple[int, int, int] | None":
    """The indices of three localizable nodes that fix the plane. If any three do, the first is among such."""
    for second in range(1, len(positions)):
        for third in range(second + 1, len(positions)):
            if fix_the_plane(positions[0], positions[second], positions[third]):
                return 0, second, third
    return None


def step_after(step: int) -> int:
    return min(step + 1, 0xFFFF)
