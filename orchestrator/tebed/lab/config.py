"""testbed.toml: the lab's broker, Wi-Fi, radio, LEDs and boards."""

import re
from binascii import crc_hqx
from collections import Counter
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, PrivateAttr, model_validator

from tebed.errors import InputError
from tebed.lab.ranging import Dw1000, RangingEntry, VirtualDw1000
from tebed.lab.toml_file import FORMAT, Format, NodeId, Table, read_toml, validated
from tebed.network.addresses import assign_addresses
from tebed.network.links import LEAST_RANGE_M, disk_links
from tebed.network.model import Link, Network, link
from tebed.text import FilePath
from tebed_device.protocol.geometry import MAX_COORDINATE_MM

DEFAULT_PATH = Path("testbed.toml")
TEMPLATE_PATH = Path(__file__).with_name("template.toml")
MAX_BOARDS = 1000
EMBEDDED_PORT = 18883

Metres = Annotated[float, Field(ge=-MAX_COORDINATE_MM / 1000, le=MAX_COORDINATE_MM / 1000)]
Range = Annotated[float, Field(ge=LEAST_RANGE_M)]
Pin = Annotated[int, Field(ge=0, le=54)]


def _tidy_mac(text: str) -> str:
    digits = re.sub(r"[-:. ]", "", text).lower()
    if not re.fullmatch(r"[0-9a-f]{12}", digits):
        raise ValueError("should be six pairs of hex digits, such as 24:6f:28:00:00:01")
    return ":".join(re.findall("..", digits))


def _bare_host(text: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9_.-]+|[0-9a-fA-F]*:[0-9a-fA-F]*:[0-9a-fA-F:.]*", text):
        raise ValueError(
            "should be a host name or IP address alone; the port and user name have their own keys"
        )
    return text


def _fitting_ssid(text: str) -> str:
    if len(text.encode()) > 32:
        raise ValueError("is longer than the 32 bytes that a Wi-Fi name can have. Check its spelling")
    return text


Host = Annotated[str, Field(max_length=253), AfterValidator(_bare_host)]


class Broker(Table):
    host: Host | None = None  # None: the embedded broker
    port: Annotated[int, Field(ge=1, le=65535)] | None = None
    username: str | None = None
    tls: bool = False
    ca_file: Path | None = None
    lan_address: Host | None = None  # lets the embedded broker serve physical boards at this address

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.host and self.lan_address:
            raise ValueError("host and lan_address exclude each other. Keep host for a broker of your own")
        if self.lan_address and not self.username:
            raise ValueError("lan_address opens the embedded broker to the LAN, so it needs a username")
        if self.tls and not self.host:
            raise ValueError("the embedded broker has no TLS. Set host to a broker that has")
        if self.ca_file and not self.tls:
            raise ValueError("ca_file has no effect without TLS. Add tls = true")
        return self

    @property
    def address_for_boards(self) -> str:
        return self.host or self.lan_address or "127.0.0.1"

    @property
    def tcp_port(self) -> int:
        return self.port or (EMBEDDED_PORT if self.host is None else 8883 if self.tls else 1883)


class Wifi(Table):
    ssid: Annotated[str, AfterValidator(_fitting_ssid)] | None = None
    channel: Annotated[int, Field(ge=1, le=14)] | None = None  # for ESP-NOW until an access point is joined


class Radio(Table):
    shaping: Literal["list", "rssi", "off"] = "list"
    range_m: Range = 1.1
    rssi_floor_dbm: Annotated[int, Field(ge=-100, le=0)] = -60
    tx_power_dbm: Annotated[int, Field(ge=-25, le=20)] = 2
    repeat_ms: Annotated[int, Field(ge=200, le=60_000)] = 2000
    testbed_id: Annotated[int, Field(ge=0, le=0xFFFF)] | None = None


class Leds(Table):
    red: Pin | None = None
    yellow: Pin | None = None
    blue: Pin | None = None
    active_low: bool = False
    neopixel: Pin | None = None
    enabled: bool = True

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        pins = {self.red, self.yellow, self.blue}
        if pins != {None} and (None in pins or len(pins) < 3 or self.neopixel is not None):
            raise ValueError("give three different pins for red, yellow and blue, or neopixel alone")
        return self


class Board(Table):
    id: NodeId
    kind: Literal["esp32", "telosb"] = "esp32"
    mac: Annotated[str, AfterValidator(_tidy_mac)] | None = None
    serial: str | None = None  # a TelosB's USB serial number
    port: str | None = None  # only for a port that the system does not list
    x: Metres | None = None
    y: Metres | None = None
    beacon: bool = False
    leds: Leds | None = None
    ranging: RangingEntry | None = None

    @model_validator(mode="after")
    def _placed(self) -> Self:
        if (self.x is None) != (self.y is None) or (self.beacon and self.x is None):
            raise ValueError(f"board {self.id} needs both x and y")
        if self.ranging and self.kind != "esp32":
            raise ValueError(f"board {self.id} is no ESP32, so it cannot range. Remove its ranging")
        return self


class Lab(Table):
    """A lab as testbed.toml describes it, with an attribute for each key. `load_lab` reads one.

    It is frozen. `layout` is the `Network` that its boards are meant to form.
    """

    format: Format = FORMAT
    name: NodeId = "lab"
    broker: Broker = Broker()
    wifi: Wifi = Wifi()
    radio: Radio = Radio()
    leds: Leds = Leds()
    boards: Annotated[tuple[Board, ...], Field(max_length=MAX_BOARDS)] = ()
    links: tuple[tuple[NodeId, NodeId], ...] | None = None  # in place of those that range_m gives
    virtual_dw1000: VirtualDw1000 = VirtualDw1000()
    dw1000: Dw1000 = Dw1000()

    _path: Path | None = PrivateAttr(None)

    @model_validator(mode="after")
    def _boards_are_distinct(self) -> Self:
        for key in ("id", "mac", "serial", "port"):
            for value, count in Counter(getattr(board, key) for board in self.boards).items():
                if value is not None and count > 1:
                    raise ValueError(f"boards: {count} boards have the {key} '{value}'. Give each its own")
        ids = {board.id for board in self.boards}
        for a, b in self.links or ():
            if a == b or not {a, b} <= ids:
                raise ValueError(f"links: {a} and {b} are not two of the boards. Correct the pair")
        return self

    @model_validator(mode="after")
    def _ranging_fits(self) -> Self:
        for board in self.boards:
            if board.ranging and (clash := board.ranging.clash((board.leds or self.leds).model_dump())):
                raise ValueError(f"board {board.id}: {clash}")
        return self

    @property
    def path(self) -> Path | None:
        """The file that this was read from, or None for the built-in lab."""
        return self._path

    @property
    def folder(self) -> Path:
        """Where secrets.toml and relative paths are looked for."""
        return self._path.parent if self._path else Path()

    @property
    def testbed_id(self) -> int:
        """Tells this lab's frames from those of another on the same channel."""
        configured = self.radio.testbed_id
        return crc_hqx(self.name.encode(), 0) if configured is None else configured

    @property
    def addresses(self) -> dict[str, int]:
        return assign_addresses(board.id for board in self.boards)

    @property
    def layout(self) -> Network:
        """The network that the boards are meant to form."""
        positions = {b.id: (b.x, b.y) for b in self.boards if b.x is not None and b.y is not None}
        links: frozenset[Link] = disk_links(positions, self.radio.range_m)
        if self.links is not None:
            links = frozenset(link(a, b) for a, b in self.links)
        beacons = frozenset(board.id for board in self.boards if board.beacon)
        return Network(tuple(board.id for board in self.boards), links, beacons, positions)


def load_lab(path: FilePath | None = None) -> Lab:
    """Read a lab's file, for `Experiment(lab=...)`. Raises InputError, which names the key that is wrong.

    By default it is ./testbed.toml. Where there is none, the lab is a built-in one of 14 boards.
    """
    if path is None and not DEFAULT_PATH.exists():
        lab = validated(Lab, read_toml(TEMPLATE_PATH), TEMPLATE_PATH)
        lab.dw1000._is_chosen = False
        return lab
    path = Path(path or DEFAULT_PATH)
    lab = validated(Lab, read_toml(path), path)
    lab._path = path
    if lab.broker.ca_file and not (lab.folder / lab.broker.ca_file).is_file():
        raise InputError(f"{path}: broker.ca_file: there is no file {lab.broker.ca_file}. Correct the path.")
    return lab
