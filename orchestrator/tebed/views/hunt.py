"""A hunt's result as text, as JSON, and as the files of its smallest failing network."""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from tebed.errors import InputError
from tebed.network.measured import MeasuredNetwork
from tebed.simulation.hunt.cases import Case
from tebed.simulation.hunt.judge import Played
from tebed.simulation.hunt.search import Hunt
from tebed.simulation.simulator import Channel
from tebed.text import in_order, listing, natural_key, printable
from tebed.theory.reasons import explain
from tebed_device.protocol.reports import LOCALIZABLE


def hunt_as_json(hunt: Hunt) -> dict[str, Any]:
    counts = {key: value for key, value in vars(hunt).items() if key != "smallest"}
    if not hunt.smallest:
        return counts | {"smallest": None}
    case, played = hunt.smallest
    return counts | {
        "smallest": {
            "nodes": list(case.network.nodes),
            "beacons": {node: case.network.positions[node] for node in in_order(case.network.beacons)},
            "links": _links(case),
            "deliveries": _deliveries(case),
            "seed": case.seed,
            "channel": asdict(case.channel),
            "hold_ms": case.hold_ms,
            "happenings": [happening._asdict() for happening in case.happenings],
            "false_claims": in_order(played.false_claims),
        }
    }


def hunt_as_text(hunt: Hunt) -> str:
    if not hunt.smallest:
        return (
            f"{hunt.algorithm} made no false claim on {hunt.cases:,} networks. It claimed {hunt.claimed:,} "
            f"nodes, and {hunt.localizable:,} were localizable at the start."
        )
    case, played = hunt.smallest
    title = f"{hunt.algorithm} made false claims on {len(hunt.failing_seeds)} of {hunt.cases:,} networks."
    rows = (f"  {label:<13}{printable(text)}" for label, text in _rows(case, played))
    return "\n".join([title, "The smallest failing network that was found:", "", *rows])


def write_network(case: Case, folder: Path) -> None:
    network = case.network
    nodes = ["id,x,y,beacon"] + [
        "{},{},{},{}".format(node, *network.positions[node], int(node in network.beacons))
        for node in network.nodes
    ]
    links = ["sender,receiver,pdr", *("{},{},{}".format(*way) for way in _deliveries(case))]
    links = links if len(links) > 1 else ["a,b", *map(",".join, _links(case))]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, lines in (("nodes.csv", nodes), ("links.csv", links)):
            (folder / name).write_text("\n".join(lines) + "\n")
    except OSError as error:
        raise InputError(f"{folder}: cannot be written ({error.strerror}). Choose another --out.") from None


def _rows(case: Case, played: Played) -> Iterator[tuple[str, str]]:
    network, channel = case.network, case.channel
    places = (
        "{} at ({:g}, {:g})".format(node, *network.positions[node]) for node in in_order(network.beacons)
    )
    yield "nodes", ", ".join(network.nodes)
    yield "beacons", ", ".join(places) or "none"
    yield "links", " ".join(map("-".join, _links(case))) or "none"
    if weak := [f"{a} to {b}: {share:g}" for a, b, share in _deliveries(case) if share < 1]:
        yield "delivery", ", ".join(weak)
    if channel != Channel() or case.hold_ms:
        flags = f"--loss {channel.loss:g} --jitter {channel.jitter_ms} --duplication {channel.duplication:g}"
        yield "channel", f"{flags} --seed {case.seed}" + f", hold_ms = {case.hold_ms}" * bool(case.hold_ms)
    for happening in case.happenings:
        yield "then", str(happening)
    for node in in_order(played.false_claims):
        at_ms, history = played.false_claims[node], played.simulation.history
        claims = [t for time, name, t in history if (name, t.state) == (node, LOCALIZABLE) and time <= at_ms]
        names = {station.address: name for name, station in played.simulation.stations.items()}
        via = listing(names.get(address, str(address)) for address in claims[-1].via) or "nobody"
        yield "false claim", f"{node} is blue at {at_ms / 1000:g} s, by '{claims[-1].proof}' via {via}"
        yield "", f"but: {explain(played.world_at(at_ms))[node]}"


def _links(case: Case) -> list[list[str]]:
    return sorted(map(in_order, case.network.links), key=lambda pair: list(map(natural_key, pair)))


def _deliveries(case: Case) -> list[tuple[str, str, float]]:
    ways = case.network.directions if isinstance(case.network, MeasuredNetwork) else {}
    return [(a, b, way.delivery) for (a, b), way in ways.items()]
