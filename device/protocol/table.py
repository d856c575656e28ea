"""A node's neighbours, as much of them as a detector sees."""

from .ticks import since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_NEIGHBOURS = 64


class Neighbour:
    awaits_answer = False  # unused since frame format 1, and kept for users' programs
    relied_on = False  # the detector has just used its link and its word

    def __init__(self, address: int, boot: int, now: int) -> None:
        self.address = address
        self.boot = boot
        self.heard_at = now
        self.rssi = 0
        self.linked = False  # each end lists the other
        self.revisions = 0  # a byte for each kind of frame, lowest first: the latest seen, or 0 for none
        self.said: Any = None  # the detector's own notes


class NeighbourTable:
    """Lists rather than dicts give the order, which is then the same on every platform."""

    _record = Neighbour

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.by_address: dict[int, Neighbour] = {}
        self.heard: list[Neighbour] = []
        self.linked: list[Neighbour] = []

    def add(self, address: int, boot: int, now: int) -> "Neighbour | None":
        """The new entry, or None when the table is full."""
        if len(self.heard) >= self.capacity:
            return None
        neighbour = self.by_address[address] = self._record(address, boot, now)
        self.heard.append(neighbour)
        return neighbour

    def link(self, neighbour: Neighbour) -> None:
        neighbour.linked = True
        self.linked.append(neighbour)

    def remove(self, neighbour: Neighbour) -> None:
        del self.by_address[neighbour.address]
        self.heard.remove(neighbour)
        if neighbour.linked:
            self.linked.remove(neighbour)

    def link_to(self, address: int) -> "Neighbour | None":
        neighbour = self.by_address.get(address)
        return neighbour if neighbour and neighbour.linked else None

    def silent_for(self, duration_ms: int, now: int) -> "list[Neighbour]":
        return [neighbour for neighbour in self.heard if since(neighbour.heard_at, now) >= duration_ms]
