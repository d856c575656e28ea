"""tebed provision"""

import json
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import console_for
from tebed.errors import InputError
from tebed.text import in_order, printable

_BLINK_S = 10


def provision(
    beacon: Annotated[
        list[str] | None,
        typer.Option(metavar="ID[=X,Y]", help="Make a beacon, at the lab's position or this."),
    ] = None,
    clear_beacon: Annotated[
        list[str] | None, typer.Option(metavar="ID|all", help="Withdraw a beacon.")
    ] = None,
    algorithm: Annotated[
        str | None, typer.Option(metavar="A", help="te, te+, ite, we, tp or FILE.py.")
    ] = None,
    shaping: Annotated[str | None, typer.Option(metavar="list|rssi|off", help="Link shaping.")] = None,
    rssi_floor: Annotated[int | None, typer.Option(metavar="DBM", help="For rssi: -100 to 0.")] = None,
    tx_power: Annotated[int | None, typer.Option(metavar="DBM", help="Radio power: -25 to 20.")] = None,
    node: options.OnlyNodes = None,
    blink: Annotated[str | None, typer.Option(metavar="ID", help="Only flash this node's LEDs.")] = None,
    timeout: Annotated[float, typer.Option(metavar="S", min=0.1, help="How long to wait for a node.")] = 15,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """Set beacons, algorithm, power and link shaping over MQTT. With no option, apply testbed.toml."""
    from tebed.experiment.rig import live_fleet
    from tebed.fleet.provisioning import configure, requested_settings, start_afresh
    from tebed.lab.config import load_lab

    lab, console = load_lab(config), console_for(as_json)
    settings = {
        "algorithm": algorithm,
        "shaping": shaping,
        "rssi_floor_dbm": rssi_floor,
        "tx_power_dbm": tx_power,
    }
    if blink and (beacon or clear_beacon or node or any(value is not None for value in settings.values())):
        raise InputError("--blink changes nothing, so it takes no other option. Use two commands.")
    wanted = requested_settings(
        lab, [blink] if blink else node or (), beacon or (), clear_beacon or (), settings
    )
    commands = (
        {blink: {"op": "blink", "seconds": _BLINK_S}} if blink else {n: configure(wanted[n]) for n in wanted}
    )
    with live_fleet(lab, exclusive=not blink) as fleet:
        if lab.wifi.ssid:  # boards that have just restarted must first join it
            fleet.wait_for(lambda: all(fleet.state.nodes[name].is_reporting for name in commands), timeout)
        acks = fleet.try_commands(commands, timeout)
        confirmed = [name for name, ack in acks.items() if ack and ack.ok]
        silence = {name: next(fleet.explain_silence([name])) for name, ack in acks.items() if ack is None}
        if confirmed and not blink and any(changes.keys() - {"beacon"} for changes in wanted.values()):
            start_afresh(fleet, confirmed, timeout)  # rather than wait for the old links to time out
    rows = []
    for name in in_order(acks):
        ack = acks[name]
        error = (ack.error or None) if ack else silence[name]
        rows.append({"node": name, "ok": name in confirmed, "error": error})
        console.print(
            printable(f"node {name}: {error or 'confirmed'}"), style="red" if error else "", soft_wrap=True
        )
    if as_json:
        print(json.dumps({"nodes": rows}))
    raise typer.Exit(len(confirmed) < len(acks))
