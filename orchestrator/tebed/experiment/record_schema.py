"""The events of a record, so that a damaged line is refused where it is read. Unknown types pass."""

from typing import Any, Literal

from pydantic import BaseModel, FiniteFloat

from tebed.fleet.messages import Settings, State
from tebed.fleet.stream import Event


class _Any(BaseModel):
    t: FiniteFloat
    type: str


class _OfNode(_Any):
    node: str


class _Verdict(BaseModel):
    epoch: int
    state: State
    step: int
    proof: str
    via: list[str]
    parents: list[str]
    roots: list[str]


class _Transition(_OfNode, _Verdict):
    pass


class _Status(_OfNode):
    runtime: str
    free_heap: int | None
    verdict: _Verdict
    settings: Settings
    neighbours: list[tuple[str, int, bool]]
    counters: dict[str, int]


class _Crash(_OfNode):
    error: str


class _Gap(_OfNode):
    lost: int


class _Run(_Any):
    format: Literal[1]
    name: str
    algorithm: str
    boards: str
    record: str | None


class _Layout(_Any):
    enforced: bool
    nodes: list[str]
    links: list[tuple[str, str]]
    beacons: list[str]
    positions: dict[str, tuple[FiniteFloat, FiniteFloat]]

    def model_post_init(self, _: Any) -> None:
        if not {*self.beacons, *(node for pair in self.links for node in pair)} <= set(self.nodes):
            raise ValueError("a link or a beacon is not among the nodes")


class _Prompt(_Any):
    text: str


class _Step(_Prompt):
    number: int
    of: int


class _Check(_Any):
    name: str
    ok: bool
    differences: list[str]


class _Broker(_Any):
    connected: bool


class _Result(_Any):
    passed: bool
    error: str | None


_MODELS: dict[str, type[_Any]] = {
    "run": _Run,
    "layout": _Layout,
    "step": _Step,
    "prompt": _Prompt,
    "check": _Check,
    "broker": _Broker,
    "result": _Result,
    "state": _Transition,
    "status": _Status,
    "crash": _Crash,
    "gap": _Gap,
}


def check_event(event: Event) -> None:
    """Raises ValueError, KeyError or TypeError."""
    _MODELS.get(event["type"], _Any).model_validate(event)
