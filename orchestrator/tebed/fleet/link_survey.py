"""`tebed survey`: each link's delivery ratio, from the frames that nodes send anyway, as a links file."""

import csv
import os
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TextIO

from tebed.errors import InputError, TebedError
from tebed.fleet.events import FleetEvent, StatusEvent
from tebed.fleet.fleet import Fleet
from tebed.fleet.roll_call import call_roll
from tebed.fleet.state import FleetState, NodeState, flashing_advice
from tebed.text import in_order, listing, natural_key

_WRAP = 1 << 16


class Delivery(NamedTuple):
    sender: str
    receiver: str
    pdr: float
    rssi: float | None
    frames: int  # that the ratio is a share of


@dataclass
class _Tally:
    counts: tuple[int, int] | None = None  # received and expected, as last reported
    received: int = 0
    expected: int = 0
    rssi_sum: int = 0

    def add(self, counts: tuple[int, int], rssi: int, was_listed: bool) -> None:
        received = expected = 1  # all that is sure of an entry that has just been made
        if self.counts:
            growth = [(new - old) % _WRAP for new, old in zip(counts, self.counts, strict=True)]
            if max(growth) < _WRAP // 2 and (was_listed or growth[0]):
                received, expected = growth
        self.counts = counts
        self.received += received
        self.expected += expected
        self.rssi_sum += rssi * received


class LinkCensus:
    """A listener, which counts from the state that it is given."""

    def __init__(self, fleet: FleetState) -> None:
        self._latest = {name: node.status for name, node in fleet.nodes.items() if node.is_reporting}
        self._attentive = set(self._latest)  # in a position to count every frame, from first to last
        self._sent: Counter[str] = Counter()
        self._tallies: defaultdict[tuple[str, str], _Tally] = defaultdict(_Tally)
        for name, status in self._latest.items():
            for sender, _, _, received, expected in status.get("links", ()):
                self._tallies[sender, name].counts = received, expected

    def __call__(self, event: FleetEvent) -> None:
        if event["type"] == "status":
            self._take(event)
        elif event["type"] in ("offline", "reboot"):
            self._attentive.discard(event["node"])

    def deliveries(self) -> list[Delivery]:
        """Both directions of every pair of which one heard the other. A lone node gets a pair of zeros."""
        nodes = in_order(self._latest)
        heard = [pair for pair, tally in self._tallies.items() if tally.received]
        pairs = {(a, b) for a, b in heard if a != b and a in self._latest}
        for lone in set(nodes).difference(*pairs):
            pairs |= {(lone, other) for other in nodes[:2] if other != lone}
        pairs |= {(b, a) for a, b in pairs}
        return [self._delivery(*pair) for pair in sorted(pairs, key=lambda pair: [*map(natural_key, pair)])]

    def _take(self, status: StatusEvent) -> None:
        name, node = status["node"], NodeState(status=status)
        before = NodeState(status=self._latest.get(name, status))
        same_boot = before.status["boot"] == status["boot"]
        self._sent[name] += node.frames_sent - (before.frames_sent if same_boot else 0)
        if node.table_is_full:
            self._attentive.discard(name)
        listed = {row[0] for row in before.status.get("links", ())} if same_boot else set()
        levels = {sender: rssi for sender, rssi, _ in status["neighbours"]}
        for sender, _, _, received, expected in status.get("links", ()):
            if sender in levels:
                self._tallies[sender, name].add((received, expected), levels[sender], sender in listed)
        self._latest[name] = status

    def _delivery(self, sender: str, receiver: str) -> Delivery:
        """A receiver's count of what it missed leaves out long silences, so the sender's own is a floor."""
        tally = self._tallies[sender, receiver]
        frames = max(tally.expected, tally.received, self._sent[sender] * (receiver in self._attentive))
        if not tally.received:
            return Delivery(sender, receiver, 0.0, None, frames)
        rssi = round(tally.rssi_sum / tally.received, 1)
        return Delivery(sender, receiver, round(tally.received / frames, 3), rssi, frames)


_HEADER = ",".join(Delivery._fields) + "\n"
_REPORT_S = 3.0  # by then a heartbeat has come anyway


def measure_links(fleet: Fleet, seconds: float, notify: Callable[[str], None]) -> list[Delivery]:
    """Changes nothing on the boards. Ctrl-C ends it early, with what it has."""
    state = call_roll(fleet)
    nodes = [name for name, node in state.nodes.items() if node.is_reporting]
    if state.outdated:
        raise TebedError(flashing_advice(state.outdated))
    if len(nodes) < 2:
        raise TebedError("a survey needs two nodes online. Check the boards with `tebed doctor`.")
    reports = {node: {"op": "report"} for node in nodes}  # so that all counts begin and end together
    fleet.try_commands(reports, _REPORT_S)
    with fleet.lock:
        census = LinkCensus(fleet.state)
        fleet.listeners.append(census)
    with suppress(KeyboardInterrupt):
        for caveat in _caveats(state):
            notify(caveat)
        notify(f"listening to {len(nodes)} nodes for {seconds:g} s. Ctrl-C ends it early.")
        fleet.wait_for(lambda: False, seconds)
    with suppress(KeyboardInterrupt):  # a second one must not cost the survey
        fleet.try_commands(reports, _REPORT_S)
    with fleet.lock:
        fleet.listeners.remove(census)
    if full := [name for name, node in fleet.snapshot().nodes.items() if node.table_is_full]:
        notify(f"the neighbour table is full on {listing(full)}, so some of their links are missing.")
    deliveries = census.deliveries()
    if not any(delivery.pdr for delivery in deliveries):
        fleet.require_broker()
        raise TebedError("no node heard another. Give a longer --duration, or run `tebed doctor`.")
    return deliveries


def _caveats(fleet: FleetState) -> Iterator[str]:
    settings = {name: node.status["settings"] for name, node in fleet.nodes.items() if node.is_reporting}
    if absent := fleet.nodes.keys() - settings.keys():
        yield f"offline, and so not measured: {listing(absent)}."
    if any(each["shaping"] != "off" for each in settings.values()):
        yield "links are shaped, so only those are measured. For all, run `tebed provision --shaping off`."
    if lossy := [name for name, each in settings.items() if each["loss_percent"]]:
        yield f"a run has told {listing(lossy)} to drop frames, and those count as lost."


@contextmanager
def links_file(path: Path) -> Iterator[Callable[[list[Delivery]], None]]:
    """Refuses a bad path at once, and replaces an earlier survey only with a whole one."""
    target = Path(os.path.realpath(path))
    draft = target.parent / f".tebed-survey-{os.getpid()}"

    def unwritable(error: OSError) -> InputError:
        return InputError(f"{path}: cannot be written ({error.strerror}). Choose another --out.")

    def write(deliveries: list[Delivery]) -> None:
        try:
            with draft.open("w", encoding="utf-8", newline="") as file:
                _write_rows(file, deliveries)
            draft.replace(target)
        except OSError as error:
            raise unwritable(error) from None

    try:
        if target.exists() and not _is_replaceable(target):
            raise InputError(f"{path}: is there already, and is no survey. Choose another --out.")
        draft.touch()
        draft.unlink()
    except OSError as error:
        raise unwritable(error) from None
    try:
        yield write
    finally:
        draft.unlink(missing_ok=True)


def _is_replaceable(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open(encoding="utf-8-sig", errors="replace") as file:
        return file.readline(len(_HEADER)) in ("", _HEADER)


def _write_rows(file: TextIO, deliveries: list[Delivery]) -> None:
    file.write(_HEADER)
    rows = ((_as_text(sender), _as_text(receiver), *figures) for sender, receiver, *figures in deliveries)
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n").writerows(rows)


def _as_text(node: str) -> str:
    """The space keeps a spreadsheet from running an id as a formula, and is dropped on reading."""
    return f" {node}" if node[0] in "=+-@" else node
