"""Turns what nodes send, with its gaps, repeats and reboots, into events: each once, in its node's order."""

from collections import deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import cast

from tebed.fleet.events import FleetEvent, Json, NamedVerdict, RangesEvent, StatusEvent, _Numbered
from tebed.fleet.messages import EVENT, Crash, Status, Transition, Verdict, Will, _Ranges
from tebed.fleet.presence import OFFLINE_AFTER_S as OFFLINE_AFTER_S
from tebed.fleet.presence import Presence
from tebed.network.model import id_problem
from tebed_device.control.journal import SEQ_MASK

Event = Json  # the released name; `FleetEvent` tells the kinds apart

MAX_NODES = 2000
_RESEND_PAUSE_S = 0.5
_STRAGGLER_S = 1.0  # how long after a reboot the old boot's messages may still trickle in


@dataclass
class _Source:
    boot: int
    next_seq: int
    presence: Presence
    booted_at: float
    behind: bool = False  # the node has events that have not arrived
    asked_at: float = -_RESEND_PAUSE_S
    past_boots: deque[int] = field(default_factory=lambda: deque(maxlen=4))
    has_twin: bool = False
    essence: object = None
    chip_fault: str | None = None


class EventStream:
    """Has no clock and no I/O: `emit` takes events, and `send` takes a node and a command for it."""

    def __init__(
        self, names: Mapping[int, str], emit: Callable[[FleetEvent], None], send: Callable[[str, Json], None]
    ) -> None:
        self._names = dict(names)
        self._emit = emit
        self._send = send
        self._sources: dict[str, _Source] = {}

    def is_behind(self, node: str) -> bool:
        return node in self._sources and self._sources[node].behind

    def is_online(self, node: str) -> bool:
        return node in self._sources and self._sources[node].presence.online

    def repeat_last(self, node: str) -> Json:
        """The command for a known node to send its last event again."""
        source = self._sources[node]
        return {"op": "resend", "boot": source.boot, "seq": (source.next_seq - 1) & SEQ_MASK}

    def take(self, node: str, kind: str, payload: Json, now: float) -> None:
        """Raises ValueError for a message that no node would send."""
        if node not in self._sources and (id_problem(node) or len(self._sources) >= MAX_NODES):
            raise ValueError("not a node")
        if kind == "status":
            self._take_status(node, Status.model_validate(payload), now)
        elif kind == "event" and payload.get("type") == "ranges":
            self._take_ranges(node, _Ranges.model_validate(payload))
        elif kind == "event":
            self._take_event(node, EVENT.validate_python(payload), now)
        elif kind == "will":
            source = self._sources.get(node)
            if source and source.boot == Will.model_validate(payload).boot:
                source.presence.doubt(now)
                self._send(node, {"op": "report"})

    def excuse_silence(self, now: float) -> None:
        for source in self._sources.values():
            source.presence.excuse_silence(now)

    def expire(self, now: float) -> None:
        for node, source in self._sources.items():
            if source.presence.expire(now):
                source.essence = None
                self._emit({"type": "offline", "node": node})

    def _take_status(self, node: str, status: Status, now: float) -> None:
        if node not in self._sources:  # what it did before this host was listening is not this host's story
            self._sources[node] = _Source(status.boot, status.next_seq, Presence(now), now)
        source = self._sources[node]
        if not self._follow_boot(node, source, status.boot, now):
            return
        self._names[status.address] = node
        lost = _ahead(status.first_seq, source.next_seq)
        if lost > 0:
            self._emit({"type": "gap", "node": node, "lost": lost})
            source.next_seq = status.first_seq
        waiting = _ahead(status.next_seq, source.next_seq)
        source.behind = waiting > 0
        if waiting > 0:
            self._ask_again(node, source, now)
        elif waiting == 0:
            self._emit_status(node, source, status)

    def _take_event(self, node: str, event: Transition | Crash, now: float) -> None:
        source = self._sources.get(node)
        if source is None:
            if event.seq:
                return
            source = self._sources[node] = _Source(event.boot, 0, Presence(now), now)
        if not self._follow_boot(node, source, event.boot, now):
            return
        ahead = _ahead(event.seq, source.next_seq)
        if ahead > 0:
            source.behind = True
            self._ask_again(node, source, now)
        elif ahead == 0:
            source.next_seq = (event.seq + 1) & SEQ_MASK
            numbers: _Numbered = {"node": node, "boot": event.boot, "seq": event.seq, "ms": event.ms}
            match event:
                case Transition():
                    self._emit({"type": "state", **numbers, **self._named(event)})
                case Crash():
                    self._emit({"type": "crash", **numbers, "error": event.error})

    def _take_ranges(self, node: str, report: _Ranges) -> None:
        """These have no number, and nobody asks for them again."""
        if node in self._sources and self._sources[node].boot == report.boot:
            ranges = [[self._name(address), millimetres] for address, millimetres in report.ranges]
            self._emit(cast(RangesEvent, {"type": "ranges", "node": node, "ms": report.ms, "ranges": ranges}))

    def _follow_boot(self, node: str, source: _Source, boot: int, now: float) -> bool:
        """Whether a message is from the boot being followed, which a new boot replaces."""
        if boot != source.boot:
            if boot in source.past_boots and source.presence.was_heard_lately(now):
                if now - source.booted_at > _STRAGGLER_S and not source.has_twin:
                    source.has_twin = True
                    self._emit({"type": "duplicate", "node": node})
                return False
            source.past_boots.append(source.boot)
            source.boot, source.next_seq, source.booted_at, source.essence = boot, 0, now, None
            source.has_twin = False
            self._emit({"type": "reboot", "node": node})
        source.presence.hear(now)
        return True

    def _emit_status(self, node: str, source: _Source, status: Status) -> None:
        event = status.model_dump(mode="json", exclude={"first_seq", "next_seq"})
        event["verdict"] = self._named(status.verdict)
        event["neighbours"] = [[self._name(address), rssi, both] for address, rssi, both in status.neighbours]
        event["links"] = [[self._name(address), *quality] for address, *quality in status.links]
        links = {other for other, _, both in event["neighbours"] if both}  # weak ones come and go
        essence = (
            event["verdict"],
            status.settings,
            status.channel,
            links,
            status.counters.get("broadcasts"),
            status.ranging,
        )
        self._emit(
            cast(StatusEvent, {"type": "status", "node": node, "routine": essence == source.essence, **event})
        )
        source.essence = essence
        if (fault := status.ranging.fault if status.ranging else None) != source.chip_fault:
            source.chip_fault = fault
            self._emit({"type": "chip", "node": node, "fault": fault})

    def _ask_again(self, node: str, source: _Source, now: float) -> None:
        if now - source.asked_at >= _RESEND_PAUSE_S:
            source.asked_at = now
            self._send(node, {"op": "resend", "boot": source.boot, "seq": source.next_seq})

    def _named(self, verdict: Verdict) -> NamedVerdict:
        return {
            "epoch": verdict.epoch,
            "state": verdict.state,
            "step": verdict.step,
            "proof": verdict.proof,
            "via": list(map(self._name, verdict.via)),
            "parents": list(map(self._name, verdict.parents)),
            "roots": list(map(self._name, verdict.roots)),
        }

    def _name(self, address: int) -> str:
        return self._names.get(address) or f"#{address}"


def _ahead(seq: int, of: int) -> int:
    half = (SEQ_MASK + 1) // 2
    return ((seq - of + half) & SEQ_MASK) - half
