"""TE+: trilateration over implied links. docs/te-plus.md has the method and why it is sound.

Theory of operation. An anchor of a node is a localizable node, near or far, whose distance from it is the
same in every realization of the network. With two anchors a node is rigid; with three that fix the plane it
is localizable. A node tells its anchors in its status, and gains one

- from a link to a localizable neighbour;
- from a wheel: three neighbours in a row have that anchor; or
- from a circuit: where those two rules stall, nodes swap maps of their surroundings and run the exact test
  on them. An anchor counts as a link there, so a small map stands for a proof of any length.

Every fact that is passed on is true until it is taken back, so any order of frames is sound.
"""

from . import te_plus_frames as frames
from .detector import Detector, step_after
from .frames import MAX_BODY_BYTES, index_of, unpack_addresses
from .geometry import fix_the_plane
from .reports import LOCALIZABLE, RIGID
from .te_plus_frames import MAP, STATUS, address_of, anchors_in, links_in, position_of
from .te_plus_proof import prove
from .te_plus_view import MAX_NODES, NOBODY, View

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .detector import Context
    from .table import Neighbour

_CALM_DECISIONS = 3  # the cheap rules get this long before a survey
_MAX_FOLLOWED = 16  # undecided neighbours whose words are kept; where there are more, fewer are needed
_STORED_MAP_BYTES = 2400  # shared equally among them
_CROWD = 32  # a longer neighbour table takes the heap that maps and view would
_MAX_MAPS = 16  # between two statuses heard, so that the talk must end


class TriangleExtensionPlus(Detector):
    """A neighbour's `said` holds its status and its map. Either may be empty."""

    can_resume = True

    def __init__(self, node: "Context") -> None:
        super().__init__(node)
        self._anchors: list[bytes] = []
        self._anchors_told = 0
        self._step = node.step
        self._links_seen: list[Neighbour] = []
        self._status_heard = False
        self._countdown = 0  # decisions until the next survey; 0 when none is due
        self._maps_left = _MAX_MAPS
        self._map = b""
        self._survey: Iterator[bool] | None = None
        if node.state >= LOCALIZABLE:
            self._announce_fixed()

    parse = staticmethod(frames.parse)

    def hear(self, neighbour: "Neighbour", kind: int, message: bytes) -> bool:
        if not self.has_work():
            return False
        if kind == STATUS and frames.is_fixed(message, neighbour.address):
            neighbour.said = message, b""
            self._status_heard = True
            return True
        if not neighbour.said and not (message and self._can_follow_another()):
            return False
        status, drawn = neighbour.said or (b"", b"")
        if kind == STATUS:
            neighbour.said = message, drawn
            self._status_heard = True
            return True
        neighbour.said = status, message
        if not message:
            return False
        self._trim_maps()
        self._countdown = self._countdown or _CALM_DECISIONS
        return True

    def has_work(self) -> bool:
        return self.node.state < LOCALIZABLE

    def decide(self) -> bool:
        if not self.has_work():
            return False
        linked = self.node.neighbours.linked
        if not self._survey:
            if self._status_heard or self._links_seen != linked:
                self._status_heard, self._links_seen = False, linked[:]
                self._countdown, self._maps_left = _CALM_DECISIONS, _MAX_MAPS
                self._apply_cheap_rules()
                self._announce()
            if not self._countdown or len(linked) < 3 or not self.has_work():
                return False
            # A hold time is pause enough.
            self._countdown = 0 if self.node.timing.hold_ms else self._countdown - 1
            if not self._countdown:
                if self._anchors:
                    self._tell_status()  # links may have come since
                self._survey = self._survey_surroundings()
        try:
            for _ in self._survey or ():  # next() takes no default on an ESP32 before MicroPython 1.25
                return True
        except MemoryError:  # a view is the largest thing on the heap, and doing without costs recall only
            self.node.counters.overflows += 1
        self._survey = None
        if self._countdown or self._status_heard or self._links_seen != linked:
            self.node.decide_later()
        return False

    def _can_follow_another(self) -> bool:
        linked = self.node.neighbours.linked
        most = _MAX_FOLLOWED if len(linked) <= _CROWD else _MAX_FOLLOWED // 2
        if len(linked) <= most or len(_undecided(linked)) < most:
            return True
        self.node.counters.overflows += 1
        return False

    def _room_for(self, usual: int) -> int:
        table = self.node.neighbours
        return usual * (3 if len(table.linked) > _CROWD else 4 if len(table.heard) > _CROWD else 8) // 8

    def _trim_maps(self) -> None:
        """Share the store equally. A map lists the nearest nodes first, so its start is a smaller map."""
        linked = self.node.neighbours.linked
        if len(linked) * MAX_BODY_BYTES > _STORED_MAP_BYTES:
            drawers = [neighbour for neighbour in linked if neighbour.said and neighbour.said[1]]
            share = self._room_for(_STORED_MAP_BYTES) // len(drawers)
            for neighbour in drawers:
                status, drawn = neighbour.said
                if len(drawn) > share:
                    neighbour.said = status, drawn[:share]

    # Gaining anchors

    def _apply_cheap_rules(self) -> None:
        holders: dict[bytes, list[Neighbour]] = {}
        for neighbour in self.node.neighbours.linked:
            for anchor in _anchors_of(neighbour):
                if anchor in self._anchors:
                    continue
                if address_of(anchor) == neighbour.address:
                    self._adopt(anchor, "link", [neighbour])
                    if not self.has_work():
                        return
                else:
                    holders.setdefault(anchor, []).append(neighbour)
        for anchor in sorted(holders):
            row = _three_in_a_row(holders[anchor])
            if row:
                self._adopt(anchor, "wheel", row)

    def _survey_surroundings(self) -> "Iterator[bool]":
        """Put the neighbours' words together, test them and pass them on, in slices."""
        view = View(self.node.address, self._room_for(MAX_NODES))
        for anchor in self._anchors:
            view.link(0, view.add(address_of(anchor), anchor))
        sources = _undecided(self.node.neighbours.linked)
        sources.sort(key=lambda neighbour: neighbour.address)
        on_frontier = False
        for neighbour in sources:
            neighbour.relied_on = True
            number = view.add(neighbour.address)
            view.link(0, number)
            for anchor in _anchors_of(neighbour):
                view.link(number, view.add(address_of(anchor), anchor))
                on_frontier = on_frontier or anchor not in self._anchors
        for neighbour in sources:
            yield True
            status, drawn = neighbour.said or (b"", b"")  # it may have changed since the last slice
            neighbour.relied_on = True
            view.merge(drawn)
            if status:
                number = view.add(neighbour.address)
                for address in unpack_addresses(links_in(status)):
                    view.link(number, view.numbers.get(address, NOBODY))
        yield True
        if on_frontier:
            found: list[bytes] = []
            yield from prove(view, found)
            for anchor in found:
                self._adopt(anchor, "circuit", sources)
            if len(self._anchors) > self._anchors_told:
                self._announce()
                self._countdown = _CALM_DECISIONS
                return
        body, frontier = view.draw(MAX_BODY_BYTES)
        if frontier and self._maps_left and body != self._map:
            self._map = body
            self._maps_left -= 1
            self.node.publish(MAP, body)

    def _adopt(self, anchor: bytes, proof: str, witnesses: "list[Neighbour]") -> None:
        """Take an anchor, unless it fixes no more than those held."""
        anchors, position = self._anchors, position_of(anchor)
        # By address: just after a beacon has changed, neighbours may know it in both roles or places.
        if len(anchors) == 3 or address_of(anchor) in [self.node.address] + [address_of(a) for a in anchors]:
            return
        held = [position_of(other) for other in anchors] + [None, None]
        if not fix_the_plane(held[0], held[1], position):
            return
        anchors.append(anchor)
        for witness in witnesses:
            if proof == "link":
                self.node.rely_on_verdict(witness)
            else:
                witness.relied_on = True
            if witness.said and witness.said[0]:
                self._step = max(self._step, step_after(frames.step_in(witness.said[0])))
        if len(anchors) > 1:
            via = tuple(witness.address for witness in witnesses[:3])
            roots = address_of(anchors[0]), address_of(anchors[1])
            self.node.become(RIGID if len(anchors) == 2 else LOCALIZABLE, self._step, proof, via, (), roots)

    # Telling

    def _announce(self) -> None:
        linked = self.node.neighbours.linked
        if not self.has_work():
            self._announce_fixed()
        elif len(self._anchors) > self._anchors_told and len(linked) >= 3:  # or else it is in no circuit
            self._tell_status()

    def _tell_status(self) -> None:
        self._anchors_told = len(self._anchors)
        listed = self.node.neighbours.linked[: frames.MAX_STATUS_LINKS]
        self.node.rely_on_links(listed)
        links = [neighbour.address for neighbour in listed]
        self.node.publish(STATUS, frames.encode_status(self._step, self._anchors, links))

    def _announce_fixed(self) -> None:
        """A localizable node is its own anchor, and needs nothing that it has heard."""
        node = self.node
        node.publish(
            STATUS, frames.encode_status(self._step, [frames.anchor_for(node.address, node.beacon)], [])
        )
        node.stop_repeating(MAP)
        for neighbour in node.neighbours.linked:
            neighbour.said = None


def _anchors_of(neighbour: "Neighbour") -> "tuple[bytes, ...]":
    return anchors_in(neighbour.said[0]) if neighbour.said and neighbour.said[0] else ()


def _undecided(neighbours: "list[Neighbour]") -> "list[Neighbour]":
    """Those that have spoken, and are not localizable."""
    return [n for n in neighbours if n.said and not frames.is_fixed(n.said[0], n.address)]


def _three_in_a_row(holders: "list[Neighbour]") -> "list[Neighbour] | None":
    """A hub and two of its neighbours. With this node and their anchor for a rim, they are a wheel."""
    if len(holders) >= 3:
        for hub in holders:
            links = links_in(hub.said[0])
            row = [hub]
            for other in holders:
                if other is not hub and index_of(links, other.address) >= 0:
                    row.append(other)
                    if len(row) == 3:
                        return row
    return None
