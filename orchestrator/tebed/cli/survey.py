"""tebed survey"""

import json
import shlex
from pathlib import Path
from statistics import median_low
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import notify
from tebed.text import in_order, printable


def survey(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The links file to write, as CSV.")],
    duration: Annotated[int, typer.Option(metavar="S", min=1, max=604_800, help="How long to listen.")] = 60,
    config: options.Config = None,
    as_json: options.Json = False,
) -> None:
    """Measure the lab's links, for `simulate --measured`."""
    from tebed.experiment.rig import live_fleet
    from tebed.fleet.link_survey import links_file, measure_links
    from tebed.lab.config import load_lab

    lab = load_lab(config)
    with links_file(out) as write, live_fleet(lab) as fleet:
        deliveries = measure_links(fleet, duration, notify)
        write(deliveries)
        beacons = fleet.snapshot().reported_network().beacons
    if as_json:
        print(json.dumps({"links": [delivery._asdict() for delivery in deliveries], "file": str(out)}))
        return
    heard = [delivery for delivery in deliveries if delivery.pdr]
    frames = median_low(delivery.frames for delivery in heard)
    print(printable(f"{out}: {len(heard)} directions carry frames."))
    print(f"A typical ratio rests on {frames} frames: a standard error of up to {0.5 / frames**0.5:.2f}.")
    replay = ["tebed", "simulate", "--links", str(out), "--measured", "--beacons"]
    print(printable(f"To replay it: {shlex.join([*replay, ','.join(in_order(beacons)) or 'A,B,C'])}"))
