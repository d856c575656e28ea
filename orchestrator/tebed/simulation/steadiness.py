"""How steady a simulated network's LEDs were, and what that cost."""

from dataclasses import dataclass

from tebed.errors import InputError
from tebed.simulation.simulator import Simulation
from tebed_device.protocol.reports import BEACON, LOCALIZABLE


@dataclass(frozen=True)
class Steadiness:
    """What `watch` saw: how often blue LEDs went out, whose, and the share of the time that they `held`."""

    seconds: float
    withdrawals: int  # how often a blue LED went out
    blinked: frozenset[str]
    wanted: int  # how many nodes should be blue
    held: float  # the share of those that was, averaged over the time
    frames_per_node_s: float


def withdrawals(simulation: Simulation) -> list[tuple[int, str]]:
    """Each time that a blue LED went out, and whose it was."""
    return [(end, name) for name, _, end in blue_spells(simulation) if end is not None]


def watch(simulation: Simulation, duration_ms: int, wanted: frozenset[str] | None = None) -> Steadiness:
    """Run a simulation on for a time, and tell how steady its LEDs were.

    `wanted` are the nodes that should be blue, and by default those that are at the start.
    """
    if duration_ms <= 0:
        raise InputError(f"duration_ms={duration_ms} is no time to watch. Give more than 0.")
    wanted = simulation.localizable if wanted is None else wanted
    began, frames = simulation.now, simulation.frames_sent
    simulation.run(duration_ms)
    gone = [name for time, name in withdrawals(simulation) if time > began]
    blue_ms = sum(
        max((simulation.now if end is None else end) - max(start, began), 0)
        for name, start, end in blue_spells(simulation)
        if name in wanted
    )
    return Steadiness(
        seconds=duration_ms / 1000,
        withdrawals=len(gone),
        blinked=frozenset(gone),
        wanted=len(wanted),
        held=blue_ms / (duration_ms * len(wanted)) if wanted else 1.0,
        frames_per_node_s=(simulation.frames_sent - frames) * 1000 / duration_ms / len(simulation.stations),
    )


def blue_spells(simulation: Simulation) -> list[tuple[str, int, int | None]]:
    """Whose, from when and until when. A node that is made a beacon has withdrawn nothing."""
    since: dict[str, int] = {}
    spells: list[tuple[str, int, int | None]] = []
    for time, name, transition in simulation.history:
        if transition.state == LOCALIZABLE:
            since.setdefault(name, time)
        elif transition.state != BEACON and name in since:
            spells.append((name, since.pop(name), time))
    return spells + [(name, start, None) for name, start in since.items()]
