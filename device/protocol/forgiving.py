"""Runs a user's detector, which may mark a neighbour once and for all, and after it has published.

The reasoner needs the marks afresh before each statement. So a statement waits until the detector's call
returns, and all the marks so far are then set again.
"""

from .frames import KINDS, MAX_BODY_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .detector import Detector
    from .table import Neighbour


class _Context:
    def __init__(self, reasoner: "Any") -> None:
        self._reasoner = reasoner
        self._marked: list[Neighbour] = []
        self._waiting: list[tuple[int, bytes]] = []

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._reasoner._node if name in ("epoch", "algorithm") else self._reasoner, name)

    def publish(self, kind: int, body: bytes) -> None:
        if not 0 < kind < KINDS or len(body) > MAX_BODY_BYTES:
            raise ValueError(f"a message has kind 1 to {KINDS - 1}, and at most {MAX_BODY_BYTES} bytes")
        self._waiting.append((kind, b"" + body))

    def become(self, state: int, step: int, proof: str, *values: "Any", **named: "Any") -> None:
        if not 0 <= step <= 0xFFFF or len(proof) > 64:  # the host would drop each status that held them
            raise ValueError("a step is 0 to 65535, and a proof at most 64 characters")
        self._mark(True)
        self._reasoner.become(state, step, proof, *values, **named)

    def rely_on_links(self, neighbours: "Any") -> None:
        self._mark(False)
        self._reasoner.rely_on_links(neighbours)

    def flush(self) -> None:
        self._mark(bool(self._waiting))
        while self._waiting:
            self._reasoner.publish(*self._waiting.pop(0))

    def _mark(self, again: bool) -> None:
        for neighbour in self._reasoner.neighbours.linked:
            if neighbour not in self._marked:
                if neighbour.relied_on:
                    self._marked.append(neighbour)
            elif again:
                neighbour.relied_on = True


def forgiving(detector: "Any") -> "type[Detector]":
    class Forgiving(detector):  # type: ignore[misc]
        can_resume = False  # not even if it is derived from one of ours

        def __init__(self, node: "Any") -> None:
            self._tebed_context = _Context(node)
            detector.__init__(self, self._tebed_context)
            self._tebed_context.flush()

        def hear(self, neighbour: "Neighbour", kind: int, message: "Any") -> "Any":
            wanted = detector.hear(self, neighbour, kind, message)
            self._tebed_context.flush()
            return wanted

        def decide(self) -> "Any":
            unfinished = detector.decide(self)
            self._tebed_context.flush()
            return unfinished

    return Forgiving
