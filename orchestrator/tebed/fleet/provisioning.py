"""The settings that make a fleet form a given network, or that `tebed provision` asks for."""

from collections.abc import Iterable, Mapping, Sequence

from tebed.detectors import chosen_algorithm
from tebed.errors import InputError, TebedError
from tebed.fleet.events import Json
from tebed.fleet.fleet import COMMAND_TIMEOUT_S, Fleet
from tebed.lab.config import Board, Lab, Radio
from tebed.network.beacons import beacon_positions_mm
from tebed.network.model import Network
from tebed.text import FilePath, listing
from tebed_device.control.settings import MAX_LISTED, check, defaults
from tebed_device.protocol.epochs import is_newer, next_epoch
from tebed_device.protocol.geometry import MAX_COORDINATE_MM

_RESET_ATTEMPTS = 4


def radio_settings(radio: Radio) -> Json:
    return radio.model_dump(include={"shaping", "rssi_floor_dbm", "tx_power_dbm", "repeat_ms"})


def check_algorithm(algorithm: FilePath, boards: Iterable[Board]) -> str:
    """The name as nodes know it, if these boards can run it."""
    algorithm = chosen_algorithm(algorithm, "algorithm")
    if algorithm != "te" and any(board.kind == "telosb" for board in boards):
        raise InputError(f"a TelosB runs te only. Use ESP32 boards for {algorithm}.")
    return algorithm


def allow_list(node: str, network: Network, addresses: Mapping[str, int]) -> list[int]:
    neighbours = network.neighbours.get(node, [])
    if len(neighbours) > MAX_LISTED:
        raise InputError(
            f"node {node} has {len(neighbours)} neighbours, and a list holds {MAX_LISTED}. Shorten the range."
        )
    return [addresses[other] for other in neighbours]


def configure(settings: Json) -> Json:
    return {"op": "configure", "settings": settings}


def lab_settings(lab: Lab) -> dict[str, Json]:
    """For each board, every setting as the lab's file has it, and no faults."""
    layout, addresses, listed = lab.layout, lab.addresses, lab.radio.shaping == "list"
    beacons = beacon_positions_mm(layout)
    common = defaults() | radio_settings(lab.radio)
    return {
        node: common
        | {"beacon": beacons.get(node), "allow": allow_list(node, layout, addresses) if listed else []}
        for node in layout.nodes
    }


def start_afresh(fleet: Fleet, nodes: list[str], timeout_s: float = COMMAND_TIMEOUT_S) -> int:
    """Bring the nodes into one new epoch, which clears every verdict, and return it."""
    acks = fleet.command({node: {"op": "report"} for node in nodes}, timeout_s)
    for _ in range(_RESET_ATTEMPTS):  # epochs wrap, so no single one need be newer than all
        newest = 0
        for ack in acks.values():
            newest = ack.epoch if is_newer(ack.epoch, newest) else newest
        epoch = next_epoch(newest)
        acks = fleet.command({node: {"op": "reset", "epoch": epoch} for node in nodes}, timeout_s)
        if all(ack.epoch == epoch for ack in acks.values()):
            return epoch
    raise TebedError("the nodes keep starting new epochs. Look for unsteady links with `tebed doctor`.")


def requested_settings(
    lab: Lab, only: Sequence[str], beacons: Sequence[str], cleared: Sequence[str], settings: Json
) -> dict[str, Json]:
    """With nothing asked for (None counts as not asked), each node is set up as the lab's file says."""
    nodes = [_known(node, lab) for node in only] or list(lab.layout.nodes)
    if not nodes:
        raise InputError(f"{lab.path}: has no [[boards]]. Run `tebed discover --write`.")
    settings = {name: value for name, value in settings.items() if value is not None}
    if not (beacons or cleared or settings):
        whole = lab_settings(lab)
        return {node: whole[node] for node in nodes}
    if "algorithm" in settings:
        boards = [board for board in lab.boards if board.id in nodes]
        settings["algorithm"] = check_algorithm(settings["algorithm"], boards)
    wanted = {node: dict(settings) for node in nodes if settings}
    if settings.get("shaping") == "list":
        layout, addresses = lab.layout, lab.addresses
        for node in nodes:
            wanted[node]["allow"] = allow_list(node, layout, addresses)
    for node in nodes if "all" in cleared and "all" not in lab.addresses else cleared:
        wanted.setdefault(_known(node, lab), {})["beacon"] = None
    for node, position in (_beacon(text, lab) for text in beacons):
        wanted.setdefault(node, {})["beacon"] = position
    if others := set(wanted) - set(nodes):
        raise InputError(f"--node leaves out {listing(others)}, whose beacon would change. Name them too.")
    for changes in wanted.values():
        try:
            check(changes)
        except ValueError as error:
            raise InputError(f"{error}. `tebed provision --help` gives the ranges.") from None
    return wanted


def _known(node: str, lab: Lab) -> str:
    if node not in lab.addresses:
        raise InputError(f"there is no board '{node}'. Use one of {listing(lab.addresses)}.")
    return node


def _beacon(text: str, lab: Lab) -> tuple[str, list[int]]:
    node, _, place = (text, "", "") if text in lab.addresses or "=" not in text else text.rpartition("=")
    metres: Sequence[float] = lab.layout.positions.get(_known(node, lab), ())
    if place:
        try:
            metres = [float(part) for part in place.split(",")]
        except ValueError:
            metres = ()
    if len(metres) != 2 or not all(abs(value) * 1000 <= MAX_COORDINATE_MM for value in metres):
        raise InputError(
            f"--beacon {text}: needs a position in metres, up to 1,000 km, as in {node}=1.5,0.8."
        )
    return node, [round(value * 1000) for value in metres]
