"""What a virtual board is given by its bench, and what it offers in return."""

from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from tebed.boards.esp32.build import Build
from tebed.lab.config import Lab
from tebed.virtual.guardian import Guardian


@dataclass(frozen=True)
class Slot:
    node: str
    mac: str
    folder: Path  # the board's own, kept over power cycles
    medium_port: int
    guardian: Guardian
    lab: Lab
    chip: dict[str, int] | None = None  # its DW1000's pins, and the port of the process that plays it
    build: Build | None = None  # in place of tebed's own
    pystones_per_s: int | None = None  # of an ESP32 that is slowed to a chip's speed


class VirtualBoard(Protocol):
    @property
    def port(self) -> str | None: ...

    def power_on(self) -> None: ...

    def power_off(self) -> None: ...

    def close(self) -> None: ...
