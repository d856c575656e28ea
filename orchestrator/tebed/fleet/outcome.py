"""What a run or a look at the fleet comes to: the nodes' verdicts beside the exact answer, and as JSON.

The exact answer judges the verdicts. It never stands in for them.
"""

from dataclasses import dataclass
from functools import lru_cache

from tebed.fleet.events import Json
from tebed.fleet.state import FleetState
from tebed.network.model import Link, Network, Point
from tebed.text import in_order
from tebed.theory.ambiguity import ambiguous_nodes
from tebed.theory.exact import localizable_nodes

_NOT_OF_THE_NODE = ("t", "type", "node", "routine", "verdict")


@dataclass(frozen=True)
class Audit:
    found: frozenset[str]
    missed: frozenset[str]
    false_claims: frozenset[str]

    def as_json(self) -> dict[str, list[str]]:
        groups = {"localizable": self.found | self.missed, **vars(self)}
        return {name: in_order(nodes) for name, nodes in groups.items()}


def audit(fleet: FleetState) -> Audit:
    """Empty while the boards have not confirmed their set-up."""
    if not fleet.is_confirmed:
        return Audit(frozenset(), frozenset(), frozenset())
    network = fleet.true_network()
    exact = exact_answer(network)
    claimed = frozenset(node for node, state in fleet.states.items() if state == "localizable")
    return Audit(claimed & exact, exact - claimed, claimed - exact - network.beacons)


def exact_answer(network: Network) -> frozenset[str]:
    """Remembered, since a view asks many times a second and the network seldom changes."""
    placed = frozenset((node, network.positions[node]) for node in network.beacons & set(network.positions))
    return _exact(network.nodes, network.links, network.beacons, placed)


@lru_cache(maxsize=4)
def _exact(
    nodes: tuple[str, ...],
    links: frozenset[Link],
    beacons: frozenset[str],
    placed: frozenset[tuple[str, Point]],
) -> frozenset[str]:
    return localizable_nodes(Network(nodes, links, beacons, dict(placed)))


def run_outcome(fleet: FleetState) -> Json:
    nodes = {name: fleet.nodes[name] for name in fleet.members}
    ending = fleet.result or {"passed": False, "error": "the record ends before the run did"}
    return {
        "passed": ending["passed"],
        "states": fleet.states,
        "sequences": {state: fleet.waves(state) for state in ("rigid", "localizable")},
        "exact": audit(fleet).as_json(),
        "ambiguous": list(ambiguous_nodes(fleet.true_network())),
        "judged": fleet.is_confirmed,
        "checks": [
            {key: value for key, value in check.items() if key not in ("t", "type")} for check in fleet.checks
        ],
        "error": ending["error"],
        "broadcasts": sum(node.count("broadcasts") for node in nodes.values()),
        "overflows": sum(node.count("overflows") for node in nodes.values()),
        "withdrawals": sum(node.withdrawals for node in nodes.values()),
        "lost_events": {name: node.lost_events for name, node in nodes.items() if node.lost_events},
        "seconds": fleet.time,
        **_ranging(fleet),
        **{
            key: value for key, value in fleet.run.items() if key in ("name", "algorithm", "boards", "record")
        },
    }


def fleet_outcome(fleet: FleetState) -> Json:
    nodes = {}
    for name in fleet.members:
        node = fleet.nodes[name]
        verdict = {key: value for key, value in node.verdict.items() if key in node.status.get("verdict", ())}
        status = {key: value for key, value in node.status.items() if key not in _NOT_OF_THE_NODE}
        nodes[name] = verdict | status | {"state": node.state, "crash": node.crash}
    return {
        "states": fleet.states,
        "exact": audit(fleet).as_json(),
        "nodes": nodes,
        "need_flashing": fleet.outdated,
        **_ranging(fleet),
    }


def _ranging(fleet: FleetState) -> Json:
    if not fleet.placement:
        return {}
    placement = fleet.placement
    return {
        "positions": placement["positions"],
        "unplaced": placement["unplaced"],
        "chip_faults": fleet.chip_faults,
    }
