"""One look at the live fleet."""

from tebed.errors import TebedError
from tebed.fleet.fleet import Fleet
from tebed.fleet.state import OFFLINE, FleetState
from tebed.network.model import Network

ROLL_CALL_S = 5.0  # long enough for nodes to find a broker that has just started
_STRANGERS_S = 0.5


def call_roll(fleet: Fleet, timeout_s: float = ROLL_CALL_S) -> FleetState:
    """Wait until every board of the lab has reported, and a little for nodes that the lab does not list."""
    nodes = fleet.state.nodes

    def all_reported() -> bool:
        return bool(nodes) and all(node.is_reporting for node in nodes.values())

    fleet.wait_for(lambda: fleet.time > _STRANGERS_S and all_reported(), timeout_s)
    return fleet.snapshot()


def online_nodes(fleet: Fleet) -> list[str]:
    """Those that answer the roll call at once."""
    return [node for node, state in call_roll(fleet, _STRANGERS_S).states.items() if state != OFFLINE]


def live_network(fleet: Fleet) -> Network:
    network = call_roll(fleet).reported_network()
    if not network.nodes:
        raise TebedError("no node is online. Start `tebed virtual`, or check the boards with `tebed doctor`.")
    return network
