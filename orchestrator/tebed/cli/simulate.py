"""tebed simulate"""

import json
from typing import Annotated

import typer

from tebed.cli import inputs, options
from tebed.cli.inputs import sources_as_json
from tebed.cli.options import NODES, RADIO, RUN, option
from tebed.cli.output import notify
from tebed.detectors import chosen_algorithm
from tebed.errors import InputError


def simulate(
    nodes: options.Nodes = None,
    links: options.Links = None,
    min_quality: options.MinQuality = None,
    range_m: options.Range = None,
    beacons: options.Beacons = None,
    algorithm: options.Algorithm = "te",
    seed: Annotated[int, option(RUN, "N", "The same seed gives the same run.", min=0)] = 0,
    loss: Annotated[float, option(RADIO, "P", "The chance that a receiver misses a frame.")] = 0,
    duplication: Annotated[float, option(RADIO, "P", "The chance that it gets one twice.")] = 0,
    delay: Annotated[int, option(RADIO, "MS", "A frame's least delay.", min=1, max=10_000)] = 4,
    jitter: Annotated[
        int,
        option(RADIO, "MS", "More delay at random, which reorders frames.", min=0, max=10_000),
    ] = 0,
    shadowing: options.Shadowing = 0,
    limit: Annotated[
        int,
        option(
            RUN,
            "S",
            "Give up if not quiet after this much simulated time.",
            "--timeout",
            "--limit",
            min=1,
            max=86_400,
        ),
    ] = 600,
    core: Annotated[str, option(NODES, "python|c", "c is the TelosB's code, for te.")] = "python",
    as_json: options.Json = False,
    measured: options.Measured = False,
    channel: options.TraceChannel = None,
    replay: options.Replay = None,
    bursts: options.Bursts = 0,
    rssi_noise: options.RssiNoise = 0,
    rssi_floor: Annotated[
        int | None, option(RADIO, "DBM", "Drop the frames that are fainter.", min=-127, max=0)
    ] = None,
    collisions: Annotated[
        str | None,
        option(RADIO, "esp-now|802.15.4", "This radio's air time, carrier sense and collisions."),
    ] = None,
    duration: Annotated[
        int,
        option(RUN, "S", "Once quiet, run on for this long, and report on steadiness.", min=0, max=604_800),
    ] = 0,
    coordinates: options.Coordinates = None,
    part: options.Part = None,
) -> None:
    """Run the nodes' own code on a simulated network, and judge it by the exact answer."""
    from tebed.network.measured import MeasuredNetwork
    from tebed.simulation.outcome import judged_outcome
    from tebed.simulation.simulator import Channel, NodeFactory, Simulation
    from tebed.simulation.steadiness import watch
    from tebed.theory.ambiguity import ambiguous_nodes
    from tebed.theory.exact import localizable_nodes
    from tebed.views import simulation as view
    from tebed_device.protocol.node import Node
    from tebed_device.telosb import MOTE_NEIGHBOURS

    algorithm = chosen_algorithm(algorithm)
    for flag, chance in (("--loss", loss), ("--duplication", duplication)):
        if not 0 <= chance <= 1:
            raise InputError(f"{flag} {chance:g} is no probability. Give 0 to 1, such as 0.3 for 30%.")
    air = Channel(loss, delay, jitter, duplication, bursts, rssi_noise, rssi_floor, collisions)
    if core not in ("python", "c"):
        raise InputError(f"--core: '{core}' is not known. Choose python or c.")
    node_factory: NodeFactory = Node
    if core == "c":
        if algorithm != "te":
            raise InputError(f"--core c runs te only. Use --core python for {algorithm}.")
        from tebed.simulation.c_core import CNode

        node_factory = CNode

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
    if core == "c" and any(len(others) > MOTE_NEIGHBOURS for others in network.neighbours.values()):
        notify(f"A TelosB keeps {MOTE_NEIGHBOURS} neighbours, so motes may find less than this run does.")
    simulation = Simulation(network, algorithm, seed, air, node_factory=node_factory)
    quiet = simulation.run_until_quiet(limit * 1000)
    if not quiet:
        notify(f"Not yet quiet after {limit} s of simulated time, so states may change. See --timeout.")
    steadiness = None
    if duration:
        usable = network.over(at_ms=simulation.now) if isinstance(network, MeasuredNetwork) else network
        steadiness = watch(simulation, duration * 1000, localizable_nodes(usable))
    outcome = judged_outcome(simulation, network)
    ambiguous = list(ambiguous_nodes(network))
    if as_json:
        facts = view.run_as_json(outcome, quiet, steadiness) | {"ambiguous": ambiguous}
        print(json.dumps(facts | sources_as_json(network.sources)))
    else:
        print(view.run_as_text(outcome, algorithm, steadiness, ambiguous))
    if outcome.false_claims:
        raise typer.Exit(1)
