"""What a simulated run found and what it cost."""

import math
from dataclasses import dataclass, replace

from tebed.network.measured import MeasuredNetwork
from tebed.network.model import Network
from tebed.network.patience import withdrawal_ms
from tebed.simulation.simulator import Simulation
from tebed.simulation.steadiness import withdrawals
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.reports import LOCALIZABLE

NODE_POWER_W = 0.020 * 3  # the paper's estimate: 20 mA from 3 V


@dataclass(frozen=True)
class Outcome:
    states: dict[str, str]
    found: frozenset[str]
    missed: frozenset[str]
    false_claims: frozenset[str]  # including any that were withdrawn
    broadcasts: int  # state-changing ones
    frames: int  # those, their repeats and hellos
    bytes: int
    overflows: int
    round_ms: int
    rounds: int  # from boot to the last change of state or branch
    withdrawals: int = 0  # how often a blue LED went out
    collisions: int = 0

    @property
    def energy_j(self) -> float:
        """Per node, by the paper's E = 0.06 P T."""
        return NODE_POWER_W * self.rounds * self.round_ms / 1000


def outcome_of(simulation: Simulation, exact: frozenset[str]) -> Outcome:
    counters = [station.node.counters for station in simulation.stations.values() if station.node]
    claimed = simulation.localizable
    return Outcome(
        states=simulation.states,
        found=claimed & exact,
        missed=exact - claimed,
        false_claims=simulation.ever_localizable - exact,
        broadcasts=sum(counter.broadcasts for counter in counters),
        frames=simulation.frames_sent,
        bytes=simulation.bytes_sent,
        overflows=sum(counter.overflows for counter in counters),
        round_ms=_round_ms(simulation),
        rounds=_rounds_until(simulation, simulation.history[-1][0]),
        withdrawals=len(withdrawals(simulation)),
        collisions=simulation.collisions,
    )


def judged_outcome(simulation: Simulation, network: Network) -> Outcome:
    """The outcome by the exact answer. Where links change, a claim may outlive them by a withdrawal time."""
    if not isinstance(network, MeasuredNetwork) or not network.changes:
        return outcome_of(simulation, localizable_nodes(network))
    age_ms = simulation.now - simulation.history[0][0]
    present, lately, ever = (
        localizable_nodes(network.carrying(since_ms, age_ms))
        for since_ms in (age_ms, age_ms - withdrawal_ms(simulation.timing), 0)
    )
    false = (simulation.ever_localizable - ever) | (simulation.localizable - lately)
    return replace(outcome_of(simulation, present), false_claims=false)


def rounds_to_find(simulation: Simulation, count: float) -> int | None:
    """The round in which that many nodes were first localizable at once, if ever."""
    localizable: set[str] = set()
    for time, name, transition in simulation.history:
        (localizable.add if transition.state == LOCALIZABLE else localizable.discard)(name)
        if len(localizable) >= count:
            return _rounds_until(simulation, time)
    return None


def _round_ms(simulation: Simulation) -> int:
    """The time in which a frame travels and its receiver answers."""
    timing, channel = simulation.timing, simulation.channel
    return timing.gather_ms + timing.hold_ms + channel.delay_ms + channel.jitter_ms // 2


def _rounds_until(simulation: Simulation, time: int) -> int:
    booted_at = simulation.history[0][0]
    return math.ceil((time - booted_at) / _round_ms(simulation))
