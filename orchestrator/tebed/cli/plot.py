"""tebed plot"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from tebed.cli import options
from tebed.cli.inputs import located, network_from_files, ranges_from_files
from tebed.cli.options import NODES, RESULTS, option
from tebed.cli.output import notify
from tebed.detectors import chosen_algorithm
from tebed.errors import InputError
from tebed.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tebed.network.model import Network

_MOST_MAPPED, _MOST_BAR_GROUPS = 6, 40


def plot(
    source: Annotated[Path | None, typer.Argument(metavar="[CSV]", help="A sweep's file.")] = None,
    nodes: options.Nodes = None,
    links: options.Links = None,
    min_quality: options.MinQuality = None,
    range_m: options.Range = None,
    beacons: options.Beacons = None,
    algorithm: Annotated[
        str | None, option(NODES, "A", "Simulate this on a network from files. [default: te]")
    ] = None,
    seed: Annotated[int | None, option(NODES, "N", "Seeds that. [default: 0]", min=0)] = None,
    maps: Annotated[
        bool, option(RESULTS, None, "Map each setting's first network in a sweep.", "--maps")
    ] = False,
    out: Annotated[
        Path | None, option(RESULTS, "FILE", "PNG or SVG. [default: a PNG named like the input]")
    ] = None,
    coordinates: options.Coordinates = None,
    part: options.Part = None,
    ranges: options.Ranges = None,
    run: options.Record = None,
) -> None:
    """Draw a network or a recorded run by state, positions from ranges, or a sweep's results."""
    from tebed.simulation.simulator import simulate
    from tebed.views.plots import picture_format, save

    if source and run:
        raise InputError("Give a sweep's CSV file or --run DIR, not both.")
    source = source or run  # a record may stand in the place of a sweep's file too
    if ranges and (
        not nodes or any(o is not None for o in (source, links, min_quality, range_m, algorithm, seed))
    ):
        raise InputError(
            "--ranges draws what `tebed locate` finds. Give it with --nodes, and perhaps --beacons."
        )
    given = source or nodes or links
    if given is None:
        raise InputError(
            "Give a run's folder (--run), a sweep's CSV file, or a network (--nodes, --links, --range)."
        )
    of_network = nodes, links, min_quality, range_m, beacons, coordinates, part, algorithm, seed
    if source and any(value is not None for value in of_network):
        raise InputError(f"{source} is drawn as it was recorded. Leave out the options for a network.")
    if maps and (source is None or source.is_dir()):
        raise InputError("--maps draws the networks of a sweep. Give its CSV file, or leave --maps out.")
    name = given.resolve().name if given.is_dir() else given.stem
    path = out or Path(f"{name}{'-maps' if maps else '-positions' if ranges else ''}.png")
    picture_format(path)

    if nodes and ranges:
        from tebed.views.plots_positions import positions_figure

        network, readings = ranges_from_files(nodes, ranges, beacons, coordinates, part)
        figure = positions_figure(located(network, readings), network)
    elif source is None:
        algorithm = chosen_algorithm(algorithm or "te")
        network = network_from_files(nodes, links, min_quality, range_m, beacons, coordinates, part)
        figure = _map(
            f"{algorithm.upper()}, simulated", network, simulate(network, algorithm, seed or 0).states
        )
    elif source.is_dir():
        from tebed.experiment.record import recorded_fleet

        fleet = recorded_fleet(source)
        figure = _map(name, fleet.true_network(), fleet.states)
    else:
        figure = _sweep(source, maps)
    save(figure, path, notify)
    print(f"Wrote {printable(str(path))}.")


def _map(title: str, network: "Network", states: dict[str, str]) -> "Figure":
    from tebed.theory.exact import localizable_nodes
    from tebed.views.plots_network import Map, network_figure

    if not network.nodes:
        raise InputError(f"{title}: holds no nodes, so there is nothing to draw.")
    return network_figure([[Map(title, network, states, localizable_nodes(network))]])


def _sweep(path: Path, maps: bool) -> "Figure":
    from tebed.simulation.sweeps.results import read_results
    from tebed.simulation.sweeps.summary import by_setting
    from tebed.views.plots_network import sweep_maps
    from tebed.views.plots_sweep import sweep_figure

    results = read_results(path, notify)
    if not results:
        raise InputError(f"{path}: holds no results yet. Run `tebed sweep` again to resume.")
    if len({result.preset for result in results}) > 1:
        raise InputError(f"{path}: mixes the rows of different sweeps. Keep each preset in its own file.")
    most = _MOST_MAPPED if maps else None if results[0].preset == "grid" else _MOST_BAR_GROUPS
    if most and len(by_setting(results)) > most:
        raise InputError(f"{path}: has more than the {most} settings that fit this picture. Sweep fewer.")
    return sweep_maps(results) if maps else sweep_figure(results)
