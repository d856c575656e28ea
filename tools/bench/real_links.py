"""The networks and channels on which steadiness is measured, and the options that choose among them."""

import argparse
import os
import random
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

from tebed.network.generators import PAPER_RANGE_M, paper_network
from tebed.network.measured import MeasuredNetwork, shadowed_network
from tebed.network.measured_file import load_measured
from tebed.simulation.simulator import Channel, Simulation
from tebed.theory.exact import localizable_nodes

WARM_UP_MS = 300_000
CHANNELS = {
    "plain": Channel(),
    **{f"outages-{s:g}": Channel(burst_ms=round(1000 * s), rssi_noise_db=3) for s in (0.2, 1, 2, 5)},
    "esp-now": Channel(collisions="esp-now"),
    "802.15.4": Channel(collisions="802.15.4"),
}
REPLAYS = {"trace": 1.0, "trace-x48": 48.0}  # the trace lasts 48 hours
_BEACONS = 4
_Build = Callable[[Path, int, float | None], MeasuredNetwork]


def _with_random_beacons(network: MeasuredNetwork, seed: int) -> MeasuredNetwork:
    """Drawn again until they make half of the nodes localizable, or there would be little to hold."""
    draw = random.Random(seed)
    while True:
        chosen = replace(network, beacons=frozenset(draw.sample(network.nodes, _BEACONS)))
        if 2 * len(localizable_nodes(chosen.over())) >= len(network.nodes):
            return chosen


def _intel(data: Path, seed: int, _replay: float | None) -> MeasuredNetwork:
    folder = data / "intel-lab"
    network = load_measured(folder / "conn_scaled_1.00.txt", folder / "mote_locs.txt", "1,2,24,50")
    return _with_random_beacons(network, seed)


def _grenoble(channel: int | None) -> _Build:
    return lambda data, seed, replay: _with_random_beacons(
        load_measured(data / "grenoble/grenoble.k7.gz", None, "1,3,16", channel=channel, replay=replay), seed
    )


def _shadowed(cell_size: float, sigma_db: float) -> _Build:
    return lambda _data, seed, _replay: shadowed_network(
        paper_network(0.1, cell_size, seed, side=8), PAPER_RANGE_M, sigma_db, seed
    )


NETWORKS = {
    "intel": _intel,
    "grenoble": _grenoble(None),
    "grenoble-11": _grenoble(11),
    "shadow-dense": _shadowed(3.2, 4),
    "shadow-sparse": _shadowed(4.6, 6),
}


class Trial(NamedTuple):
    label: str
    condition: str
    seed: int
    network: MeasuredNetwork
    simulation: Simulation  # warmed up


HEADING = "network       condition   seed alg "


def parser_for(
    description: str | None, networks: list[str], conditions: list[str]
) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("TEBED_DATA"))
    parser.add_argument("--seeds", type=int, default=10, help="each draws other beacons")
    parser.add_argument("--algorithms", nargs="+", default=["te", "te+"])
    parser.add_argument("--networks", nargs="+", choices=[*NETWORKS], default=networks)
    parser.add_argument("--conditions", nargs="+", choices=[*CHANNELS, *REPLAYS], default=conditions)
    return parser


def trials(options: argparse.Namespace) -> Iterator[Trial]:
    if not options.data and not all(name.startswith("shadow") for name in options.networks):
        raise SystemExit("error: give --data, or choose the shadow networks alone.")
    for seed, name, condition in product(range(options.seeds), options.networks, options.conditions):
        if condition in REPLAYS and not name.startswith("grenoble"):
            continue
        network = NETWORKS[name](options.data, seed, REPLAYS.get(condition))
        for algorithm in options.algorithms:
            simulation = Simulation(network, algorithm, seed, CHANNELS.get(condition))
            simulation.run(WARM_UP_MS)
            yield Trial(
                f"{name:<14}{condition:<12}{seed:>4} {algorithm:<4}", condition, seed, network, simulation
            )
