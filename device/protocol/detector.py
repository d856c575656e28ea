"""What a detector is, and the little that all of them share. A user's detector needs no other import.

A detector only ever learns. It reads its neighbours' statements, and acts through its `Context`. Before it
publishes or changes state, it sets `relied_on` on each neighbour whose word it has used, and passes to
`rely_on_links` each whose link alone it has used or names. That is all it need know of faults: when one of
these supports fails, the node takes back what rested on it and starts a new detector.

A neighbour's `said` is the detector's own note of its word. It becomes None when that word is taken back.
"""

from .frames import FrameError as FrameError
from .frames import pack_position as pack_position
from .frames import unpack_position as unpack_position
from .geometry import fix_the_plane
from .reports import BEACON as BEACON
from .reports import FLEXIBLE as FLEXIBLE
from .reports import LOCALIZABLE as LOCALIZABLE
from .reports import RIGID as RIGID

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any, Protocol

    from .geometry import Position
    from .reports import Counters
    from .table import Neighbour, NeighbourTable
    from .ticks import Timing

    class Context(Protocol):
        """All that a detector sees of its node."""

        address: int
        beacon: Position | None
        state: int  # as this detector has proved it; the LED may still show an earlier verdict
        step: int
        timing: Timing
        counters: Counters

        @property
        def neighbours(self) -> NeighbourTable:
            """`linked` lists the two-way links, and `link_to` finds one by its address."""

        def publish(self, kind: int, body: bytes) -> None:
            """Broadcast a statement of kind 1 to 3, and repeat it until another of its kind replaces it."""

        def become(
            self,
            state: int,
            step: int,
            proof: str,
            via: tuple[int, ...] = (),
            parents: tuple[int, ...] = (),
            roots: tuple[int, ...] = (),
        ) -> None: ...

        def rely_on_links(self, neighbours: Iterable[Neighbour]) -> None: ...

        def rely_on_verdict(self, neighbour: Neighbour) -> None:
            """In place of `relied_on`, where only its link was used, and that it is localizable."""

        def stop_repeating(self, kind: int) -> None:
            """For a statement that is still true, and of no more use."""

        def decide_later(self) -> None:
            """Ask for another decision, after the usual pause."""


class Detector:
    can_resume = False  # whether it can begin as localizable, so that a node may keep its verdict in a fault

    def __init__(self, node: "Context") -> None:
        """Begin as a flexible node, or as a beacon where `node.beacon` holds a position."""
        self.node = node

    @staticmethod
    def parse(kind: int, body: bytes) -> "Any":
        """Turn a body into a message, or raise FrameError."""
        raise NotImplementedError

    def hear(self, neighbour: "Neighbour", kind: int, message: "Any") -> bool:
        """Note a new message from a linked neighbour. True asks for a decision."""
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
