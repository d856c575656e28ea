"""tebed status"""

import json
from contextlib import suppress
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import console_for

_GATHERING_S = 10.0
_FEWEST_READINGS = 3


def status(
    once: Annotated[bool, typer.Option("--once", help="Print one snapshot and end.")] = False,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """Watch the lab's nodes live, until Ctrl-C."""
    from tebed.experiment.rig import live_fleet
    from tebed.fleet.outcome import fleet_outcome
    from tebed.fleet.ranging.tracker import Tracker, await_readings
    from tebed.fleet.roll_call import call_roll
    from tebed.lab.config import load_lab
    from tebed.views.live import LiveView
    from tebed.views.summary import fleet_summary

    lab, console = load_lab(config), console_for(as_json)
    with live_fleet(lab) as fleet:
        view = LiveView(console, fleet.snapshot, f"tebed: {lab.name}")
        tracker = Tracker(fleet)
        if as_json or once or not view.fills_screen:
            if call_roll(fleet).has_ranging and (as_json or once):
                await_readings(fleet, _GATHERING_S * lab.dw1000.slowness, _FEWEST_READINGS)
                tracker.refresh()
            outcome = fleet_outcome(fleet.snapshot())
            if as_json:
                print(json.dumps(outcome | {"ignored_messages": fleet.ignored_messages}))
                return
            console.print(fleet_summary(outcome), soft_wrap=True)
        if not once:
            fleet.listeners.append(view)
            with view, suppress(KeyboardInterrupt), tracker:
                fleet.wait_for(lambda: False, float("inf"))
