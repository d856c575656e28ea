"""tebed run"""

import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tebed.cli import inputs, options
from tebed.cli.inputs import show_sources, sources_as_json
from tebed.cli.options import NODES, RADIO, RESULTS, RUN, option
from tebed.cli.output import console_for, notify
from tebed.errors import InputError

if TYPE_CHECKING:
    from tebed.experiment.api import Experiment
    from tebed.experiment.scenario import Scenario


def run(
    scenario: Annotated[
        str | None, typer.Argument(metavar="[SCENARIO]", help="experiment1, experiment2 or a scenario file.")
    ] = None,
    virtual: Annotated[bool, option(NODES, None, "Use virtual boards, not the lab's.", "--virtual")] = False,
    platform: options.Platform = None,
    nodes: options.Nodes = None,
    links: options.Links = None,
    min_quality: options.MinQuality = None,
    range_m: options.Range = None,
    beacons: options.Beacons = None,
    algorithm: Annotated[
        str | None,
        option(NODES, "A", "te, te+, ite, we, tp or FILE.py. [default: the scenario's, or te]"),
    ] = None,
    loss: Annotated[float, option(RADIO, "P", "The share of frames to drop, 0 to 0.9.")] = 0.0,
    repeat: Annotated[int, option(RUN, "N", "Run N times.", min=1, max=10_000)] = 1,
    out: Annotated[Path | None, option(RESULTS, "DIR", "The record. [default: under runs/]")] = None,
    junit: Annotated[Path | None, option(RESULTS, "FILE", "Write the checks as JUnit XML.")] = None,
    config: options.Config = None,
    as_json: options.Json = False,
    coordinates: options.Coordinates = None,
    part: options.Part = None,
    measured: options.Measured = False,
    channel: options.TraceChannel = None,
    replay: options.Replay = None,
    shadowing: options.Shadowing = 0,
    seed: Annotated[int, option(RADIO, "N", "With --shadowing: decides the links.", min=0)] = 0,
    bursts: options.Bursts = 0,
    rssi_noise: options.RssiNoise = 0,
    ranging: Annotated[
        str | None,
        option(
            NODES,
            "dw1000",
            "Boards measure distances with this chip, and are placed by them. The radios' reach is --range, "
            "and `locate --ranges` reads distances from a file.",
        ),
    ] = None,
    chip_speed: options.ChipSpeed = False,
) -> None:
    """Run a scenario, or a network until it is quiet, and watch it live."""
    from tebed.experiment import record
    from tebed.experiment.api import Experiment
    from tebed.experiment.scenario import load_scenario, until_quiet
    from tebed.experiment.series import Series
    from tebed.lab.config import load_lab

    lab = load_lab(config)
    of_network = nodes, links, min_quality, range_m, beacons, coordinates, part
    network_given = any(value is not None for value in of_network)
    if network_given == (scenario is not None):
        raise InputError("Give a scenario, such as experiment1, or a network (--nodes, --links), not both.")
    if scenario is None:
        network = inputs.chosen_network(
            nodes,
            links,
            min_quality,
            range_m,
            beacons,
            measured=measured,
            channel=channel,
            replay=replay,
            shadowing=shadowing,
            seed=seed,
            coordinates=coordinates,
            part=part,
        )
        plan = until_quiet(network)
        if virtual:  # the medium then has the network's own links, so there is nothing to shape
            lab = lab.changed(radio=lab.radio.changed(shaping="off"))
    elif measured or shadowing or channel is not None or replay is not None:
        raise InputError(
            "A scenario brings its own links. Give it a [measured] table, in place of the flags."
        )
    else:
        plan = load_scenario(scenario, lab, algorithm, notify)
        show_sources(plan.network.sources)
    plan = replace(plan, algorithm=algorithm or plan.algorithm)
    if ranging is None and any(step.do == "expect_position" for step in plan.steps):
        ranging = "dw1000"

    def experiment(folder: Path | None) -> Experiment:
        return Experiment(
            plan.network,
            lab=lab,
            virtual=virtual,
            platform=platform,
            algorithm=plan.algorithm,
            range_m=plan.range_m,
            hold_ms=plan.hold_ms,
            loss=loss,
            name=plan.name,
            out=folder,
            burst_ms=bursts or plan.burst_ms,
            rssi_noise_db=rssi_noise or plan.rssi_noise_db,
            ranging=ranging,
            chip_speed=chip_speed,
        )

    experiment(None)  # finds every mistake before a folder is made
    series = Series(plan.name, junit)
    with record.run_folders(out, plan.path.stem if plan.path else "network", repeat) as folders:
        try:
            for folder in folders:
                series.run(experiment(folder), lambda bed: _watch(plan, bed, as_json))
        finally:
            if as_json and series.outcomes:
                print(json.dumps(series.as_json(repeat > 1) | sources_as_json(plan.network.sources)))
    passes = sum(outcome["passed"] for outcome in series.outcomes)
    if repeat > 1 and not as_json:
        print(f"{passes} of {repeat} runs passed")
    raise typer.Exit(passes < repeat)


def _watch(plan: "Scenario", experiment: "Experiment", as_json: bool) -> None:
    from tebed.experiment.series import play
    from tebed.views.live import LiveView
    from tebed.views.summary import summary

    console = console_for(as_json)
    view = LiveView(console, lambda: experiment.snapshot(), plan.name)
    experiment.listeners.append(view)
    try:
        with view:
            experiment.outcome = play(plan, experiment)
    finally:
        if experiment.outcome:
            view.leave_last_frame()
            console.print(summary(experiment.outcome), soft_wrap=True)
