"""What one node knows of the graph around it, put together from its neighbours' messages."""

from .te_plus_frames import FIXED, LINK_COUNT, PLACED

MAX_NODES = 64
_ENOUGH_LINKS = 12  # a link between two nodes that both have this many is left out
NOBODY = 0xFF


class View:
    """Nodes are numbered from 0, which is the viewer. What does not fit is left out, which costs recall only."""

    def __init__(self, address: int) -> None:
        self.addresses = [address]
        self.links = [b""]  # each node's neighbours, real or implied
        self.anchors: dict[int, bytes] = {}  # the names of the localizable nodes
        self.numbers: dict[int | bytes, int] = {address: 0}

    def add(self, address: int, anchor: bytes = b"") -> int:
        """The node's number, or NOBODY. Beacons on one spot are one node, since they fix no more than one."""
        key = anchor[3:] or address
        number = self.numbers.get(key)
        if number is None:
            number = len(self.links)
            if number == MAX_NODES:
                return NOBODY
            self.numbers[key] = number
            self.addresses.append(address)
            self.links.append(b"")
        if anchor and number and number not in self.anchors:
            self.anchors[number] = anchor
        return number

    def link(self, a: int, b: int) -> None:
        links = self.links
        if a == b or a == NOBODY or b == NOBODY or b in links[a]:
            return
        if len(links[a]) < _ENOUGH_LINKS or len(links[b]) < _ENOUGH_LINKS:
            links[a] += bytes((b,))
            links[b] += bytes((a,))

    def merge(self, body: bytes) -> None:
        """Add a map, which may have been cut short anywhere."""
        numbers: list[int] = []
        at, size = 0, len(body)
        while at < size:
            tag = body[at]
            start = at + (11 if tag & PLACED else 3)
            if start > size:
                return
            anchor = bytes((tag & ~LINK_COUNT,)) + body[at + 1 : start] if tag & FIXED else b""
            node = self.add(body[at + 1] << 8 | body[at + 2], anchor)
            numbers.append(node)
            at = start + (tag & LINK_COUNT)
            if node != NOBODY:
                known = self.links[node]
                for entry in body[start:at]:
                    if numbers[entry] not in known:
                        self.link(node, numbers[entry])

    def nearest_first(self) -> "list[int]":
        """The undecided nodes that the viewer reaches through such nodes, by hops and then by address."""
        order, ring = [], [0]
        seen = bytearray(len(self.links))
        seen[0] = 1
        for node in self.anchors:
            seen[node] = 1
        while ring:
            order += ring
            inner, ring = ring, []
            for node in inner:
                for other in self.links[node]:
                    if not seen[other]:
                        seen[other] = 1
                        ring.append(other)
            ring.sort(key=lambda node: self.addresses[node])
        return order

    def draw(self, limit: int) -> "tuple[bytes, bool]":
        """A map of as many of the nearest nodes as fit, and whether their anchors differ."""
        anchors, links = self.anchors, self.links
        entry_of = bytearray(len(links))  # counts from 1
        body = b""
        entries = 0
        mine = None
        frontier = False
        for node in self.nearest_first():
            held_by = sorted([other for other in links[node] if other in anchors], key=lambda n: anchors[n])
            part = b""
            for new in [other for other in held_by if not entry_of[other]]:
                entries += 1
                entry_of[new] = entries
                part += anchors[new]
            earlier = sorted([entry_of[other] - 1 for other in links[node] if entry_of[other]])
            address = self.addresses[node]
            part += bytes([len(earlier), address >> 8, address & 0xFF] + earlier)
            if len(body) + len(part) > limit:
                break
            body += part
            entries += 1
            entry_of[node] = entries
            if mine is None:
                mine = held_by
            frontier = frontier or held_by != mine
        return body, frontier
