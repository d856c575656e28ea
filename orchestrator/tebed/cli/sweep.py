"""tebed sweep"""

import json
from pathlib import Path
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.output import notify
from tebed.detectors import chosen_algorithm
from tebed.errors import InputError, TebedError
from tebed.text import listing

_MOST_NETWORKS = 100_000
_MOST_VALUES = 50
_INTERRUPTED = 130


def sweep(
    preset: Annotated[str, typer.Argument(help="grid, comparison, sparse-beacons, holes or energy.")],
    algorithms: Annotated[
        str,
        typer.Option(
            "--algorithms", "--algorithm", metavar="A,A", help="Of te, te+, ite, we, tp and .py files."
        ),
    ] = "te,we,tp",
    runs: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1000, help="Networks for each setting.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds all networks.")] = 0,
    beacon_densities: Annotated[
        str, typer.Option(metavar="B,B", help="In place of the preset's, such as 0.02,0.1.")
    ] = "",
    cell_sizes: Annotated[str, typer.Option(metavar="N,N", help="In place of the preset's: 3.2,4.2.")] = "",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The CSV to write or resume. [default: PRESET.csv]")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=1024, help="Processes. [default: one a core]")
    ] = None,
    dask: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Run one of the paper's evaluations. Run it again to resume, or to add runs or algorithms."""
    from tebed.simulation.sweeps.presets import PRESETS
    from tebed.simulation.sweeps.results import BEACON_DENSITIES, CELL_SIZES
    from tebed.simulation.sweeps.running import run_sweep
    from tebed.simulation.sweeps.workers import dask_workers, local_workers
    from tebed.views import simulation as view

    if preset not in PRESETS:
        raise InputError(f"There is no sweep '{preset}'. Choose from {', '.join(PRESETS)}.")
    if dask is not None and workers:
        raise InputError("--workers counts processes here, and --dask uses a cluster's. Give one of them.")
    names = list(dict.fromkeys(chosen_algorithm(name, "--algorithms") for name in algorithms.split(",")))
    chosen = PRESETS[preset].varied(
        runs,
        _numbers("--beacon-densities", beacon_densities, *BEACON_DENSITIES),
        _numbers("--cell-sizes", cell_sizes, *CELL_SIZES),
    )
    if chosen.runs * len(chosen.settings) > _MOST_NETWORKS:
        raise InputError(f"That is more than the limit of {_MOST_NETWORKS:,} networks. Give fewer --runs.")
    path = out or Path(f"{preset}.csv")
    executor = local_workers(workers) if dask is None else dask_workers(dask, notify)
    try:
        with view.progress(preset) as progress:
            results = run_sweep(preset, chosen.trials(seed), names, path, executor, progress, notify)
    except KeyboardInterrupt:
        notify(f"Interrupted. {path} holds the results so far; run the same command to resume.")
        raise typer.Exit(_INTERRUPTED) from None
    print(json.dumps(view.sweep_as_json(results, path)) if as_json else view.sweep_as_text(results, path))
    if any(result.false_claims for result in results):
        culprits = listing({result.algorithm for result in results if result.false_claims})
        raise TebedError(f"{path}: false claims by {culprits}. `tebed hunt` looks for a small example.")


def _numbers(option: str, text: str, least: float, most: float) -> list[float]:
    try:
        numbers = [float(word) for word in text.split(",")] if text else []
    except ValueError:
        raise InputError(f"{option} {text}: not a list of numbers. Put commas between them.") from None
    if len(numbers) > _MOST_VALUES:
        raise InputError(f"{option}: more than the limit of {_MOST_VALUES} values. Split the sweep.")
    if not all(least <= number <= most for number in numbers):
        raise InputError(f"{option} {text}: out of range. Give {least:g} to {most:g}, with decimal points.")
    return numbers
