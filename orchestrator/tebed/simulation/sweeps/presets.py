"""The paper's evaluation as lists of seeded networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple
from zlib import crc32

from tebed.network.generators import hole_network, paper_network
from tebed.network.model import Network

LAYOUTS = ("cells", "hole", "hole-skewed")


class Setting(NamedTuple):
    layout: str
    beacon_density: float  # B
    cell_size: float  # N


@dataclass(frozen=True)
class Trial:
    """One network. It depends on nothing else, so every algorithm and every preset gets the same one."""

    setting: Setting
    base_seed: int
    run: int

    @property
    def seed(self) -> int:
        """Leaves out the layout, so that random and skewed beacons are compared on the same nodes."""
        _, beacon_density, cell_size = self.setting
        return crc32(f"{self.base_seed} {beacon_density:g} {cell_size:g} {self.run}".encode())

    def network(self) -> Network:
        layout, beacon_density, cell_size = self.setting
        if layout == "cells":
            return paper_network(beacon_density, cell_size, self.seed)
        return hole_network(beacon_density, cell_size, self.seed, skewed=layout == "hole-skewed")


@dataclass(frozen=True)
class Preset:
    settings: tuple[Setting, ...]
    runs: int

    def varied(
        self, runs: int | None, beacon_densities: Sequence[float], cell_sizes: Sequence[float]
    ) -> "Preset":
        """With whichever values are given in place of its own."""
        settings = dict.fromkeys(
            Setting(layout, b, n)
            for layout, own_b, own_n in self.settings
            for b, n in product(beacon_densities or [own_b], cell_sizes or [own_n])
        )
        return Preset(tuple(settings), runs or self.runs)

    def trials(self, base_seed: int) -> list[Trial]:
        """Run by run, so that an unfinished sweep covers the settings evenly."""
        return [Trial(s, base_seed, run) for run in range(1, self.runs + 1) for s in self.settings]


def _cells(beacon_densities: Sequence[float], cell_sizes: Sequence[float]) -> tuple[Setting, ...]:
    return tuple(Setting("cells", b, n) for b, n in product(beacon_densities, cell_sizes))


_SIX_SETTINGS = _cells([0.04, 0.1], [2.4, 3.2, 4.2])

PRESETS = {
    "grid": Preset(_cells([b / 100 for b in range(1, 21)], [n / 10 for n in range(20, 60, 2)]), runs=3),
    "comparison": Preset(_SIX_SETTINGS, runs=30),
    "sparse-beacons": Preset(_cells([0.01], [2.0]), runs=30),
    "holes": Preset(
        (
            Setting("hole", 0.1, 3.2),
            Setting("hole", 0.1, 2.4),
            Setting("hole", 0.05, 2.4),
            Setting("hole-skewed", 0.05, 2.4),
        ),
        runs=5,
    ),
    "energy": Preset(_SIX_SETTINGS, runs=10),
}
