"""Compares what the nodes reported with what was expected, and watches for false claims, however brief."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from tebed.fleet.events import CheckEvent, FleetEvent
from tebed.fleet.outcome import audit, exact_answer
from tebed.fleet.state import FleetState
from tebed.network.model import Network
from tebed.text import in_order, last_line, listing, show_waves


def check_states(fleet: FleetState, expected: Mapping[str, Iterable[str]]) -> CheckEvent:
    """For each state given, exactly the listed nodes must be in it."""
    states, differences = fleet.states, []
    wanted = {node: state for state, nodes in expected.items() for node in nodes}
    for node, state in states.items():
        if node in wanted and wanted[node] != state:
            differences.append(f"node {node}: expected {wanted[node]}, observed {state}")
        elif node not in wanted and state in expected:
            differences.append(f"node {node}: observed {state}, and not expected to be")
    return _check("states", differences)


def check_sequence(
    fleet: FleetState, state: str, waves: Sequence[Iterable[str]], among: Iterable[str] | None, label: str
) -> CheckEvent:
    expected, observed = [in_order(wave) for wave in waves], fleet.waves(state, among)
    differences = []
    if observed != expected:
        differences = [f"expected {show_waves(expected)}", f"observed {show_waves(observed)}"]
    return _check(label, differences) | {"state": state, "expected": expected, "observed": observed}


def check_claims(fleet: FleetState, passing_claims: Iterable[str]) -> CheckEvent:
    """`passing_claims` were false when they were made, even if they have been withdrawn since."""
    false = audit(fleet).false_claims | set(passing_claims)
    return _check(
        "no false claim", [f"not localizable, yet claimed to be: {listing(false)}"] if false else []
    )


def check_boards(fleet: FleetState, powered: Iterable[str]) -> CheckEvent:
    differences = []
    for name in powered:
        node = fleet.nodes[name]
        if node.crash:
            differences.append(f"node {name} crashed: {last_line(node.crash)}")
        if node.chip and node.chip["fault"]:
            differences.append(f"the DW1000 of node {name} {node.chip['fault']}")
        if node.has_twin:
            differences.append(f"two boards answer as node {name}")
        if not node.online:
            differences.append(f"node {name} is offline")
    return _check("boards healthy", differences)


def has_failed(check: CheckEvent) -> bool:
    return not check["ok"] and check.get("enforced", True)


def _check(name: str, differences: list[str]) -> CheckEvent:
    return {"type": "check", "name": name, "ok": not differences, "differences": differences}


class ClaimWatch:
    """Nodes need time to notice a loss, so a claim may rest on any link since they last settled."""

    def __init__(self) -> None:
        self.false_claims: set[str] = set()
        self._allowed: frozenset[str] = frozenset()
        self._lately: Network | None = None

    def settled(self, network: Network) -> None:
        self._lately, self._allowed = network, frozenset()
        self.changed(network)

    def judge(self, fleet: FleetState) -> None:
        """Once the nodes have settled, every claim must hold as things are now."""
        self.false_claims |= audit(fleet).false_claims

    def changed(self, network: Network) -> None:
        if self._lately is not None:
            links, beacons = self._lately.links | network.links, self._lately.beacons | network.beacons
            self._lately = replace(network, links=links, beacons=beacons)
            # A withdrawn beacon is no longer given, but its neighbours may yet prove it.
            self._allowed |= exact_answer(self._lately) | beacons

    def __call__(self, event: FleetEvent) -> None:
        if self._lately is None or event["type"] != "state":
            return
        if event["state"] == "localizable" and event["node"] in self._lately.neighbours:
            self.false_claims |= {event["node"]} - self._allowed
