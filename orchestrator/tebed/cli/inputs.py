"""From the options that several commands share to what they name: a network, ranges, a build or boards."""

import sys
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import asdict, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from tebed.cli.output import notify
from tebed.errors import InputError
from tebed.text import listing, printable

if TYPE_CHECKING:
    from tebed.boards.esp32.build import Build
    from tebed.lab.config import Lab
    from tebed.network.model import Network
    from tebed.network.source import Source
    from tebed.positions import Placement
    from tebed.positions.readings import Readings


_FEWEST_FOR_PROGRESS = 1000  # nodes


def network_from_files(
    nodes: Path | None,
    links: Path | None,
    min_quality: float | None,
    range_m: float | None,
    beacons: str | None,
    coordinates: str | None,
    part: str | None,
) -> "Network":
    from tebed.network.load import load_network

    network = load_network(
        nodes, links, min_quality, range_m, beacons, notify, coordinates=coordinates, part=part
    )
    show_sources(network.sources)
    return network


def show_sources(sources: "Iterable[Source]") -> None:
    for source in sources:
        print(f"read: {printable(str(source))}", file=sys.stderr)


def sources_as_json(sources: "Iterable[Source]") -> dict[str, Any]:
    """To merge into a command's result. It is empty for a network that came from no file."""
    read = [asdict(source) for source in sources]
    return {"read": read} if read else {}


def chosen_network(
    nodes: Path | None,
    links: Path | None,
    min_quality: float | None,
    range_m: float | None,
    beacons: str | None,
    *,
    measured: bool,
    channel: int | None,
    replay: float | None,
    shadowing: float,
    seed: int,
    coordinates: str | None,
    part: str | None,
) -> "Network":

    from tebed.network.links import links_in_range
    from tebed.network.measured import MOST_SHADOWING_DB, shadowed_network
    from tebed.network.measured_file import load_measured

    if not 0 <= shadowing <= MOST_SHADOWING_DB:
        raise InputError(f"--shadowing {shadowing:g} is out of range. Give 0 to {MOST_SHADOWING_DB} dB.")
    if shadowing and range_m is None:
        raise InputError("--shadowing draws links from positions. Give --range, or leave it out.")
    if measured and range_m is None and (file := links or nodes):  # one file may hold both
        trace = load_measured(
            file,
            nodes if links else None,
            beacons,
            min_quality=min_quality,
            channel=channel,
            replay=replay,
            notify=notify,
            coordinates=coordinates,
            part=part,
        )
        show_sources(trace.sources)
        return trace
    if channel is not None or replay is not None:
        raise InputError("--channel and --replay read a trace. Give --measured and --links, or omit them.")
    network = network_from_files(nodes, links, min_quality, range_m, beacons, coordinates, part)
    if measured and not shadowing:
        raise InputError("--measured needs delivery ratios. Give --links, or add --shadowing to draw them.")
    if not (shadowing and range_m):
        return network
    if measured:
        return shadowed_network(network, range_m, shadowing, seed)
    return replace(network, links=links_in_range(network, range_m, shadowing, seed))


def ranges_from_files(
    nodes: Path, ranges: Path, beacons: str | None, coordinates: str | None, part: str | None
) -> tuple["Network", "Readings"]:
    """The nodes file need list the beacons only."""
    from tebed.network.load import with_beacons, with_ranges
    from tebed.network.read.nodes import read_nodes

    listed = read_nodes(nodes, beacons is None, notify, coordinates=coordinates, part=part)
    network, readings = with_ranges(listed, ranges, notify, part)
    unlisted = network.nodes[len(listed.nodes) :]
    if beacons is not None:
        network = with_beacons(network, beacons)
    show_sources(network.sources)
    if not network.beacons:
        raise InputError(
            f"{nodes}: no node is a beacon. Name three or more with --beacons, or in a beacon column."
        )
    if unlisted and len(network.nodes) > len(unlisted) + len(network.beacons):
        notify(f"{ranges} names nodes that {nodes} does not: {listing(unlisted)}.")
    return network, readings


def located(network: "Network", readings: "Readings", **floors: float) -> "Placement":
    from tebed.positions import locate
    from tebed.views.simulation import progress

    slow = len(network.nodes) >= _FEWEST_FOR_PROGRESS
    with progress("Locating", "steps") if slow else nullcontext() as advance:
        placement = locate(network, readings, advance, **floors)
    for notice in placement.notices:
        notify(notice)
    return placement


def chosen_build(source: Path | None, algorithm: str | None) -> "Build":
    from tebed.detectors import chosen_algorithm, names_a_file
    from tebed.virtual.own_detector import build_with

    if algorithm is not None and not names_a_file(algorithm):
        raise InputError(
            "--algorithm takes a detector's .py file here. Choose a built-in one with `tebed provision`."
        )
    return build_with(algorithm and chosen_algorithm(algorithm), source)


def require_ranging(lab: "Lab") -> list[str]:
    """The boards that range."""
    boards = [board.id for board in lab.boards if board.ranging]
    if not boards:
        raise InputError(
            f'{lab.path or "testbed.toml"}: no board has a ranging chip. Add ranging = "dw1000" to those '
            "that have one, and run `tebed flash`."
        )
    return boards
