"""tebed simulate"""

import json
from typing import Annotated

import typer

from tebed.cli import options
from tebed.cli.algorithms import known_algorithm
from tebed.cli.output import notify
from tebed.errors import InputError

_MOST_SHADOWING_DB = 12


def simulate(
    nodes: options.Nodes = None,
    links: options.Links = None,
    min_quality: options.MinQuality = None,
    range_m: options.Range = None,
    beacons: options.Beacons = None,
    algorithm: options.Algorithm = "te",
    seed: Annotated[int, typer.Option(metavar="N", min=0, help="The same seed gives the same run.")] = 0,
    loss: Annotated[float, typer.Option(metavar="P", help="The chance that a receiver misses a frame.")] = 0,
    duplication: Annotated[float, typer.Option(metavar="P", help="The chance that it gets one twice.")] = 0,
    delay: Annotated[int, typer.Option(metavar="MS", min=1, max=10_000, help="A frame's least delay.")] = 4,
    jitter: Annotated[
        int,
        typer.Option(metavar="MS", min=0, max=10_000, help="More delay at random, which reorders frames."),
    ] = 0,
    shadowing: Annotated[
        float, typer.Option(metavar="DB", help="With --range: log-normal links with this deviation.")
    ] = 0,
    limit: Annotated[
        int, typer.Option(metavar="SECONDS", min=1, max=86_400, help="Stop after this much simulated time.")
    ] = 600,
    core: Annotated[str, typer.Option(metavar="python|c", help="c is the TelosB's code, for te.")] = "python",
    as_json: options.Json = False,
) -> None:
    """Run the nodes' own code on a simulated network, and judge it by the exact answer."""
    from dataclasses import replace

    from tebed.network.links import shadowed_links
    from tebed.network.load import load_network
    from tebed.simulation.outcome import outcome_of
    from tebed.simulation.simulator import Channel, NodeFactory, Simulation
    from tebed.theory.exact import localizable_nodes
    from tebed.views import simulation as view
    from tebed_device.protocol.node import Node
    from tebed_device.telosb import MOTE_NEIGHBOURS

    algorithm = known_algorithm(algorithm)
    for option, chance in (("--loss", loss), ("--duplication", duplication)):
        if not 0 <= chance <= 1:
            raise InputError(f"{option} {chance:g} is no probability. Give 0 to 1, such as 0.3 for 30%.")
    if not 0 <= shadowing <= _MOST_SHADOWING_DB:
        raise InputError(f"--shadowing {shadowing:g} is out of range. Give 0 to {_MOST_SHADOWING_DB} dB.")
    if shadowing and range_m is None:
        raise InputError("--shadowing draws links from positions. Give --range, or leave it out.")
    if core not in ("python", "c"):
        raise InputError(f"--core: '{core}' is not known. Choose python or c.")
    node_factory: NodeFactory = Node
    if core == "c":
        if algorithm != "te":
            raise InputError(f"--core c runs te only. Use --core python for {algorithm}.")
        from tebed.simulation.c_core import CNode

        node_factory = CNode

    network = load_network(nodes, links, min_quality, range_m, beacons, notify)
    if shadowing and range_m:
        network = replace(network, links=shadowed_links(network.positions, range_m, shadowing, seed))
    if core == "c" and any(len(others) > MOTE_NEIGHBOURS for others in network.neighbours.values()):
        notify(f"A TelosB keeps {MOTE_NEIGHBOURS} neighbours, so motes may find less than this run does.")
    channel = Channel(loss, delay, jitter, duplication)
    simulation = Simulation(network, algorithm, seed, channel, node_factory=node_factory)
    quiet = simulation.run_until_quiet(limit * 1000)
    if not quiet:
        notify(f"Not yet quiet after {limit} s of simulated time, so states may change. See --limit.")
    outcome = outcome_of(simulation, localizable_nodes(network))
    print(json.dumps(view.run_as_json(outcome, quiet)) if as_json else view.run_as_text(outcome, algorithm))
    if outcome.false_claims:
        raise typer.Exit(1)
