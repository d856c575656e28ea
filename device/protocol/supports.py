"""What a node's claims rest on. docs/protocol.md has the invariant that these books keep.

A claim's *depth* is greater than that of every claim that it rests on. Links and beacons have none.
"""

from .hellos import RESTS_ON_LINK, RESTS_ON_WORDS
from .reports import BEACON, LOCALIZABLE
from .standing import RESERVED

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .peer import Peer

MAX_DEPTH = 254  # deeper claims share this depth. They are taken back together, and brace nothing
NOTHING = MAX_DEPTH + 1  # as a depth from which to take claims back
_UNUSED = -1
_BRACES_NEEDED = 3


class Support:
    """One neighbour, of which at least the link was used."""

    word_depth = _UNUSED  # of the deepest of its statements that was used
    verdict_depth = _UNUSED  # of its verdict, where no more was used than that it is localizable

    def __init__(self, first_depth: int) -> None:
        self.first_depth = first_depth  # of this node's shallowest claim that rests on it


class Supports:
    def __init__(self) -> None:
        self.by_address: dict[int, Support] = {}
        self.depth = 0  # of this node's next claim

    def use_link(self, peer: "Peer") -> Support:
        self.depth = self.depth or 1
        support = self.by_address.get(peer.address)
        if support is None:
            support = self.by_address[peer.address] = Support(self.depth)
        support.first_depth = min(support.first_depth, self.depth)
        return support

    def use_words(self, peers: "list[Peer]") -> None:
        for peer in peers:
            self._deepen_past(peer.depth)
        for peer in peers:
            support = self.use_link(peer)
            support.word_depth = max(support.word_depth, peer.depth)

    def use_verdict(self, peer: "Peer") -> None:
        if peer.state != LOCALIZABLE or peer.verdict_depth >= MAX_DEPTH:
            self.use_words([peer])  # a beacon's position is a word
            return
        self._deepen_past(peer.verdict_depth)
        support = self.use_link(peer)
        if not 0 <= support.verdict_depth < peer.verdict_depth:
            support.verdict_depth = peer.verdict_depth

    def flags_for(self, peer: "Peer") -> int:
        support = self.by_address.get(peer.address)
        if support is None:
            return 0
        return RESTS_ON_LINK if support.word_depth == _UNUSED else RESTS_ON_LINK | RESTS_ON_WORDS

    def unfounded_from(self, peer: "Peer", void_from: int) -> int:
        """The first depth at which a claim has lost its ground, now that the neighbour is as it is."""
        support = self.by_address.get(peer.address)
        if support is None:
            return NOTHING
        if peer.standing < RESERVED:
            return support.first_depth
        lost = void_from if support.word_depth >= void_from else NOTHING
        used = support.verdict_depth
        if used != _UNUSED and (peer.state != LOCALIZABLE or peer.verdict_depth > used):
            lost = min(lost, used)
        return NOTHING if lost == NOTHING else min(max(lost + 1, support.first_depth), MAX_DEPTH)

    def take_back(self, depth: int) -> None:
        """Shallower claims stay true, so what they rest on stays on the books."""
        deepest_used = depth - 2  # by a claim of depth - 1
        for address, support in list(self.by_address.items()):
            if support.first_depth >= depth:
                del self.by_address[address]
                continue
            support.word_depth = min(support.word_depth, deepest_used)
            if support.verdict_depth > deepest_used:
                support.verdict_depth = _UNUSED

    def _deepen_past(self, depth: int) -> None:
        self.depth = min(max(self.depth, depth + 1), MAX_DEPTH)


def is_braced(address: int, depth: int, heard: "list[Peer]") -> bool:
    """Whether three localizable neighbours that come before a verdict of this depth fix the node anyway.

    Addresses order the verdicts of one depth. Two beacons count at most, in different places: only a detector
    can tell whether three are in line.
    """
    count, first_spot, has_second = 0, 0, False
    for peer in heard:
        if peer.standing < RESERVED:
            continue
        if peer.state == LOCALIZABLE:
            is_earlier = peer.verdict_depth < depth or (
                peer.verdict_depth == depth and peer.address < address
            )
            count += is_earlier and peer.verdict_depth < MAX_DEPTH
        elif peer.state == BEACON and peer.spot and peer.spot != first_spot and not has_second:
            count += 1
            first_spot, has_second = first_spot or peer.spot, bool(first_spot)
        if count == _BRACES_NEEDED:
            return True
    return False
