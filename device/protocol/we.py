"""Wheel Extension (WE), after Yang, Liu and Li, "Beyond Trilateration".

Theory of operation. A wheel is globally rigid, so one that holds three localizable nodes is localizable
throughout. Localizable nodes count as linked to each other, since their distances are known.

A flexible node announces its neighbour list. If it has three localizable neighbours, they are a rim and it
is their hub: that is trilateration. A localizable hub looks among its neighbours for a path between two
localizable ones, which is a rim too, and announces the nodes on it. Path by path, this covers the
2-connected block of the localizable neighbours, and each path gets its own test for collinear beacons.

After the status come a flexible node's neighbours, or a hub's step of proof and the nodes that it proved.
"""

from .frames import FrameError, index_of, pack_addresses, unpack_addresses
from .geometry import fix_the_plane
from .reports import FLEXIBLE, LOCALIZABLE, RIGID
from .status import MAX_REST_BYTES, Status, announce, references, rely_on
from .tp import Trilateration

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detector import Context
    from .geometry import Position
    from .table import Neighbour

_MAX_LISTED = MAX_REST_BYTES // 2 - 1


class WheelExtension(Trilateration):
    def __init__(self, node: "Context") -> None:
        super().__init__(node)
        self._listed = b""  # the addresses last announced

    @staticmethod
    def parse(kind: int, body: bytes) -> Status:
        said = Status(kind, body)
        if said.state == RIGID or len(said.rest) & 1:
            raise FrameError
        return said

    def hear(self, neighbour: "Neighbour", kind: int, message: Status) -> bool:
        neighbour.said = message
        return self.node.state >= LOCALIZABLE or message.state >= LOCALIZABLE

    def has_work(self) -> bool:
        if self.node.state >= LOCALIZABLE:
            return self._is_news(self._rims()[0])
        return bool(self._three_references() or self._hub()) or self._is_news(self.node.neighbours.linked)

    def decide(self) -> bool:
        node = self.node
        promoted = node.state < LOCALIZABLE and (self._trilaterate() or self._believe_hub())
        if node.state < LOCALIZABLE:
            if self._is_news(node.neighbours.linked):
                node.rely_on_links(node.neighbours.linked[:_MAX_LISTED])
                announce(node, 0, self._list(node.neighbours.linked))
            return False
        if promoted:
            self._listed = b""
        proved, ends = self._rims()
        if self._is_news(proved):
            rely_on(ends + proved)
            step = max([self._step] + [end.said.step for end in ends])
            announce(node, self._step, step.to_bytes(2, "big") + self._list(proved))
        elif promoted:
            announce(node, self._step)
        return False

    def _is_news(self, neighbours: "list[Neighbour]") -> bool:
        return any(index_of(self._listed, neighbour.address) < 0 for neighbour in neighbours[:_MAX_LISTED])

    def _list(self, neighbours: "list[Neighbour]") -> bytes:
        if len(neighbours) > _MAX_LISTED:
            self.node.counters.overflows += 1
        self._listed = pack_addresses([neighbour.address for neighbour in neighbours[:_MAX_LISTED]])
        return self._listed

    def _hub(self) -> "Neighbour | None":
        """A neighbour that has found this node on a rim."""
        for neighbour in references(self.node):
            if index_of(neighbour.said.rest[2:], self.node.address) >= 0:
                return neighbour
        return None

    def _believe_hub(self) -> bool:
        hub = self._hub()
        if hub:
            self._promote(int.from_bytes(hub.said.rest[:2], "big"), "wheel", [hub])
        return hub is not None

    def _rims(self) -> "tuple[list[Neighbour], list[Neighbour]]":
        """The flexible neighbours on rims round this node, and the localizable ends of those rims."""
        flexible = [n for n in self.node.neighbours.linked if n.said and n.said.state == FLEXIBLE]
        fixed = references(self.node) if flexible else []
        if len(fixed) < 2:
            return [], []
        forest = _Forest(self.node.beacon, {n.address: n.said.position for n in fixed})
        growing = True
        while growing:
            growing = False
            for neighbour in flexible:
                if forest.add_links(neighbour.address, neighbour.said.rest):
                    growing = True
        return [n for n in flexible if n.address in forest.fixed], [
            n for n in fixed if n.address in forest.ends
        ]


class _Forest:
    """Trees of a hub's neighbours, each rooted at a fixed one. A link between two trees completes a rim."""

    def __init__(self, hub: "Position | None", fixed: "dict[int, Position | None]") -> None:
        self.fixed = fixed
        self.ends: set[int] = set()
        self._hub = hub
        self._parents: dict[int, int] = {}

    def add_links(self, address: int, packed_neighbours: bytes) -> bool:
        """Whether the node joined a tree or a rim."""
        fixed, parents = self.fixed, self._parents
        if address in fixed:
            return False
        joined = False
        for other in unpack_addresses(packed_neighbours):
            if other not in fixed and other not in parents:
                continue
            if address not in parents:
                parents[address] = other
                joined = True
                continue
            mine, theirs = self._path_to_root(address), self._path_to_root(other)
            first, second = mine.pop(), theirs.pop()
            if first != second and fix_the_plane(self._hub, fixed[first], fixed[second]):
                self.ends.update((first, second))
                for member in mine + theirs:
                    fixed[member] = None
                return True
        return joined

    def _path_to_root(self, address: int) -> "list[int]":
        path = [address]
        while path[-1] not in self.fixed:
            path.append(self._parents[path[-1]])
        return path
