"""tebed analyze"""

import json
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.inputs import network_from_files, sources_as_json
from tebed.cli.options import ADVICE, NETWORK, option
from tebed.errors import InputError
from tebed.text import listing

_EXACT_SECONDS, _ALGORITHM_SECONDS = 4, 20
_LEAST_ERROR_M, _MOST_ERROR_M = 0.0001, 10_000


def analyze(
    nodes: options.Nodes = None,
    links: options.Links = None,
    min_quality: options.MinQuality = None,
    range_m: options.Range = None,
    beacons: options.Beacons = None,
    run: options.Record = None,
    live: Annotated[
        bool, option(NETWORK, None, "Take the links that the fleet measures now.", "--live")
    ] = False,
    config: options.Config = None,
    algorithm: Annotated[
        str | None, option(ADVICE, "A", "Advise for te, te+, ite, we or tp, not the exact answer.")
    ] = None,
    seed: Annotated[int, option(ADVICE, "N", "Seeds the algorithm's simulated runs.")] = 0,
    advice: Annotated[int, option(ADVICE, "STEPS", "The most steps of advice.", min=0)] = 5,
    advice_seconds: Annotated[
        int | None,
        option(
            ADVICE,
            "S",
            f"Time for advice. [default: {_EXACT_SECONDS}, or {_ALGORITHM_SECONDS} with --algorithm]",
            "--timeout",
            "--advice-seconds",
            min=1,
            max=86_400,
        ),
    ] = None,
    as_json: options.Json = False,
    coordinates: options.Coordinates = None,
    part: options.Part = None,
    range_error: Annotated[
        float | None,
        option(ADVICE, "METRES", "Predict each node's error, for ranges with this deviation."),
    ] = None,
) -> None:
    """Which nodes can be located, why the others cannot, and which to make beacons."""
    from tebed.api import analyses
    from tebed.detectors import chosen_algorithm
    from tebed.network.load import with_beacons
    from tebed.theory.ambiguity import ambiguous_nodes
    from tebed.views import analysis as planning
    from tebed.views import analysis as view

    from_files = any(value is not None for value in (nodes, links, min_quality, range_m, coordinates, part))
    if from_files + (run is not None) + live != 1:
        raise InputError("Give one network: files (--nodes, --links, --range), --run DIR or --live.")
    if config and not live:
        raise InputError("--config names the lab for --live. Add --live, or leave it out.")
    if range_error is not None and not _LEAST_ERROR_M <= range_error <= _MOST_ERROR_M:
        raise InputError(
            f"--range-error {range_error:g} is out of range. Give {_LEAST_ERROR_M} to {_MOST_ERROR_M:,} m."
        )
    if algorithm is not None:
        algorithm = chosen_algorithm(algorithm)
    if run:
        from tebed.experiment.record import recorded_fleet

        network = recorded_fleet(run).true_network()
    elif live:
        from tebed.experiment.rig import live_fleet
        from tebed.fleet.roll_call import live_network
        from tebed.lab.config import load_lab

        with live_fleet(load_lab(config)) as fleet:
            network = live_network(fleet)
    else:
        network = network_from_files(nodes, links, min_quality, range_m, beacons, coordinates, part)
    if beacons is not None and not from_files:
        network = with_beacons(network, beacons)

    ambiguous, predicted = ambiguous_nodes(network), None
    if range_error:
        from tebed.positions.forecast import forecast

        if unplaced := set(network.nodes) - network.positions.keys():
            raise InputError(
                f"--range-error needs every node's position, and these have none: {listing(unplaced)}. "
                "Give rough ones in the nodes file."
            )
        predicted = forecast(network, range_error, advice)
        ambiguous = predicted.ambiguous | ambiguous

    seconds = advice_seconds or (_ALGORITHM_SECONDS if algorithm else _EXACT_SECONDS)
    result = analyses.analyze(network, advice, seconds, algorithm, seed)
    if as_json:
        facts = view.as_json(result, algorithm) | planning.planning_as_json(ambiguous, predicted)
        print(json.dumps(facts | sources_as_json(network.sources)))
    else:
        print(view.as_text(result, algorithm), *planning.planning_lines(ambiguous, predicted), sep="\n")
    if result.found - result.localizable:
        raise typer.Exit(1)
