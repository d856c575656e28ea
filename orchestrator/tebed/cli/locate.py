"""tebed locate"""

import json
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tebed.cli import options
from tebed.cli.inputs import (
    located,
    ranges_from_files,
    require_ranging,
    sources_as_json,
)
from tebed.cli.output import console_for, notify
from tebed.errors import InputError, TebedError
from tebed.text import listing

if TYPE_CHECKING:
    from tebed.fleet.ranging.tracker import Ranged
    from tebed.fleet.state import FleetState


_GATHERING_S = 30.0


def locate(
    nodes: options.Nodes = None,
    ranges: options.Ranges = None,
    beacons: options.Beacons = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the positions, as .csv or .geojson.")
    ] = None,
    as_json: options.Json = False,
    coordinates: options.Coordinates = None,
    part: options.Part = None,
    live: Annotated[
        bool, typer.Option("--live", help="Take the ranges from the lab's boards, until Ctrl-C.")
    ] = False,
    seconds: Annotated[
        float | None,
        typer.Option(
            "--duration",
            "--seconds",
            metavar="S",
            min=1,
            max=604_800,
            help="With --live: stop after this long.",
        ),
    ] = None,
    run: options.Record = None,
    config: options.Config = None,
) -> None:
    """Where the nodes are, from measured ranges, and how sure that is."""
    from tebed.network.model import Network
    from tebed.views import placement as view
    from tebed.views import placement_files as files

    of_files = any(value is not None for value in (nodes, ranges, beacons, coordinates, part))
    if of_files + live + bool(run) != 1 or (of_files and (nodes is None or ranges is None)):
        raise InputError(
            "Give --nodes FILE with the beacons' positions, and --ranges FILE with the distances. "
            "Or give --live or --run DIR alone: there the boards say which are beacons."
        )
    if not live and (seconds or config):
        raise InputError("--duration and --config go with --live. Add it, or leave them out.")
    floors: dict[str, float] = {}
    if nodes and ranges:
        network, readings = ranges_from_files(nodes, ranges, beacons, coordinates, part)
        if out:
            files.check_destination(out, network, [nodes, ranges])
    else:
        if out:
            files.check_destination(out, Network((), frozenset()), [])
        network, readings, floors = (
            ranges_from_record(run) if run else ranges_from_lab(config, seconds, as_json)
        )
    placement = located(network, readings, **floors)
    if out:
        files.write(out, placement, network)
        notify(f"Wrote {out}.")
    if as_json:
        print(json.dumps(view.placement_as_json(placement, network) | sources_as_json(network.sources)))
    else:
        print(view.placement_as_text(placement, network))


def ranges_from_record(folder: Path) -> "Ranged":
    from tebed.experiment.record import recorded_fleet

    found = _ranges_of(recorded_fleet(folder))
    if not found.distances:
        raise InputError(
            f"{folder}: the run ends with no ranges. Make one with `tebed run --ranging dw1000`."
        )
    return found


def ranges_from_lab(config: Path | None, seconds: float | None, as_json: bool) -> "Ranged":
    """Shows positions as they come. With JSON, it ends by itself once there are readings enough."""
    from tebed.experiment.rig import live_fleet
    from tebed.fleet.ranging.tracker import Tracker, await_readings
    from tebed.fleet.roll_call import call_roll
    from tebed.lab.config import load_lab
    from tebed.views.live import LiveView

    lab = load_lab(config)
    require_ranging(lab)
    with live_fleet(lab) as fleet:
        if not call_roll(fleet).has_ranging:
            raise TebedError("no board that ranges is online. Start `tebed virtual`, or run `tebed doctor`.")
        view = LiveView(console_for(as_json), fleet.snapshot, f"tebed: {lab.name}")
        fleet.listeners.append(view)
        with view, suppress(KeyboardInterrupt), Tracker(fleet):
            if as_json and seconds is None:
                await_readings(fleet, _GATHERING_S * lab.dw1000.slowness)
            else:
                fleet.wait_for(lambda: False, seconds or float("inf"))
        with fleet.lock:
            fleet.listeners.clear()
        return _ranges_of(fleet.snapshot())


def _ranges_of(fleet: "FleetState") -> "Ranged":
    from tebed.fleet.ranging.tracker import ranged

    found = ranged(fleet)
    if offline := set(fleet.members) - set(found.network.nodes):
        notify(f"Offline, and so left out: {listing(offline)}.")
    for name, fault in fleet.chip_faults.items():
        notify(f"The DW1000 of node {name} {fault}.")
    return found
