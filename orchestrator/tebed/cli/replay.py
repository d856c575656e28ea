"""tebed replay"""

import json
import threading
import time
from pathlib import Path
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import console_for
from tebed.errors import InputError

_LONGEST_PAUSE_S = 3.0


def replay(
    folder: Annotated[Path | None, typer.Argument(metavar="DIR", hidden=True)] = None,  # an alias of --run
    speed: Annotated[float, typer.Option(metavar="X", min=0, help="Times as fast; 0 skips to the end.")] = 1,
    as_json: options.Json = False,
    run: options.Record = None,
) -> None:
    """Show a recorded run again. Give its folder with --run."""
    from tebed.experiment import record
    from tebed.fleet.outcome import run_outcome
    from tebed.fleet.state import FleetState
    from tebed.views.live import LiveView
    from tebed.views.summary import summary

    if (folder and run) or not (folder := folder or run):
        raise InputError("Give one run's record, as in --run runs/NAME.")
    outcome = run_outcome(record.recorded_fleet(folder))
    if as_json:
        print(json.dumps(outcome))
        raise typer.Exit(not outcome["passed"])
    console, fleet, lock = console_for(as_json), FleetState(), threading.Lock()

    def snapshot() -> FleetState:
        with lock:
            return fleet.snapshot()

    with LiveView(console, snapshot) as view:
        for event in record.replay(folder, FleetState()):
            if view.fills_screen and speed > 0:
                time.sleep(min(max(event["t"] - fleet.time, 0) / speed, _LONGEST_PAUSE_S))
            with lock:
                fleet.apply(event)
            view(event)
    view.leave_last_frame()
    console.print(summary(outcome), soft_wrap=True)
    raise typer.Exit(not outcome["passed"])
