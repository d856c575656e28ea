"""Scenario files: a network and the steps to play on it, checked through before anything starts."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from tebed.detectors import known_algorithm
from tebed.errors import InputError
from tebed.experiment.network_tables import FilesTable, MeasuredTable
from tebed.experiment.steps import STEPS, Step, WaitUntilQuiet
from tebed.experiment.world import World
from tebed.lab.config import MAX_BOARDS, Lab, Metres, Range
from tebed.lab.toml_file import FORMAT, Format, NodeId, Table, read_toml, suggestion, validated
from tebed.network.links import disk_links
from tebed.network.model import Network, link

BUILT_IN = {path.stem: path for path in sorted(Path(__file__).with_name("scenarios").glob("*.toml"))}
MAX_STEPS = 10_000


@dataclass(frozen=True)
class Scenario:
    name: str
    network: Network
    steps: tuple[Step, ...]
    range_m: float | None = None
    algorithm: str = "te"
    hold_ms: int = 0
    path: Path | None = None
    burst_ms: int = 0
    rssi_noise_db: float = 0.0


class _File(Table):
    format: Format = FORMAT
    name: Annotated[str, Field(max_length=200)] | None = None
    algorithm: str = "te"
    hold_ms: Annotated[int, Field(ge=0, le=10_000)] = 0
    range_m: Range | None = None
    links: tuple[tuple[NodeId, NodeId], ...] | None = None
    beacons: tuple[NodeId, ...] = ()
    nodes: Annotated[dict[NodeId, tuple[Metres, Metres]], Field(max_length=MAX_BOARDS)] | None = None
    files: FilesTable | None = None
    measured: MeasuredTable | None = None
    burst_ms: int = 0
    rssi_noise_db: float = 0.0
    steps: Annotated[tuple[dict[str, Any], ...], Field(min_length=1, max_length=MAX_STEPS)]


def until_quiet(network: Network) -> Scenario:
    return Scenario(
        f"network of {len(network.nodes)} nodes", network, (WaitUntilQuiet(do="wait_until_quiet"),)
    )


def load_scenario(
    name_or_path: str, lab: Lab, algorithm: str | None = None, notify: Callable[[str], None] = lambda _: None
) -> Scenario:
    """`algorithm` takes the place of the file's. `notify` hears what was assumed of the files it names."""
    path = BUILT_IN.get(name_or_path, Path(name_or_path))
    if not path.suffix and not path.exists():
        raise InputError(f"there is no scenario '{name_or_path}'. {suggestion(name_or_path, list(BUILT_IN))}")
    file = validated(_File, read_toml(path), path)
    algorithm = algorithm or known_algorithm(file.algorithm, f"{path}: algorithm")
    with _under(path):
        start = world = _world(file, lab, path.parent, notify)
    steps = []
    for number, table in enumerate(file.steps, 1):
        place, action = f"{path}: steps[{number}]", table.get("do")
        if not isinstance(action, str) or action not in STEPS:
            problem = "missing" if action is None else f"unknown step '{action}'"
            raise InputError(f"{place}.do: {problem}. {suggestion(str(action or ''), list(STEPS))}")
        steps.append(validated(STEPS[action], table, place))
        with _under(place):
            world = steps[-1].rehearse(world)
    name, fading = file.name or path.stem, (file.burst_ms, file.rssi_noise_db)
    return Scenario(name, start.layout, tuple(steps), start.range_m, algorithm, file.hold_ms, path, *fading)


def _world(file: _File, lab: Lab, folder: Path, notify: Callable[[str], None]) -> World:
    if not file.files:
        given, range_m = _layout(file, lab)
    elif file.nodes is not None or file.links is not None or (file.measured and file.measured.links):
        raise InputError("[files] excludes nodes, links and measured.links. Keep one or the other.")
    else:
        range_m, with_beacons = file.range_m, "beacons" not in file.model_fields_set
        with _under("files"):
            given = file.files.network(folder, range_m, with_beacons, notify)
    layout = given
    if file.measured:
        from_file = file.measured.links is not None
        if from_file and (file.links is not None or file.range_m is not None):
            raise InputError("measured.links, links and range_m exclude each other. Keep one.")
        with _under("measured"):
            listed = None if from_file and not file.nodes else given
            layout = file.measured.network(listed, range_m, folder, notify)
        range_m = None
    with _under("beacons"):
        World(layout).require(*file.beacons)
    if "beacons" in file.model_fields_set:
        layout = replace(layout, beacons=frozenset(file.beacons))
    return World(layout, range_m, burst_ms=file.burst_ms, rssi_noise_db=file.rssi_noise_db)


def _layout(file: _File, lab: Lab) -> tuple[Network, float | None]:
    """The nodes and links, and the range if they follow from one."""
    if file.links is not None and file.range_m is not None:
        raise InputError("links and range_m exclude each other. Keep one.")
    layout, pairs = lab.layout, file.links
    if file.nodes is not None:
        layout = Network(tuple(file.nodes), frozenset(), positions=file.nodes)
    elif pairs is None and file.range_m is None:
        pairs = lab.links
    range_m = (file.range_m or lab.radio.range_m) if pairs is None else None
    with _under("links"):
        World(layout).require(*(node for pair in pairs or () for node in pair))
        if any(a == b for a, b in pairs or ()):
            raise InputError("a node is linked to itself. Correct the pair.")
    links = (
        disk_links(layout.positions, range_m) if range_m else frozenset(link(a, b) for a, b in pairs or ())
    )
    return replace(layout, links=links, beacons=frozenset()), range_m


@contextmanager
def _under(place: object) -> Iterator[None]:
    """Say where in the file a mistake is."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
