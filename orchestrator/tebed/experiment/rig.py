"""Brings up all that lies between the host and the nodes: broker, virtual bench, bridge and fleet."""

import secrets
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass

from tebed.boards.esp32.build import Build
from tebed.fleet.broker import private_broker, shared_broker
from tebed.fleet.fleet import Fleet
from tebed.fleet.lease import exclusive_use
from tebed.fleet.state import FleetState
from tebed.lab.config import Lab
from tebed.network.model import Network
from tebed.virtual.bench import Bench, lab_for
from tebed.virtual.interpreter import find_interpreter


@dataclass(frozen=True)
class Rig:
    fleet: Fleet  # not yet entered, so that listeners can be added before its first event
    bench: Bench | None = None


@contextmanager
def lab_rig(lab: Lab, state: FleetState | None = None, exclusive: bool = False) -> Iterator[Rig]:
    """For the boards that are already running, physical or kept up by `tebed virtual`."""
    with ExitStack() as exits:
        exits.enter_context(shared_broker(lab))
        fleet = Fleet(lab, state)
        if exclusive:
            exits.enter_context(exclusive_use(lab, fleet.abort))
        if any(board.kind == "telosb" for board in lab.boards):
            from tebed.boards.telosb.bridge import Bridge

            exits.enter_context(Bridge(lab))
        yield Rig(fleet)


@contextmanager
def virtual_rig(
    lab: Lab,
    network: Network,
    state: FleetState,
    platform: str | None,
    build: Build | None = None,
    silent: bool = False,
    pystones_per_s: int | None = None,
) -> Iterator[Rig]:
    """For virtual boards of this run's own. They get a name of their own too, to keep clear of the lab's."""
    lab = lab_for(network, lab, platform).changed(
        name=f"{lab.name}-virtual-{secrets.token_hex(3)}", radio=lab.radio.changed(testbed_id=None)
    )
    with ExitStack() as exits:
        if lab.broker.host is None:
            lab = exits.enter_context(private_broker(lab))
        bench = exits.enter_context(
            Bench(lab, network, build=build, silent=silent, pystones_per_s=pystones_per_s)
        )
        yield Rig(Fleet(lab, state), bench)


@contextmanager
def live_fleet(lab: Lab, exclusive: bool = False) -> Iterator[Fleet]:
    with lab_rig(lab, exclusive=exclusive) as rig, rig.fleet as fleet:
        yield fleet


def describe_virtual_boards(lab: Lab, chip_speed: bool = False) -> str:
    kinds = {board.kind for board in lab.boards}
    speed = " at chip speed" if chip_speed else ""
    names = [f"virtual ESP32{speed} on {find_interpreter().name}"] if "esp32" in kinds else []
    return " and ".join(names + ["virtual TelosB"] * ("telosb" in kinds))
