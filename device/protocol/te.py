"""Triangle Extension (Wu, Ding, Liu, Li, Yang), with promotion.

Theory of operation. A node that hears two localizable nodes takes them as parents and roots. A node that
hears a rigid node and one of that node's parents extends its branch. Either way it is now rigid, and
announces its branch with all members. It is localizable when

- it hears a localizable node outside its branch, a third reference (the paper's Theorem 1);
- a localizable node names it as a parent, since a branch whose leaf is fixed is fixed throughout; or
- its branch meets a disjoint one in a Dual-V, and a parent confirms the third link.

Each rule rests only on links that exist and on nodes already proved, so any order of frames is sound.
A localizable node is promoted: it serves as a root and as a reference, like a beacon.
"""

from . import te_frames
from .detector import Detector, step_after, three_references
from .frames import pack_addresses, unpack_addresses
from .geometry import fix_the_plane
from .reports import BEACON, FLEXIBLE, LOCALIZABLE, RIGID
from .te_frames import ANNOUNCEMENT, MAX_ANCESTORS, MAX_DUAL_V, Announcement, Branch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detector import Context
    from .table import Neighbour

    Extension = tuple[Branch, Neighbour, Neighbour]


class TriangleExtension(Detector):
    can_resume = True

    def __init__(self, node: "Context") -> None:
        super().__init__(node)
        self._mine = Announcement(FLEXIBLE, 0)
        if node.beacon is not None:
            self._announce(Announcement(BEACON, 0, position=node.beacon))
        elif node.state == LOCALIZABLE:  # its branch is gone, so it names no neighbour as a parent
            self._announce(Announcement(LOCALIZABLE, node.step, (), (node.address, node.address)))

    parse = staticmethod(te_frames.parse)

    def hear(self, neighbour: "Neighbour", kind: int, message: Announcement) -> bool:
        neighbour.said = te_frames._Kept(message, message.branch) if message.branch else message
        if message.dual_v:
            self._answer_dual_v(neighbour)  # at once: asker and parent turn blue together
        return self._mine.state < LOCALIZABLE

    def has_work(self) -> bool:
        mine = self._mine
        if any(self._in_dual_v_with(neighbour) for neighbour in self.node.neighbours.linked):
            return True
        if mine.state >= LOCALIZABLE:
            return False
        if self._better_extension():
            return True
        branch = mine.branch
        return branch is not None and bool(self._witness(branch) or self._new_query(branch))

    def decide(self) -> bool:
        for neighbour in self.node.neighbours.linked:
            if neighbour.said and neighbour.said.dual_v:
                self._answer_dual_v(neighbour)
        mine = self._mine
        if mine.state >= LOCALIZABLE or (mine.branch and self._close(mine.branch)):
            return False
        extension = self._better_extension()
        if extension:
            self._extend(*extension)
        elif mine.branch:
            query = self._new_query(mine.branch)
            if query:
                self._ask(mine.branch, mine.step, query)
        return False

    # Extension

    def _better_extension(self) -> "Extension | None":
        """The shortest branch on offer, if this node has none or would gain by changing."""
        current = self._mine.branch
        linked = self.node.neighbours.linked
        references = [n for n in linked if n.said and n.said.state >= LOCALIZABLE]
        if len(references) >= 2:
            triple = three_references([reference.said.position for reference in references])
            first = references[0]
            for second in (references[triple[1]],) if triple else references[1:]:
                positions = first.said.position, second.said.position
                if positions[0] is None or positions[0] != positions[1]:
                    if current and not current.ancestors and not triple:
                        return None
                    roots = first.address, second.address
                    return Branch(roots, roots, positions, b""), first, second
        best = None
        limit = len(current.ancestors) - 2 if current else 2 * MAX_ANCESTORS
        too_long = False
        for parent in linked:
            theirs = parent.said.branch if parent.said else None
            if theirs is None:
                continue
            if len(theirs.ancestors) >= limit:
                too_long = True
                continue
            link_to = self.node.neighbours.link_to
            other = link_to(theirs.parents[0]) or link_to(theirs.parents[1])
            if other and not theirs.holds(self.node.address):
                best, limit = (theirs, parent, other), len(theirs.ancestors)
        if best is None:
            if too_long and not current:
                self.node.counters.overflows += 1
            return None
        theirs, parent, other = best
        ancestors = theirs.ancestors + pack_addresses((parent.address,))
        parents = parent.address, other.address
        return Branch(parents, theirs.roots, theirs.root_positions, ancestors), parent, other

    def _extend(self, branch: Branch, parent: "Neighbour", other: "Neighbour") -> None:
        if branch.ancestors:
            parent.relied_on = True
            self.node.rely_on_links((other,))
        else:
            self.node.rely_on_verdict(parent)
            self.node.rely_on_verdict(other)
        step = step_after(parent.said.step if branch.ancestors else max(parent.said.step, other.said.step))
        self.node.become(RIGID, step, "extension", branch.parents, branch.parents, branch.roots)
        witness = self._witness(branch)
        if witness and not self.node.timing.hold_ms:
            self._close(branch)
        else:
            self._ask(branch, step, () if witness else self._dual_v_partners(branch))
            if witness:
                self.node.decide_later()

    # Detection

    def _witness(self, branch: Branch) -> "Neighbour | None":
        """The earliest localizable neighbour that is a child or a third reference."""
        best = None
        first, second = branch.root_positions
        for neighbour in self.node.neighbours.linked:
            said = neighbour.said
            if said is None or said.state < LOCALIZABLE or (best and best.said.step <= said.step):
                continue
            if self.node.address in said.parents or (
                not branch.holds(neighbour.address) and fix_the_plane(first, second, said.position)
            ):
                best = neighbour
        return best

    def _close(self, branch: Branch) -> bool:
        witness = self._witness(branch)
        if witness:
            is_child = self.node.address in witness.said.parents
            if is_child:
                witness.relied_on = True
            else:
                self.node.rely_on_verdict(witness)
            self._promote(
                branch, step_after(witness.said.step), "child" if is_child else "third reference", witness
            )
        return witness is not None

    def _promote(
        self, branch: Branch, step: int, proof: str, witness: "Neighbour", confirmed: "tuple[int, ...]" = ()
    ) -> None:
        self.node.become(LOCALIZABLE, step, proof, (witness.address,), branch.parents, branch.roots)
        self._announce(Announcement(LOCALIZABLE, step, confirmed, branch.parents))

    # Dual-V

    def _dual_v_partners(self, branch: Branch) -> "tuple[int, ...]":
        """Pairs of neighbours, child and parent, whose branch meets this node's."""
        partners: tuple[int, ...] = ()
        link_to = self.node.neighbours.link_to
        for child in self.node.neighbours.linked:
            theirs = child.said.branch if child.said else None
            if theirs is None or theirs.roots == branch.roots or child.address in partners:
                continue
            parent = link_to(theirs.parents[0]) or link_to(theirs.parents[1])
            if parent and _brace_each_other(self.node.address, branch, child.address, theirs):
                partners += (child.address, parent.address)
                if len(partners) == MAX_DUAL_V:
                    break
        return partners

    def _new_query(self, branch: Branch) -> "tuple[int, ...]":
        partners = self._dual_v_partners(branch)
        return partners if any(address not in self._mine.dual_v for address in partners) else ()

    def _ask(self, branch: Branch, step: int, query: "tuple[int, ...]") -> None:
        for address in query:
            self.node.neighbours.by_address[address].relied_on = True
        self._announce(Announcement(RIGID, step, query, branch.parents, branch))

    def _in_dual_v_with(self, neighbour: "Neighbour") -> bool:
        """Whether a neighbour confirms this node's query, or asks one that this node can confirm."""
        said, mine = neighbour.said, self._mine
        if said is None or not said.dual_v or mine.state == FLEXIBLE:
            return False
        if said.state != RIGID:
            return mine.state == RIGID and self.node.address in said.dual_v
        if self.node.address not in said.parents or (
            mine.state != RIGID and neighbour.address in mine.dual_v
        ):
            return False
        return bool(self._third_links(said.dual_v))

    def _third_links(self, query: "tuple[int, ...]") -> "list[Neighbour]":
        return [neighbour for neighbour in self.node.neighbours.linked if neighbour.address in query]

    def _answer_dual_v(self, neighbour: "Neighbour") -> None:
        if not self._in_dual_v_with(neighbour):
            return
        mine = self._mine
        asker = (neighbour.address,) if neighbour.said.state == RIGID else ()
        waiting = () if mine.branch else tuple(address for address in mine.dual_v if self._is_rigid(address))
        if len(waiting) == MAX_DUAL_V:
            return
        neighbour.relied_on = True
        if asker:
            self.node.rely_on_links(self._third_links(neighbour.said.dual_v))
        if mine.branch:
            self._promote(mine.branch, 1, "dual-v", neighbour, asker)
        else:
            self._announce(
                Announcement(mine.state, mine.step, waiting + asker, mine.parents, None, mine.position)
            )

    def _is_rigid(self, address: int) -> bool:
        neighbour = self.node.neighbours.link_to(address)
        return bool(neighbour and neighbour.said and neighbour.said.state == RIGID)

    def _announce(self, announcement: Announcement) -> None:
        self._mine = announcement
        self.node.publish(ANNOUNCEMENT, te_frames.encode(announcement))


def _brace_each_other(leaf: int, branch: Branch, other_leaf: int, other: Branch) -> bool:
    """Whether two branches share no node but a root, and their roots together fix the plane."""
    if branch.holds(other_leaf) or other.holds(leaf):
        return False
    positions = list(branch.root_positions)
    for root, position in zip(other.roots, other.root_positions):
        if root not in branch.roots:
            if branch.holds(root):
                return False
            positions.append(position)
    if three_references(positions) is None:
        return False
    return not any(branch.holds(ancestor) for ancestor in unpack_addresses(other.ancestors))
