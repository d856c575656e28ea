"""One or two files and the options that go with them in, a checked network out."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from tebed.errors import InputError
from tebed.network.beacons import beacon_positions_mm
from tebed.network.links import LEAST_RANGE_M, links_in_range
from tebed.network.model import Link, Network
from tebed.network.read.coordinates import chosen_coordinates
from tebed.network.read.detect import open_document
from tebed.network.read.document import Document, Request
from tebed.network.read.links import links_of
from tebed.network.read.nodes import nodes_of
from tebed.network.read.ranges import read_ranges
from tebed.text import in_order, listing

GIVE_LINKS = "Give --nodes FILE with --links FILE or --range METRES, or --links FILE alone."
_FEWEST_TO_SURPRISE = 5  # fewer nodes are often all linked


def load_network(
    nodes: Path | None,
    links: Path | None,
    min_quality: float | None,
    range_m: float | None,
    beacons: Iterable[str | int] | None,
    notify: Callable[[str], None],
    *,
    coordinates: str | None = None,
    part: str | None = None,
    may_lack_links: bool = False,
) -> Network:
    """`notify` is told of everything that was left out or assumed, and `sources` says what was read."""
    _check_options(nodes, links, min_quality, range_m)
    network = read_network(
        Files(nodes, links, min_quality, range_m, coordinates, part, may_lack_links), beacons is None, notify
    )
    if beacons is not None:
        network = with_beacons(network, beacons)
    if not nodes:
        network = _within_reach(network, notify)
    _report_on_beacons(network, notify)
    return network


def with_beacons(network: Network, option: Iterable[str | int]) -> Network:
    """The network with other beacons: a list of ids, or the text that `--beacons` takes."""
    known = set(network.nodes)
    chosen: set[str] = set()
    for given in option.split(",") if isinstance(option, str) else option:
        entry = unicodedata.normalize("NFC", str(given)).strip()
        chosen.update([entry] if entry in known else re.findall(r"[^\s;]+", entry))
    hosts = Counter(node.partition(".")[0] for node in known)
    short = {
        name: node for node in known if hosts[name := node.partition(".")[0]] == 1 and name[:1].isalpha()
    }
    chosen = {
        entry if entry in known else short.get(entry, entry) for entry in chosen
    }  # m3-1 for m3-1.site.org
    if unknown := chosen - known:
        raise InputError(f"--beacons: there is no node {listing(unknown)}. The nodes are {listing(known)}.")
    return replace(network, beacons=frozenset(chosen))


def with_ranges(
    network: Network, path: Path, notify: Callable[[str], None], part: str | None = None
) -> tuple[Network, dict[Link, list[float]]]:
    """The network with a file's pairs as its links and any further nodes last, and each pair's readings."""
    measured = read_ranges(path, network.nodes, notify, part=part, keep_unknown=True)
    if not measured.samples:
        raise InputError(f"{path}: lists no ranges. Is it the right file?")
    if measured.nodes.isdisjoint(network.nodes):
        origin = network.sources[0].file if network.sources else "the network"
        raise InputError(
            f"{path} names {listing(measured.nodes, 4)}, and {origin} names {listing(network.nodes, 4)}. "
            "Use the same ids in both."
        )
    network = replace(
        network,
        nodes=(*network.nodes, *in_order(measured.nodes.difference(network.nodes))),
        links=frozenset(measured.samples),
        sources=(*network.sources, measured.source),
    )
    return network, {pair: [s.metres for s in samples] for pair, samples in measured.samples.items()}


def _check_options(
    nodes: Path | None, links: Path | None, min_quality: float | None, range_m: float | None
) -> None:
    if links and range_m is not None:
        raise InputError("--links and --range both say which nodes are linked. Give one of them.")
    if not links and not nodes:
        raise InputError(GIVE_LINKS)
    if range_m is not None and not LEAST_RANGE_M <= range_m < math.inf:
        raise InputError(f"--range {range_m:g} is no radio range. Give metres, at least {LEAST_RANGE_M}.")
    if min_quality is not None and range_m is not None:
        raise InputError("--min-quality applies to a file of links. Give --links, or leave it out.")
    if min_quality is not None and not math.isfinite(min_quality):
        raise InputError(f"--min-quality {min_quality} is no threshold. Give a number, such as 0.5.")


def _within_reach(network: Network, notify: Callable[[str], None]) -> Network:
    """Positions that merely came with a graph's links must not stop it from being judged."""
    try:
        beacon_positions_mm(network)
    except InputError:
        notify("The positions are left out, since the beacons lie further apart than the limit.")
        return replace(network, positions={}, heights={}, projection=None)
    return network


def _report_on_beacons(network: Network, notify: Callable[[str], None]) -> None:
    if not network.beacons:
        notify("No node is a beacon. Name some with --beacons, or in a beacon column of the nodes file.")
    if unplaced := network.beacons - network.positions.keys():
        notify(f"Beacons with no position are taken to be in general position: {listing(unplaced)}.")
    positions = beacon_positions_mm(network)
    crowds = Counter(positions.values())
    if stacked := [node for node in network.beacons - unplaced if crowds[positions[node]] > 1]:
        notify(
            f"Beacons share a spot: {listing(stacked)}. Verdicts assume distinct positions, "
            "so keep one beacon on each spot."
        )


@dataclass(frozen=True)
class Files:
    nodes: Path | None
    links: Path | None
    min_quality: float | None
    range_m: float | None
    coordinates: str | None
    part: str | None
    may_lack_links: bool = False


def read_network(files: Files, with_beacons: bool, notify: Callable[[str], None]) -> Network:
    """Nodes come from `--nodes`, and links from `--links` or `--range`. One file may stand for both."""
    chosen_coordinates(files.coordinates)
    path = files.nodes or files.links
    assert path
    document = open_document(
        Request(path, "nodes" if files.nodes else "links", files.part, takes_range=True), notify
    )
    first_part = document.part
    network = Network((), frozenset())
    if document.nodes:
        network = nodes_of(document, with_beacons, notify, files.coordinates, files.range_m)
    if files.coordinates and not network.positions:
        raise InputError(f"{path}: holds no positions. Leave out --coordinates.")
    if files.nodes and files.links:
        path = files.links
        document = open_document(Request(path, "links", files.part, network.nodes, takes_range=True), notify)
    if files.part is not None and not (first_part or document.part):
        raise InputError(f"{path}: holds one network only. Leave out --part.")
    if files.range_m is not None:
        if document.links or document.range_m not in (None, files.range_m):
            notify(f"{path}: --range takes the place of the file's own links.")
        return _with_range(network, path, files.range_m, notify)
    if document.links:
        return _with_links(network, document, path, files, notify)
    if document.range_m is None or document.range_m < LEAST_RANGE_M:
        if not files.may_lack_links or files.links or files.min_quality is not None:
            raise InputError(f"{path}: lists no links. {GIVE_LINKS}")
        notify(f"{path}: lists no links. All but `locate` need some: give --links or --range.")
        return network
    if files.min_quality is not None:
        raise InputError(f"{path}: gives a range, and no qualities. Leave out --min-quality.")
    notify(f"{path}: nodes are linked within the file's own range, {document.range_m:g} m.")
    return _with_range(network, path, document.range_m, notify)


def _with_links(
    network: Network, document: Document, path: Path, files: Files, notify: Callable[[str], None]
) -> Network:
    named, links, source = links_of(document, network.nodes or None, files.min_quality, notify)
    if not network.nodes and not named:
        raise InputError(f"{path}: lists no links. Is it the right file?")
    nodes = network.nodes or tuple(in_order(named))
    network = replace(network, nodes=nodes, links=links, sources=(*network.sources, source))
    if _all_linked(network) and files.min_quality is None:
        notify(f"{path}: every node is linked to every other. Check that it lists links, and not all pairs.")
    return network


def _with_range(network: Network, path: Path, range_m: float, notify: Callable[[str], None]) -> Network:
    unplaced = set(network.nodes) - network.positions.keys()
    # A table is its owner's to correct. A testbed's export always lists a few nodes with no position.
    is_table = network.sources[0].format.startswith(("table", "workbook"))
    if unplaced and (is_table or len(unplaced) >= len(network.positions)):
        raise InputError(
            f"{path}: --range needs every node's position, and these have none: {listing(unplaced)}. "
            "Add x and y, or use --links."
        )
    if unplaced:
        notify(f"{path}: these have no position, so --range gives them no links: {listing(unplaced)}.")
    if len(set(network.heights.values())) > 1:
        notify(f"{path}: the range is measured in three dimensions, and verdicts take the heights as known.")
    if network.heights and (level := network.positions.keys() - network.heights.keys()):
        notify(f"{path}: these have no height, so their links are measured in the plane: {listing(level)}.")
    network = replace(network, links=links_in_range(network, range_m))
    if _all_linked(network):
        notify(f"{path}: the positions put every node within {range_m:g} m of every other. Check their unit.")
    elif not network.links and len(network.nodes) > 1:
        notify(f"{path}: the positions put no node within {range_m:g} m of another. Check their unit.")
    return network


def _all_linked(network: Network) -> bool:
    count = len(network.nodes)
    return count >= _FEWEST_TO_SURPRISE and len(network.links) == count * (count - 1) // 2
