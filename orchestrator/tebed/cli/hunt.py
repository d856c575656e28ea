"""tebed hunt"""

import json
from pathlib import Path
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import notify
from tebed.detectors import chosen_algorithm
from tebed.errors import InputError, TebedError


def hunt(
    algorithm: options.Algorithm = "te",
    count: Annotated[int, typer.Option(metavar="N", min=1, max=10_000_000, help="Networks to try.")] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="That of the first network.")] = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the failing network's files here.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Look for a detector's false claims, and print the smallest network that shows one."""
    from tebed.simulation.hunt import search as hunting
    from tebed.views import hunt as view
    from tebed.views.simulation import progress

    if out and any((out / name).exists() for name in ("nodes.csv", "links.csv")):
        raise InputError(f"{out}: holds a network already. Choose another --out.")
    algorithm = chosen_algorithm(algorithm)
    with progress("hunt") as show:
        found = hunting.hunt(algorithm, range(seed, seed + count), show)
    print(json.dumps(view.hunt_as_json(found)) if as_json else view.hunt_as_text(found))
    if found.smallest:
        if out:
            view.write_network(found.smallest[0], out)
            notify(f"The network is in {out / 'nodes.csv'} and {out / 'links.csv'}.")
        raise typer.Exit(1)
    if found.localizable and not found.claimed:
        raise TebedError(f"{algorithm} made no claim at all, so nothing was checked. Try `tebed simulate`.")
