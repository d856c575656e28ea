"""The pebble game (Jacobs and Hendrickson 1997) in two byte arrays, for graphs of up to 64 nodes.

A node has two slots. Each holds a free pebble, or an arrow that stands for an independent link. A link is
independent when all four slots of its ends can be freed. If not, the nodes searched form a circuit with it.
Arrows carry labels, and a circuit merges its labels: each label is then an M-connected component.
"""

_FREE = 0xFF


class Pebbles:
    """Nodes are numbered in the order of their joining. The first `fixed` start as one component."""

    def __init__(self, size: int, fixed: int) -> None:
        self._heads = bytearray(b"\xff" * (2 * size))
        self._labels = bytearray(2 * size)  # 0 in a free slot
        self._last_label = 1
        self._brace(list(range(fixed)), 1)

    def join(self, node: int, earlier: "list[int]") -> None:
        """Add the next node with its links. The first two are always independent."""
        labels = self._labels
        slot = 2 * node
        for index, other in enumerate(earlier):
            if index < 2:
                self._point(slot + index, other)
                continue
            theirs = labels[2 * other], labels[2 * other + 1]
            if (labels[slot] and labels[slot] in theirs) or (labels[slot + 1] and labels[slot + 1] in theirs):
                continue  # a link inside a component adds nothing
            self._free(node, node)  # cannot fail: a rigid set keeps three pebbles
            circuit = self._free(other, node)
            if circuit:
                self._merge(circuit)
            else:
                self._point(slot, other)

    def components_of(self, node: int) -> "list[bytearray]":
        """For each component that holds the node and more than one link, a flag for every member."""
        heads, labels = self._heads, self._labels
        found = []
        for label in sorted({labels[s] for s, head in enumerate(heads) if head == node or s >> 1 == node}):
            slots = [slot for slot, other in enumerate(labels) if other == label]
            if label and len(slots) > 1:
                members = bytearray(len(heads) >> 1)
                for slot in slots:
                    members[slot >> 1] = members[heads[slot]] = 1
                found.append(members)
        return found

    def _point(self, slot: int, head: int) -> None:
        self._last_label += 1
        self._heads[slot] = head
        self._labels[slot] = self._last_label

    def _free(self, node: int, spared: int) -> "list[int] | None":
        """Free both slots of a node, or else return the least rigid set that holds it and `spared`."""
        while self._labels[2 * node] or self._labels[2 * node + 1]:
            searched = self._fetch(node, spared)
            if searched:
                return searched
        return None

    def _fetch(self, node: int, spared: int) -> "list[int] | None":
        """Bring the nearest free pebble by turning arrows round, or else return the nodes searched."""
        heads, labels = self._heads, self._labels
        came_by = bytearray(len(heads) >> 1)  # a slot, counting from 1
        came_by[node] = _FREE
        queue = [node]
        for tail in queue:
            for slot in (2 * tail, 2 * tail + 1):
                head = heads[slot]
                if head == _FREE or came_by[head]:
                    continue
                came_by[head] = slot + 1
                free = 2 * head + 1 if labels[2 * head] else 2 * head
                if labels[free] or head == spared:
                    queue.append(head)
                    continue
                while head != node:
                    slot = came_by[head] - 1
                    head = slot >> 1
                    heads[free], labels[free] = head, labels[slot]
                    free = slot
                heads[free], labels[free] = _FREE, 0
                return None
        return queue

    def _merge(self, circuit: "list[int]") -> None:
        labels = self._labels
        merged = {labels[2 * node + half] for node in circuit for half in (0, 1)}
        merged.discard(0)
        label = min(merged)
        for slot, old in enumerate(labels):
            if old in merged:
                labels[slot] = label
        self._brace(sorted(circuit), label)

    def _brace(self, nodes: "list[int]", label: int) -> None:
        """Hang a rigid set on its two oldest nodes. That changes no answer, and shortens later searches."""
        heads, labels = self._heads, self._labels
        for index, node in enumerate(nodes):
            slot = 2 * node
            heads[slot], labels[slot] = (nodes[0], label) if index else (_FREE, 0)
            heads[slot + 1], labels[slot + 1] = (nodes[1], label) if index > 1 else (_FREE, 0)
