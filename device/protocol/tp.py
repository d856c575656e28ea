"""Trilateration (TP): a node with three localizable neighbours, not on one line, is localizable."""

from .detector import Detector, step_after, three_references
from .frames import FrameError
from .reports import LOCALIZABLE
from .status import Status, announce, references, rely_on

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .detector import Context
    from .table import Neighbour


class Trilateration(Detector):
    def __init__(self, node: "Context") -> None:
        super().__init__(node)
        self._step = 0
        if node.beacon is not None:
            announce(node, 0)

    @staticmethod
    def parse(kind: int, body: bytes) -> Status:
        said = Status(kind, body)
        if said.state < LOCALIZABLE or said.rest:
            raise FrameError
        return said

    def hear(self, neighbour: "Neighbour", kind: int, message: Status) -> bool:
        neighbour.said = message
        return self.node.state < LOCALIZABLE

    def has_work(self) -> bool:
        return self.node.state < LOCALIZABLE and bool(self._three_references())

    def decide(self) -> bool:
        if self._trilaterate():
            announce(self.node, self._step)
        return False

    def _three_references(self) -> "list[Neighbour]":
        found = references(self.node)
        return [found[index] for index in three_references([n.said.position for n in found]) or ()]

    def _trilaterate(self) -> bool:
        three = self._three_references() if self.node.state < LOCALIZABLE else []
        if three:
            self._promote(three[-1].said.step, "trilateration", three)
        return bool(three)

    def _promote(self, cause_step: int, proof: str, via: "list[Neighbour]") -> None:
        self._step = step_after(cause_step)
        self.node.become(LOCALIZABLE, self._step, proof, rely_on(via))
