"""Each kind of event that listeners get and records keep. At run time they are plain dicts.

A new kind is a TypedDict here and a member of `FleetEvent`. Records are then checked against it, and
`match event["type"]` narrows to it.
"""

from collections.abc import Callable
from typing import Any, Literal, NotRequired, cast

from pydantic import FiniteFloat
from typing_extensions import TypedDict  # before Python 3.12, pydantic checks only this one

from tebed.fleet.messages import Millimetres, State

Json = dict[str, Any]  # a command, a message as it came, or a result to print


class _Timed(TypedDict):
    t: NotRequired[FiniteFloat]  # seconds; `Fleet.emit` adds it, so listeners always find it


class _OfNode(_Timed):
    node: str


class _Numbered(_OfNode):
    """From a node's journal."""

    boot: int
    seq: int
    ms: int


class NamedVerdict(TypedDict):
    epoch: int
    state: State
    step: int
    proof: str
    via: list[str]
    parents: list[str]
    roots: list[str]


class StateEvent(_Numbered, NamedVerdict):
    type: Literal["state"]


class CrashEvent(_Numbered):
    type: Literal["crash"]
    error: str


class NodeSettings(TypedDict):
    beacon: tuple[Millimetres, Millimetres] | None  # as in JSON, every tuple here arrives as a list
    algorithm: str
    shaping: str
    rssi_floor_dbm: int | None
    tx_power_dbm: int | None
    repeat_ms: int | None
    hold_ms: int | None
    loss_percent: int


class ChipStatus(TypedDict):
    fault: str | None  # completes "the DW1000 ..."
    antenna_delay: int
    # Older records lack these three, and older firmware has no `calibration`.
    mode: NotRequired[Literal["fast", "long"]]
    amplifier: NotRequired[bool]
    calibration: NotRequired[Literal["none", "valid", "stale", "biased"] | None]


class StatusEvent(_OfNode):
    type: Literal["status"]
    routine: bool  # a heartbeat that brings nothing but counts
    boot: int
    address: int
    platform: str
    runtime: str
    build: str
    channel: int | None
    free_heap: int | None
    raised_db: NotRequired[int]  # how far the node has raised its power to reach the access point
    verdict: NamedVerdict
    settings: NodeSettings
    neighbours: list[tuple[str, int, bool]]  # id, RSSI in dBm, two-way
    counters: dict[str, int]
    protocol: NotRequired[int]  # these two are absent from the records of tebed 0.1
    links: NotRequired[list[tuple[str, int, int, int, int]]]  # id, % in, % out, frames received, expected
    withdrawal_ms: NotRequired[int | None]  # the node's stated time; absent before frame format 3
    ranging: NotRequired[ChipStatus | None]


class RangesEvent(_OfNode):
    type: Literal["ranges"]
    ms: int
    ranges: list[tuple[str, Millimetres]]


class ChipEvent(_OfNode):
    """A node's ranging chip has failed, or works again."""

    type: Literal["chip"]
    fault: str | None


class Placed(TypedDict):
    x: FiniteFloat
    y: FiniteFloat
    error_m: FiniteFloat


class PositionsEvent(_Timed):
    """Computed by the host."""

    type: Literal["positions"]
    positions: dict[str, Placed]
    unplaced: dict[str, str]  # why


class GapEvent(_OfNode):
    type: Literal["gap"]
    lost: int


class PresenceEvent(_OfNode):
    type: Literal["offline", "reboot", "duplicate"]


class BrokerEvent(_Timed):
    type: Literal["broker"]
    connected: bool


class RunEvent(_Timed):
    type: Literal["run"]
    format: int
    name: str
    algorithm: str
    boards: str
    record: str | None
    started: NotRequired[str]


class LayoutEvent(_Timed):
    type: Literal["layout"]
    enforced: bool
    confirmed: NotRequired[bool]  # false unless the boards are known to be set up like this
    nodes: list[str]
    links: list[tuple[str, str]]
    beacons: list[str]
    positions: dict[str, tuple[FiniteFloat, FiniteFloat]]
    heights: NotRequired[dict[str, FiniteFloat]]


class StepEvent(_Timed):
    type: Literal["step"]
    number: int
    of: int
    text: str


class PromptEvent(_Timed):
    type: Literal["prompt"]
    text: str


class CheckEvent(_Timed):
    type: Literal["check"]
    name: str
    ok: bool
    differences: list[str]
    state: NotRequired[str]  # this and the rest are for sequences
    expected: NotRequired[list[list[str]]]
    observed: NotRequired[list[list[str]]]
    source: NotRequired[str]
    enforced: NotRequired[bool]


class ResultEvent(_Timed):
    type: Literal["result"]
    passed: bool
    error: str | None


NodeEvent = StateEvent | CrashEvent | StatusEvent | GapEvent | PresenceEvent | RangesEvent | ChipEvent
HostEvent = (
    BrokerEvent | RunEvent | LayoutEvent | StepEvent | PromptEvent | CheckEvent | ResultEvent | PositionsEvent
)
FleetEvent = NodeEvent | HostEvent
Listener = Callable[[FleetEvent], None]


def node_of(event: FleetEvent) -> str | None:
    """The node that an event is about, of whichever kind it is."""
    return cast(str | None, event.get("node"))
