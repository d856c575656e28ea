"""The exact test: to which localizable nodes is the viewer's distance the same in every realization?

Two nodes of an M-connected graph are globally linked when three paths with no inner node in common join
them (Jackson, Jordán and Szabadka 2006). Localizable nodes count as pairwise linked.
"""

from .te_plus_pebbles import Pebbles

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from .te_plus_view import View

_LINKS_PER_SLICE = 40


def prove(view: "View", found: "list[bytes]") -> "Iterator[bool]":
    """Append the viewer's anchors to `found`, yielding between slices of the work."""
    fixed, undecided = _reach(view, _core(view))
    if not fixed:
        return
    yield True
    order = fixed + undecided
    rank = bytearray(b"\xff" * len(view.links))
    for index, node in enumerate(order):
        rank[node] = index
    game = Pebbles(len(order), len(fixed))
    effort = 0
    for index in range(len(fixed), len(order)):
        earlier = [rank[other] for other in view.links[order[index]] if rank[other] < index]
        game.join(index, earlier)
        effort += len(earlier)
        if effort >= _LINKS_PER_SLICE:
            effort = 0
            yield True
    for members in game.components_of(len(fixed)):
        yield True
        within = bytearray(len(rank))
        for index, node in enumerate(order):
            within[node] = members[index]
        found += sorted([view.anchors[node] for node in _linked_to_viewer(view, within)])


def _core(view: "View") -> bytearray:
    """Flags the nodes that may lie in a circuit, where every node has three links."""
    left = bytearray([len(links) for links in view.links])
    doomed = [node for node, count in enumerate(left) if count < 3 and node not in view.anchors]
    for node in doomed:
        for other in view.links[node]:
            left[other] -= 1
            if left[other] == 2 and other not in view.anchors:
                doomed.append(other)
    for node in doomed:
        left[node] = 0
    return left


def _reach(view: "View", within: bytearray) -> "tuple[list[int], list[int]]":
    """The localizable nodes that the viewer's part hangs on, and that part, with the viewer first."""
    fixed: list[int] = []
    part = [0] if within[0] else []
    unseen = bytearray(within)
    unseen[0] = 0
    for node in part:
        for other in view.links[node]:
            if unseen[other]:
                unseen[other] = 0
                (fixed if other in view.anchors else part).append(other)
    return fixed, part


def _linked_to_viewer(view: "View", within: bytearray) -> "list[int]":
    """Send three disjoint paths from the viewer to localizable nodes, inside one component.

    If three different nodes take them, the viewer is fixed to all that its part hangs on. If not, it is fixed
    to a node that can take a second path, since the other path goes on to it over a link between the two.
    """
    fixed, _ = _reach(view, within)
    if all(node in view.links[0] for node in fixed):
        return []
    feeders: dict[int, int] = {}
    for paths in range(3):
        if len(fixed) == 1:
            feeders.pop(fixed[0], None)  # a lone one must take all three
        reached = _add_path(view, within, feeders)
        if reached:
            return [node for node in fixed if reached[2 * node]] if paths == 2 else []
    return fixed


def _add_path(view: "View", within: bytearray, feeders: "dict[int, int]") -> "bytearray | None":
    """Augment the flow in `feeders` (a node on a path -> the one before it), or else flag what was reached.

    Node n has an entry, 2n, and an exit, 2n + 1. One path may pass from the one to the other.
    """
    came_from = bytearray(2 * len(within))  # counts from 1
    came_from[0] = came_from[1] = 1
    queue = [1]
    for side in queue:
        node = side >> 1
        if side & 1:
            onward = [2 * other for other in view.links[node] if within[other]]
            if node in feeders:
                onward.append(side - 1)
        elif node in feeders or node not in view.anchors:
            onward = [2 * feeders.get(node, node) + 1]
        else:
            while side != 1:
                before = came_from[side] - 1
                if before == side + 1 and before & 1:
                    del feeders[side >> 1]
                elif before & 1:
                    feeders[side >> 1] = before >> 1
                side = before
            return None
        for step in onward:
            if not came_from[step]:
                came_from[step] = side + 1
                queue.append(step)
    return came_from
