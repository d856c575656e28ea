"""The paper's initial Triangle Extension (ITE), with promotion and a bounded set of branches.

Theory of operation. Extension is undirected: any two neighbours in one triangle block can be parents, and a
node belongs to many blocks at once. It keeps one branch for each pair of roots, the shortest few that fit a
frame, and announces them with their members.

A branch is proved by a localizable neighbour that is not among its members (the paper's Theorem 1). That
covers the word of a child as well, for a child is no member of the branch that it extended. It is a member
of a branch that runs through it, which therefore stays unproved, although its roots may be the same.
"""

from . import ite_frames
from .detector import Detector, step_after
from .frames import pack_addresses, unpack_addresses
from .geometry import fix_the_plane
from .ite_frames import MAX_ANCESTORS, MAX_BRANCHES, outline, pack_branch, unpack_branch
from .reports import FLEXIBLE, LOCALIZABLE, RIGID
from .status import MAX_REST_BYTES, Status, announce, references, rely_on
from .te_frames import Branch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .detector import Context
    from .table import Neighbour

    Proof = tuple[Branch, Neighbour]


class InitialTriangleExtension(Detector):
    def __init__(self, node: "Context") -> None:
        super().__init__(node)
        self._branches: list[Branch] = []  # shortest first
        self._step = 0
        if node.beacon is not None:
            announce(node, 0)

    parse = staticmethod(ite_frames.parse)

    def hear(self, neighbour: "Neighbour", kind: int, message: Status) -> bool:
        neighbour.said = message
        return self.node.state < LOCALIZABLE

    def has_work(self) -> bool:
        if self.node.state >= LOCALIZABLE:
            return False
        branches, proof, _ = self._survey()
        return proof is not None or branches != self._branches

    def decide(self) -> bool:
        node = self.node
        if node.state >= LOCALIZABLE:
            return False
        branches, proof, overflowed = self._survey()
        if proof:
            branch, witness = proof
            self._keep([branch])
            step = step_after(witness.said.step)
            node.become(
                LOCALIZABLE, step, "third reference", rely_on([witness]), branch.parents, branch.roots
            )
            announce(node, step)
            return False
        if overflowed:
            node.counters.overflows += 1
        if branches != self._branches:
            self._keep(branches)
            announce(node, self._step, b"".join([pack_branch(branch) for branch in branches]))
        return False

    def _keep(self, branches: "list[Branch]") -> None:
        node = self.node
        self._branches = branches
        for branch in branches:
            parents = [node.neighbours.by_address[address] for address in branch.parents]
            rely_on(parents)
            if node.state == FLEXIBLE:
                self._step = step_after(max(parent.said.step for parent in parents if parent.said))
                node.become(RIGID, self._step, "extension", branch.parents, branch.parents, branch.roots)

    def _survey(self) -> "tuple[list[Branch], Proof | None, bool]":
        """The branches to keep, a proof if there is one, and whether a branch found no room."""
        fixed = references(self.node)
        kept = list(self._branches)
        overflowed = False
        for branches in (self._branches, _new_blocks(fixed), self._extensions()):
            for branch in branches:
                first, second = branch.root_positions
                for witness in fixed:
                    if not branch.holds(witness.address) and fix_the_plane(
                        first, second, witness.said.position
                    ):
                        return kept, (branch, witness), False
                if not _insert(kept, branch):
                    overflowed = True
        return kept, None, overflowed

    def _extensions(self) -> "Iterator[Branch]":
        """For each triangle block that two neighbours are in, a short branch that ends in this node."""
        table, address = self.node.neighbours, self.node.address
        # Numbers sort by block and then by length, in a tenth of the memory that objects would take.
        offers = [
            roots << 24 | length << 16 | index << 8 | offset
            for index, neighbour in enumerate(table.linked[:0x100])
            if neighbour.said
            for roots, length, offset in outline(neighbour.said.rest)
        ]
        offers.sort()
        extended = waiting = None
        for offer in offers:
            if offer >> 24 == extended:
                continue
            parent = table.linked[offer >> 8 & 0xFF]
            theirs = unpack_branch(parent.said.rest, offer & 0xFF)
            if theirs.holds(address):
                continue
            members = unpack_addresses(theirs.ancestors) + theirs.roots
            heard = [member for member in members if table.link_to(member) and member != parent.address]
            added = [parent.address]
            if heard:
                other = heard[-1]
            elif waiting and waiting[0].roots == theirs.roots and waiting[1] != parent.address:
                other = waiting[1]
                added += [other] + [m for m in unpack_addresses(waiting[0].ancestors) if m not in members]
            else:
                waiting = theirs, parent.address
                continue
            extended = offer >> 24
            ancestors = theirs.ancestors + pack_addresses(added)
            yield Branch((parent.address, other), theirs.roots, theirs.root_positions, ancestors)


def _new_blocks(fixed: "list[Neighbour]") -> "Iterator[Branch]":
    """Branches whose parents are their roots. If three neighbours fix the plane, one of these is proved."""
    for other in fixed[1:]:
        first, second = (fixed[0], other) if fixed[0].address < other.address else (other, fixed[0])
        roots, positions = (first.address, second.address), (first.said.position, second.said.position)
        if positions[0] is None or positions[0] != positions[1]:
            yield Branch(roots, roots, positions, b"")


def _insert(kept: "list[Branch]", branch: Branch) -> bool:
    """Give a branch its place by length; False if any is left out. Ties favour the old, so changes end."""
    length = len(branch.ancestors)
    for old in kept:
        if old.roots == branch.roots:
            if len(old.ancestors) <= length:
                return True
            kept.remove(old)
            break
    if length > 2 * MAX_ANCESTORS:
        return False
    kept.insert(sum(len(old.ancestors) <= length for old in kept), branch)
    count = len(kept)
    while len(kept) > MAX_BRANCHES or sum(len(pack_branch(old)) for old in kept) > MAX_REST_BYTES:
        kept.pop()
    return len(kept) == count
