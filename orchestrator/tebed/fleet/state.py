"""The fleet as its events describe it. The live view, the checks and a replay all read this one fold."""

from collections import deque
from collections.abc import Iterable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any, cast

from tebed.fleet.events import (
    CheckEvent,
    ChipStatus,
    FleetEvent,
    Json,
    LayoutEvent,
    NamedVerdict,
    PositionsEvent,
    ResultEvent,
    RunEvent,
    StatusEvent,
    StepEvent,
    node_of,
)
from tebed.fleet.ranging.readings import ByNeighbour, with_ranges
from tebed.network.model import Network, link
from tebed.text import in_order, listing
from tebed_device.protocol.frames import VERSION
from tebed_device.telosb import MOTE_NEIGHBOURS

OFFLINE = "offline"
_REACHED = {"rigid": ("rigid",), "localizable": ("rigid", "localizable")}

_RECENT_EVENTS = 200
_UNLISTED = ("status", "layout", "run", "result", "ranges", "positions")


def not_yet() -> Any:
    """Stands for an event that has not come: it is false, and has no keys."""
    return {}


@dataclass(frozen=True)
class NodeState:
    online: bool = False
    # These two are empty until the node has reported.
    verdict: NamedVerdict = field(default_factory=dict)  # type: ignore[assignment]
    status: StatusEvent = field(default_factory=dict)  # type: ignore[assignment]
    steps: Mapping[str, int] = field(default_factory=dict)  # the step at which each state was reached
    lost_events: int = 0
    crash: str | None = None
    has_twin: bool = False
    turned_blue: bool = False  # while it was watched, and has stayed so
    withdrawals: int = 0
    readings: ByNeighbour = field(default_factory=dict)  # its latest ranges

    @property
    def state(self) -> str:
        return str(self.verdict["state"]) if self.online and self.verdict else OFFLINE

    @property
    def is_reporting(self) -> bool:
        return self.state != OFFLINE and bool(self.status)

    @property
    def linked(self) -> list[str]:
        return [other for other, _, both_ways in self.status.get("neighbours", ()) if both_ways]

    @property
    def chip(self) -> ChipStatus | None:
        """None unless it is online, and ranges."""
        return self.status.get("ranging") if self.online else None

    @property
    def table_is_full(self) -> bool:
        return self.count("overflows") > 0 and len(self.status["neighbours"]) >= MOTE_NEIGHBOURS

    @property
    def frames_sent(self) -> int:
        return sum(map(self.count, ("broadcasts", "repeats", "hellos")))

    def count(self, counter: str) -> int:
        return int(self.status.get("counters", {}).get(counter, 0))


def after_event(node: NodeState, event: FleetEvent) -> NodeState:
    match event["type"]:
        case "state":
            state = event["state"]
            steps = {state: event["step"], **node.steps}
            steps = {name: steps[name] for name in _REACHED.get(state, ()) if name in steps}
            gone = node.turned_blue and state in ("flexible", "rigid")
            node = replace(node, turned_blue=state == "localizable", withdrawals=node.withdrawals + gone)
            return replace(node, online=True, verdict=event, steps=steps)
        case "status":
            same_epoch = event["verdict"]["epoch"] == node.verdict.get("epoch")
            steps = dict(node.steps) if same_epoch else {}
            if node.readings:
                heard = {other for other, *_ in event["neighbours"]}
                node = replace(node, readings={n: some for n, some in node.readings.items() if n in heard})
            return replace(node, online=True, verdict=event["verdict"], status=event, steps=steps)
        case "ranges":
            return replace(node, readings=with_ranges(node.readings, event))
        case "offline":
            return replace(node, online=False)
        case "reboot":
            return replace(node, verdict=not_yet(), status=not_yet(), steps={}, has_twin=False, readings={})
        case "gap":
            return replace(node, lost_events=node.lost_events + event["lost"], steps={})
        case "crash":
            return replace(node, crash=event["error"])
        case "duplicate":
            return replace(node, has_twin=True)
    return node


class FleetState:
    def __init__(self, layout: Network | None = None) -> None:
        self.layout = layout or Network((), frozenset())
        self.layout_is_enforced = False  # or else only the measured links can be trusted
        self.is_confirmed = True  # or else verdicts may be answers to another question
        self.nodes = {node: NodeState() for node in self.layout.nodes}
        self.run: RunEvent = not_yet()
        self.step: StepEvent = not_yet()
        self.prompt = ""
        self.checks: list[CheckEvent] = []
        self.result: ResultEvent = not_yet()
        self.placement: PositionsEvent = not_yet()
        self.recent: deque[FleetEvent] = deque(maxlen=_RECENT_EVENTS)
        self.time = self.active_at = self.state_changed_at = 0.0

    def apply(self, event: FleetEvent) -> None:
        self.time = event["t"]
        if (name := node_of(event)) is not None:
            before = self.nodes.get(name) or NodeState()
            self.nodes[name] = after = after_event(before, event)
            if after.state != before.state:
                self.state_changed_at = self.time
            if not event.get("routine") and event["type"] != "ranges":
                self.active_at = self.time
        elif event["type"] == "layout":
            self.layout, self.layout_is_enforced = network_from(event), event["enforced"]
            self.is_confirmed = event.get("confirmed", True)
            self.nodes = {node: NodeState() for node in self.layout.nodes} | self.nodes
        elif event["type"] == "run":
            self.run = event
        elif event["type"] == "step":
            self.step, self.prompt = event, ""
        elif event["type"] == "prompt":
            self.prompt = event["text"]
        elif event["type"] == "check":
            self.checks.append(event)
        elif event["type"] == "result":
            self.result = event
        elif event["type"] == "positions":
            self.placement = event
        if event["type"] not in _UNLISTED:
            self.recent.append(event)

    def snapshot(self) -> "FleetState":
        """A copy that later events leave alone."""
        still = copy(self)
        still.nodes, still.checks, still.recent = dict(self.nodes), list(self.checks), self.recent.copy()
        return still

    @property
    def members(self) -> list[str]:
        """The nodes in view: those of the run, or else all that are known."""
        return in_order(self.layout.nodes if self.run else self.nodes)

    @property
    def states(self) -> dict[str, str]:
        return {node: self.nodes[node].state for node in self.members}

    @property
    def stated_ms(self) -> int:
        """The longest stated time that a member reports, or 0."""
        return max((self.nodes[node].status.get("withdrawal_ms") or 0 for node in self.members), default=0)

    @property
    def outdated(self) -> list[str]:
        """The nodes whose frames have another format than those of this tebed's firmware."""
        return [node for node in self.members if self.nodes[node].status.get("protocol", VERSION) != VERSION]

    @property
    def has_ranging(self) -> bool:
        return any(self.nodes[node].chip for node in self.members)

    @property
    def chip_faults(self) -> dict[str, str]:
        chips = {node: self.nodes[node].chip for node in self.members}
        return {node: chip["fault"] for node, chip in chips.items() if chip and chip["fault"]}

    def waves(self, state: str, among: Iterable[str] | None = None) -> list[list[str]]:
        """Nodes grouped by the causal step at which they reached a state in their present epoch."""
        by_step: dict[int, list[str]] = {}
        for node in self.members if among is None else in_order(among):
            if state in self.nodes[node].steps:
                by_step.setdefault(self.nodes[node].steps[state], []).append(node)
        return [by_step[step] for step in sorted(by_step)]

    def reported_network(self) -> Network:
        """Links and beacons as the nodes report them. One end's word will do: it has heard both ways."""
        online = {node: self.nodes[node] for node in self.members if self.nodes[node].state != OFFLINE}
        links = {link(a, b) for a, node in online.items() for b in node.linked if b in online and a != b}
        positions = {node: point for node, point in self.layout.positions.items() if node in online}
        beacons = {}
        for name, node in online.items():
            if position := node.status.get("settings", {}).get("beacon"):
                beacons[name] = (position[0] / 1000, position[1] / 1000)
        return Network(tuple(online), frozenset(links), frozenset(beacons), positions | beacons)

    measured_network = reported_network  # its released name

    def true_network(self) -> Network:
        if not self.layout_is_enforced:
            return self.reported_network()
        if faults := self.chip_faults.keys():  # a link counts only if it has a range
            return replace(self.layout, links=frozenset(filter(faults.isdisjoint, self.layout.links)))
        return self.layout


def layout_event(network: Network, enforced: bool, confirmed: bool = True) -> LayoutEvent:
    fields = {"type": "layout", "enforced": enforced, "confirmed": confirmed}
    return cast(LayoutEvent, fields | network_fields(network))


def network_fields(network: Network) -> Json:
    return {
        "nodes": list(network.nodes),
        "links": [list(pair) for pair in sorted(network.links)],
        "beacons": in_order(network.beacons),
        "positions": {node: list(point) for node, point in network.positions.items()},
        **({"heights": dict(network.heights)} if network.heights else {}),
    }


def network_from(fields: Mapping[str, Any]) -> Network:
    return Network(
        tuple(fields["nodes"]),
        frozenset(link(a, b) for a, b in fields["links"]),
        frozenset(fields["beacons"]),
        {node: (float(x), float(y)) for node, (x, y) in fields["positions"].items()},
        fields.get("heights", {}),
    )


def flashing_advice(nodes: Iterable[str]) -> str:
    cause = "Their firmware cannot hear that of this tebed"
    return f"boards need flashing: {listing(nodes)}. {cause}. Run `tebed flash`."
