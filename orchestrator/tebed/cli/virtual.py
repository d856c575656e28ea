"""tebed virtual"""

import json
import time
from contextlib import suppress
from typing import Annotated

import typer

from tebed.cli import options
from tebed.errors import InputError, TebedError
from tebed.text import listing, printable

_JOIN_S = 3  # scan, handshake and DHCP


def virtual(
    blank: Annotated[
        bool, typer.Option("--blank", help="Offer the boards as serial ports, with nothing flashed.")
    ] = False,
    platform: options.Platform = None,
    config: options.Config = None,
    as_json: options.Json = False,
    chip_speed: options.ChipSpeed = False,
) -> None:
    """Keep the lab's boards up as virtual ones, until Ctrl-C."""
    from tebed.experiment.rig import describe_virtual_boards
    from tebed.fleet.broker import shared_broker
    from tebed.fleet.fleet import Fleet
    from tebed.fleet.provisioning import configure, lab_settings, start_afresh
    from tebed.fleet.roll_call import online_nodes
    from tebed.lab.config import load_lab
    from tebed.virtual.bench import Bench, lab_for
    from tebed.virtual.chip_speed import pystones_for
    from tebed.virtual.process import ProcessBoard
    from tebed.virtual.serial_board import BlankBoard

    lab = load_lab(config)
    if not lab.boards:
        raise InputError(f"{lab.path}: has no [[boards]]. Add some, or start from `tebed init`.")
    lab = lab_for(lab.layout, lab, platform)
    pystones_per_s = pystones_for(lab, chip_speed)
    with suppress(KeyboardInterrupt), shared_broker(lab):
        with Fleet(lab) as fleet:
            if running := online_nodes(fleet):
                raise TebedError(f"nodes {listing(running)} of '{lab.name}' are up already. Stop them first.")
        with Bench(
            lab, lab.layout, BlankBoard if blank else ProcessBoard, pystones_per_s=pystones_per_s
        ) as bench:
            if blank:
                bench.medium.set_joining(takes_s=_JOIN_S)
            else:
                with Fleet(lab) as fleet:
                    fleet.command({node: configure(wanted) for node, wanted in lab_settings(lab).items()})
                    start_afresh(fleet, list(lab.addresses))
            ports = {
                board.id: bench.ports[board.id] for board in lab.boards if blank and board.kind == "esp32"
            }
            boards = describe_virtual_boards(lab, chip_speed)
            if as_json:
                ready = {"ports": list(ports.values()), "nodes": ports, "boards": boards}
                print(json.dumps(ready), flush=True)
            else:
                _announce(boards, len(lab.boards), ports)
            while True:
                time.sleep(0.2)  # signal.pause() misses a signal that another thread takes, as after Ctrl-Z


def _announce(boards: str, count: int, ports: dict[str, str]) -> None:
    print(f"{count} boards are up: {boards}. Ctrl-C stops them.")
    if ports:
        listed = printable(",".join(ports.values()))
        print(f"In another terminal:\n  export TEBED_PORTS={listed}\n  tebed discover")
    else:
        print("In another terminal, try `tebed status` or `tebed run experiment1`.")
    print(end="", flush=True)
