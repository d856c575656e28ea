"""A bench of virtual boards. Over MQTT it does what an operator would: moves them, and pulls their plugs."""

from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from tebed.boards.esp32.build import Build, load_build
from tebed.errors import InputError
from tebed.fleet.connection import Connection
from tebed.fleet.events import Json
from tebed.fleet.state import network_from
from tebed.lab.config import Board, Lab
from tebed.lab.secrets import load_secrets
from tebed.lab.topics import lab_topic
from tebed.network.measured import MeasuredNetwork
from tebed.network.model import Network
from tebed.virtual.dw1000.chips import Chips, check_chips
from tebed.virtual.guardian import Guardian
from tebed.virtual.medium import AccessPoint, Medium
from tebed.virtual.process import ProcessBoard
from tebed.virtual.slot import Slot, VirtualBoard

MAX_VIRTUAL_BOARDS = 500
_MOST_ON_ONE_DESK = 32  # beyond this, all hearing all would spend the host's CPU on frames to be dropped
_CHANNEL = 6


def check_size(network: Network) -> None:
    if len(network.nodes) > MAX_VIRTUAL_BOARDS:
        raise InputError(
            f"{len(network.nodes)} nodes are more than the limit of {MAX_VIRTUAL_BOARDS} virtual boards. "
            "Use `tebed simulate`."
        )


def lab_for(network: Network, lab: Lab, platform: str | None = None) -> Lab:
    """The lab with one board for each node of a network, all of one platform if that is given."""
    if platform not in (None, "esp32", "telosb"):
        raise InputError(f"the platform '{platform}' is not known. Choose esp32 or telosb.")
    known = {board.id: board for board in lab.boards}
    boards = [known.get(node) or Board(id=node) for node in network.nodes]
    boards = [board.changed(kind=platform or board.kind, port=None, serial=None) for board in boards]
    boards = [board if board.kind == "esp32" else board.changed(ranging=None) for board in boards]
    return lab.changed(boards=tuple(boards), links=tuple(network.links))


class Bench:
    def __init__(
        self,
        lab: Lab,
        network: Network,
        make_board: Callable[[Slot], VirtualBoard] = ProcessBoard,
        build: Build | None = None,
        silent: bool = False,
        pystones_per_s: int | None = None,
    ) -> None:
        """A `silent` medium loses every frame until it is told another loss. ESP32s can be given a speed."""
        check_size(network)
        self.lab = lab_for(network, lab)
        check_chips(self.lab, network)
        if make_board is ProcessBoard and not lab.wifi.ssid:
            self.lab = self.lab.changed(wifi=lab.wifi.changed(ssid="virtual"))
        self.boards: dict[str, VirtualBoard] = {}
        self.slots: dict[str, Slot] = {}
        self._chips: Chips | None = None
        self._network = network
        self._is_noisy = False
        self._build, self._silent = build or load_build(), silent
        self._make_board, self._pystones_per_s = make_board, pystones_per_s
        self._topic = f"{lab_topic(lab.name)}/bench"
        self._exits = ExitStack()

    def __enter__(self) -> Self:
        with ExitStack() as exits:
            macs = {board.id: board.mac or _mac(self.lab.addresses[board.id]) for board in self.lab.boards}
            guardian = Guardian()
            exits.callback(guardian.close)
            self.medium = Medium(macs, self.lab.radio, self._access_point(), guardian)
            exits.callback(self.medium.close)
            self.medium.set_loss(float(self._silent))
            if any(board.ranging for board in self.lab.boards):
                self._chips = Chips(self.lab, macs, guardian)
                exits.callback(self._chips.close)
            self._place(self._network)
            for index, board in enumerate(self.lab.boards):
                folder = guardian.folder / str(index)
                folder.mkdir()
                chip = self._chips.wiring(board) if self._chips else None
                slot = Slot(
                    board.id,
                    macs[board.id],
                    folder,
                    self.medium.port,
                    guardian,
                    self.lab,
                    chip,
                    self._build,
                    self._pystones_per_s,
                )
                self.slots[board.id] = slot
                self.boards[board.id] = _mote(slot) if board.kind == "telosb" else self._make_board(slot)
                exits.callback(self.boards[board.id].close)
                self.boards[board.id].power_on()
            self._connection = Connection(self.lab, self._obey, [f"{self._topic}/command"])
            exits.enter_context(self._connection)
            if mote_ports := [self.ports[board.id] for board in self.lab.boards if board.kind == "telosb"]:
                from tebed.boards.telosb.bridge import Bridge

                exits.enter_context(Bridge(self.lab, mote_ports, scan_usb=False))
            self._exits = exits.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    @property
    def ports(self) -> dict[str, str]:
        return {node: board.port for node, board in self.boards.items() if board.port}

    def console(self, node: str) -> str:
        board = self.boards[node]
        return (board.console.strip() if isinstance(board, ProcessBoard) else "") or "nothing"

    def roughen(self, network: Network, burst_ms: int, rssi_noise_db: float, trace_ms: int = 0) -> None:
        """Lay the network's links, with loss in bursts and noise. A trace plays on from the given time."""
        self._is_noisy = rssi_noise_db > 0
        self.medium.set_fading(burst_ms, rssi_noise_db)
        self._place(network, trace_ms)

    def _access_point(self) -> AccessPoint:
        password = load_secrets(self.lab).wifi_password
        secret = password.get_secret_value() if password else ""
        return AccessPoint(self.lab.wifi.ssid or "", secret, self.lab.wifi.channel or _CHANNEL)

    def _place(self, network: Network, trace_ms: int = 0) -> None:
        if self._chips:
            self._chips.place(network)
        if isinstance(network, MeasuredNetwork):
            self.medium.place_measured(network, trace_ms)
            return
        positions = {**self._network.positions, **network.positions}
        self._network = replace(network, nodes=self._network.nodes, positions=positions)
        # Noise would lift frames over the floor from boards that the layout keeps apart.
        shaped = self.lab.radio.shaping != "off" and not self._is_noisy
        self.medium.place(self._network, on_one_desk=shaped and len(self.boards) <= _MOST_ON_ONE_DESK)

    def _obey(self, _topic: str, command: Json) -> None:
        try:
            match command:
                case {"op": "power", "node": str(node), "on": bool(on)}:
                    self.boards[node].power_on() if on else self.boards[node].power_off()
                case {"op": "place", "layout": dict(fields)}:
                    network = network_from(fields)
                    if not {node for pair in network.links for node in pair} <= set(self.boards):
                        raise ValueError
                    self._place(network)
                case _:
                    raise ValueError
            ok = True
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
            ok = False
        self._connection.publish(f"{self._topic}/ack", {"id": command.get("id"), "ok": ok})


def _mac(address: int) -> str:
    return f"02:00:00:00:{address >> 8:02x}:{address & 0xFF:02x}"  # 02: locally administered


def _mote(slot: Slot) -> VirtualBoard:
    from tebed.virtual.mote import VirtualMote

    return VirtualMote(slot)
