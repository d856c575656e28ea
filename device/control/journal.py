"""A node's latest events, numbered, and kept after sending so that a host can ask for them again."""

from ..protocol.reports import STATE_NAMES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ..protocol.reports import Transition

CAPACITY = 32  # divides 2**16, so a sequence number keeps its slot when it wraps
SEQ_MASK = 0xFFFF


class Journal:
    def __init__(self, boot: int) -> None:
        self._boot = boot
        self._slots: list[Any] = [None] * CAPACITY
        self._held = 0
        self._unsent = 0
        self.next_seq = 0

    @property
    def first_seq(self) -> int:
        """The oldest event still held. A host that lacks an older one knows that it is lost."""
        return (self.next_seq - self._held) & SEQ_MASK

    def add_transition(self, transition: "Transition", ticks_ms: int) -> None:
        t = transition  # a tuple takes less than half the heap of the object
        self._add((ticks_ms, t.epoch, t.state, t.step, t.proof, t.via, t.parents, t.roots))

    def add_crash(self, error: str, ticks_ms: int) -> None:
        self._add((ticks_ms, error))

    def take_unsent(self) -> "dict[str, Any] | None":
        if not self._unsent:
            return None
        seq = (self.next_seq - self._unsent) & SEQ_MASK
        self._unsent -= 1
        entry = self._slots[seq % CAPACITY]
        event: dict[str, Any] = {"boot": self._boot, "seq": seq, "ms": entry[0]}
        if len(entry) == 2:
            event.update({"type": "crash", "error": entry[1]})
        else:
            event["type"] = "state"
            event.update(_verdict(*entry[1:]))
        return event

    def resend_from(self, seq: int) -> None:
        self._unsent = max(self._unsent, min((self.next_seq - seq) & SEQ_MASK, self._held))

    def _add(self, entry: "tuple[Any, ...]") -> None:
        self._slots[self.next_seq % CAPACITY] = entry
        self.next_seq = (self.next_seq + 1) & SEQ_MASK
        self._held = min(self._held + 1, CAPACITY)
        self._unsent = min(self._unsent + 1, CAPACITY)


def verdict_of(transition: "Transition") -> "dict[str, Any]":
    t = transition
    return _verdict(t.epoch, t.state, t.step, t.proof, t.via, t.parents, t.roots)


def _verdict(
    epoch: int, state: int, step: int, proof: str, via: "Any", parents: "Any", roots: "Any"
) -> "dict[str, Any]":
    return {
        "epoch": epoch,
        "state": STATE_NAMES[state],
        "step": step,
        "proof": proof,
        "via": via,
        "parents": parents,
        "roots": roots,
    }
