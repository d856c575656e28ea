"""tebed update"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.inputs import chosen_build
from tebed.cli.output import notify
from tebed.errors import InputError
from tebed.text import listing

_LONGEST_S = 3600


def update(
    node: options.OnlyNodes = None,
    source: options.FirmwareSource = None,
    via: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="To change the broker: the lab's file as the boards know it."),
    ] = None,
    watch: Annotated[
        float, typer.Option(metavar="S", help="How long a build must run before it is kept.")
    ] = 1,
    timeout: Annotated[
        float, typer.Option(metavar="S", help="How long a board may take to answer, or to get online.")
    ] = 40,
    config: options.Config = None,
    as_json: options.Json = False,
    algorithm: options.DetectorFile = None,
) -> None:
    """Bring the ESP32s to the present firmware, LED pins, Wi-Fi and broker settings, with no cable."""
    from tebed.boards.esp32.update.board import Patience
    from tebed.boards.esp32.update.lab import LabUpdate
    from tebed.lab.config import load_lab
    from tebed.views.boards import Progress, show_updated

    for option, seconds, least in (("--watch", watch, 0.1), ("--timeout", timeout, 1)):
        if not least <= seconds <= _LONGEST_S:
            raise InputError(f"{option} {seconds:g}: give from {least} to {_LONGEST_S} seconds.")
    lab, build = load_lab(config), chosen_build(source, algorithm)
    job = LabUpdate(lab, build, node or (), Patience(timeout, timeout, watch), load_lab(via) if via else None)
    progress = Progress()
    try:
        outcomes = job.run(
            lambda board, stage, done: progress.show(board, [f"node {board.node}"], stage, done)
        )
    finally:
        progress.stop()
    if as_json:
        print(json.dumps({"build": build.id, "boards": list(map(asdict, outcomes))}))
    else:
        show_updated(outcomes)
    if disturbed := [outcome.node for outcome in outcomes if outcome.refused]:
        notify(f"messages to or from {listing(disturbed)} were not authentic, and were refused.")
    if behind := [outcome.node for outcome in outcomes if outcome.launcher_differs]:
        notify(f"launcher.py or _guard.py differs on {listing(behind)}. Only `tebed flash` changes those.")
    raise typer.Exit(not all(outcome.ok for outcome in outcomes))
