"""What is wrong with a running fleet, each finding with its cure."""

import secrets
import threading
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from tebed.detectors import is_own_name
from tebed.fleet.connection import Connection
from tebed.fleet.diagnosis import denied
from tebed.fleet.events import Json, StatusEvent
from tebed.fleet.fleet import Fleet
from tebed.fleet.links import WEAK_BELOW_PERCENT, link_qualities
from tebed.fleet.ranging.problems import ranging_problems, reach_advice
from tebed.fleet.state import FleetState, NodeState, flashing_advice
from tebed.lab.config import Lab
from tebed.lab.topics import lab_topic
from tebed.network.beacons import beacon_positions_mm, on_one_line
from tebed.network.model import Link, Network, link
from tebed.text import last_line, listing

Nodes = Mapping[str, NodeState]

_TIMEOUT_S = 15.0
_FOLLOWING_S = 3.0  # for what should come with an answer, since a mote may answer first
_ECHO_S = 5.0
_ABSENT_S = 1.0


def layout_problems(lab: Lab) -> Iterator[str]:
    if not lab.boards:
        yield "there are no boards. Run `tebed discover --write`."
    if unplaced := [board.id for board in lab.boards if board.x is None and lab.links is None]:
        yield f"no position for {listing(unplaced)}, so the layout gives them no links. Add x and y."
    yield from _beacon_problems(lab.layout)


def fleet_problems(lab: Lab, fleet: FleetState, builds: Mapping[str, str]) -> Iterator[str]:
    """`builds` has the current build of each platform."""
    nodes = {name: node for name, node in fleet.nodes.items() if node.is_reporting}
    listed = {board.id for board in lab.boards}
    if absent := listed - set(nodes):
        yield f"offline: {listing(absent)}. Check their power and Wi-Fi, or run `tebed flash`."
    if strangers := set(nodes) - listed:
        yield f"online but not in the lab's file: {listing(strangers)}. Add them, or rename the lab."
    yield from _identity_problems(nodes)
    yield from _disagreements(nodes)
    if outdated := nodes.keys() & fleet.outdated:
        yield flashing_advice(outdated)
    current = {name: node.status for name, node in nodes.items() if name not in outdated}
    if stale := [name for name, said in current.items() if _is_stale(said, builds)]:
        yield (
            f"stale firmware on {listing(stale)}, unless you built it with --source or --algorithm. "
            "Run `tebed flash`, or for an ESP32 `tebed update`."
        )
    for name, node in nodes.items():
        if node.crash:
            yield f"node {name} crashed: {last_line(node.crash)}. `tebed status --json` has more."
    if full := [name for name, node in nodes.items() if node.table_is_full]:
        yield f"the neighbour table is full on {listing(full)}, which costs recall. Shape the links."
    yield from _beacon_problems(fleet.reported_network())
    yield from ranging_problems(lab, {name: node.chip for name, node in nodes.items()})
    yield from _link_problems(lab, fleet, set(current) - fleet.chip_faults.keys())


def _is_stale(status: StatusEvent, builds: Mapping[str, str]) -> bool:
    """A user's detector gives a build another id, and the cure for a stale one would remove it."""
    is_users = is_own_name(status["settings"]["algorithm"])
    return not is_users and status["build"] != builds.get(status["platform"])


def _beacon_problems(network: Network) -> Iterator[str]:
    if len(network.beacons) >= 3 and on_one_line(beacon_positions_mm(network).values()):
        yield f"beacons {listing(network.beacons)} are collinear, so nothing can be located. Move one."


def _identity_problems(nodes: Nodes) -> Iterator[str]:
    if twins := [name for name, node in nodes.items() if node.has_twin]:
        cure = "Attach both, then run `tebed discover --write` and `tebed flash`."
        yield f"duplicate id: two boards answer as {listing(twins)}. {cure}"
    for address, names in _grouped({name: node.status for name, node in nodes.items()}, "address").items():
        if len(names) > 1:
            yield f"nodes {listing(names)} share the address {address}. Run `tebed flash` on them."
    if echoed := [name for name, node in nodes.items() if node.count("own_address")]:
        yield f"duplicate id: {listing(echoed)} heard another board use its address. Reflash that board."


def _disagreements(nodes: Nodes) -> Iterator[str]:
    esp32 = {name: node for name, node in nodes.items() if node.status["platform"] == "esp32"}
    if esp32 and len(esp32) < len(nodes):
        yield "ESP32 and TelosB radios cannot hear each other. Use one kind in a network."
    channels = _grouped({name: node.status for name, node in esp32.items()}, "channel")
    if len(channels) > 1:
        yield (
            f"nodes are on different Wi-Fi channels ({_groups(channels)}), and so are deaf to each other. "
            "Use a network with one access point."
        )
    for setting in ("algorithm", "repeat_ms"):
        values = _grouped({name: node.status["settings"] for name, node in nodes.items()}, setting)
        if len(values) > 1:
            yield f"nodes differ in {setting} ({_groups(values)}). Run `tebed provision`."


def _link_problems(lab: Lab, fleet: FleetState, nodes: set[str]) -> Iterator[str]:
    """Faint and one-way links are everywhere, so they matter only where the layout has a link."""
    planned = {pair for pair in lab.layout.links if nodes >= set(pair)}
    found = {link(each.a, each.b): each for each in link_qualities(fleet) if nodes >= {each.a, each.b}}
    hears = {(a, b) for a in nodes for b, *_ in fleet.nodes[a].status["neighbours"]}
    cure = "Move the nodes, or raise their power."
    if one_way := {(a, b) for a, b in hears if (b, a) not in hears and a != b and link(a, b) in planned}:
        yield f"one-way links, which do not count: {listing(f'{a} hears {b}' for a, b in one_way)}. {cure}"
    two_way = {pair: each for pair, each in found.items() if {pair, pair[::-1]} <= hears}
    if weak := {pair for pair, each in two_way.items() if each.is_weak and pair in planned}:
        yield f"links that deliver under {WEAK_BELOW_PERCENT}% of their frames: {_links(weak)}. {cure}"
    measured = {pair for pair, each in two_way.items() if each.counts}
    listed = "Run `tebed provision`; if they stay so, move the nodes or raise their power."
    cure = listed if lab.radio.shaping == "list" else "Move the nodes, or shape by list."
    unranged = {
        pair for pair in planned & two_way.keys() - measured - weak if all(fleet.nodes[n].chip for n in pair)
    }
    if unranged:
        yield f"links that are heard, but may have no range: {_links(unranged)}. {reach_advice(lab)}"
    if missing := planned - measured - weak - unranged:
        yield f"links of the layout that are not measured: {_links(missing)}. {cure}"
    if extra := measured - planned:
        yield f"measured links that are not in the layout: {_links(extra)}. {cure}"


def _grouped(reports: Mapping[str, Mapping[str, Any]], key: str) -> dict[object, list[str]]:
    groups = defaultdict(list)
    for name, report in reports.items():
        groups[report[key]].append(name)
    return groups


def _groups(groups: Mapping[object, list[str]]) -> str:
    return "; ".join(f"{value}: {listing(names, 6)}" for value, names in groups.items())


def _links(links: Iterable[Link]) -> str:
    return listing("-".join(pair) for pair in links)


def round_trip_problems(fleet: Fleet, nodes: list[str]) -> Iterator[str]:
    """`nodes` are those that are online."""
    if not _hears_itself(fleet.lab):
        yield denied("this computer does not get its own messages back", fleet.lab, "#")
        return
    yield from _problems_of_online(fleet, nodes)
    yield from _problems_of_absent(fleet, [node for node in fleet.lab.addresses if node not in nodes])


def _hears_itself(lab: Lab) -> bool:
    """On the topic where runs claim the lab, which every host must be able to read and write."""
    topic, probe, heard = f"{lab_topic(lab.name)}/run", {"probe": secrets.token_hex(8)}, threading.Event()

    def on_message(_topic: str, message: Json) -> None:
        if message == probe:
            heard.set()

    with Connection(lab, on_message, [topic]) as connection:
        connection.publish(topic, probe)
        return heard.wait(_ECHO_S)


def _problems_of_online(fleet: Fleet, nodes: list[str]) -> Iterator[str]:
    """Each node is asked to repeat its last event, which changes nothing, and which hosts drop."""
    events = fleet.traffic.events
    with fleet.lock:
        before, commands = events.copy(), {node: fleet.stream.repeat_last(node) for node in nodes}
    acks = fleet.try_commands(commands, _TIMEOUT_S)
    yield from fleet.explain_silence([node for node in nodes if acks[node] is None])

    def without_events() -> list[str]:
        return [node for node in nodes if acks[node] and events[node] == before[node]]

    if not fleet.wait_for(lambda: not without_events(), _FOLLOWING_S):
        yield denied(
            f"answers come from {listing(without_events())}, but no events", fleet.lab, "node/+/event"
        )


def _problems_of_absent(fleet: Fleet, nodes: list[str]) -> Iterator[str]:
    acks = fleet.try_commands({node: {"op": "report"} for node in nodes}, _ABSENT_S)

    def without_status() -> list[str]:
        return [node for node in nodes if acks[node] and not fleet.traffic.beats[node]]

    if not fleet.wait_for(lambda: not without_status(), _FOLLOWING_S):
        yield denied(
            f"answers come from {listing(without_status())}, but no statuses", fleet.lab, "node/+/status"
        )
