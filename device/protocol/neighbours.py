"""The bounded table of nodes heard in this epoch."""

from .ticks import since

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_NEIGHBOURS = 64


class Neighbour:
    def __init__(self, address: int, boot: int, now: int) -> None:
        self.address = address
        self.boot = boot
        self.heard_at = now
        self.rssi = 0
        self.linked = False  # it has said that it hears this node too
        self.awaits_answer = False
        self.relied_on = False  # a verdict, here or elsewhere, may rest on this link
        self.revisions = 0  # a byte for each kind of frame, lowest first: the latest seen, or 0 for none
        self.said: Any = None  # the detector's own notes


class NeighbourTable:
    """Lists rather than dicts give the order, which is then the same on every platform."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self.by_address: dict[int, Neighbour] = {}
        self.heard: list[Neighbour] = []
        self.linked: list[Neighbour] = []

    def add(self, address: int, boot: int, now: int) -> "Neighbour | None":
        """The new entry, or None when the table is full."""
        if len(self.heard) >= self._capacity:
            return None
        neighbour = self.by_address[address] = Neighbour(address, boot, now)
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
