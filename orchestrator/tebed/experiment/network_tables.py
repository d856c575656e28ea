"""The tables of a scenario that give its network: [files] and [measured]."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated

from pydantic import Field, FiniteFloat

from tebed.errors import InputError
from tebed.lab.config import MAX_BOARDS
from tebed.lab.toml_file import NodeId, Table
from tebed.network.load import Files, read_network
from tebed.network.measured import MOST_SHADOWING_DB, MeasuredNetwork, measured_network, shadowed_network
from tebed.network.measured_file import load_measured
from tebed.network.model import Network

Share = Annotated[float, Field(ge=0, le=1)]
_OF_A_FILE = {"nodes", "min_quality", "channel", "replay", "coordinates", "part"}


class FilesTable(Table):
    nodes: str | None = None
    links: str | None = None
    min_quality: FiniteFloat | None = None
    coordinates: str | None = None
    part: str | None = None

    def network(
        self, folder: Path, range_m: float | None, with_beacons: bool, notify: Callable[[str], None]
    ) -> Network:
        """The paths start from `folder`."""
        if not self.nodes and not self.links:
            raise InputError("names no file. Give nodes, links or both.")
        if range_m is not None and (self.links or self.min_quality is not None):
            raise InputError("range_m excludes links and min_quality. Keep one or the other.")
        nodes, links = (folder / name if name else None for name in (self.nodes, self.links))
        files = Files(nodes, links, self.min_quality, range_m, self.coordinates, self.part)
        network = read_network(files, with_beacons, notify)
        if len(network.nodes) > MAX_BOARDS:
            raise InputError(f"more than a scenario's limit of {MAX_BOARDS:,} nodes. Split the network.")
        return network


class MeasuredTable(Table):
    links: str | None = None
    nodes: str | None = None
    min_quality: Share | None = None
    channel: int | None = None
    replay: float | None = None
    coordinates: str | None = None
    part: str | None = None
    shadowing_db: Annotated[float, Field(gt=0, le=MOST_SHADOWING_DB)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    deliveries: tuple[tuple[NodeId, NodeId, Share], ...] = ()

    def network(
        self, layout: Network | None, range_m: float | None, folder: Path, notify: Callable[[str], None]
    ) -> MeasuredNetwork:
        """With no `layout`, the files name the nodes. Their paths start from `folder`."""
        if self.links is not None:
            network = self._from_files(
                layout, folder / self.links, folder / self.nodes if self.nodes else None, notify
            )
        elif stray := sorted(self.model_fields_set & _OF_A_FILE):
            raise InputError(f"'{stray[0]}' goes with a file of links. Add links, or leave it out.")
        elif layout and self.shadowing_db and range_m:
            network = shadowed_network(layout, range_m, self.shadowing_db, self.seed)
        elif layout and not self.shadowing_db:
            network = measured_network(layout, {way: 1 for a, b in layout.links for way in ((a, b), (b, a))})
        else:
            raise InputError("shadowing draws links from positions. Give range_m in place of links.")
        return network.with_deliveries({(a, b): share for a, b, share in self.deliveries})

    def _from_files(
        self, layout: Network | None, links: Path, nodes: Path | None, notify: Callable[[str], None]
    ) -> MeasuredNetwork:
        if self.shadowing_db:
            raise InputError("links and shadowing_db exclude each other. Keep one.")
        if layout and nodes:
            raise InputError("nodes and the [nodes] table exclude each other. Keep one.")

        def about_files(notice: str) -> None:  # the scenario may name beacons of its own
            if notice.startswith((str(links), str(nodes))):
                notify(notice)

        read = load_measured(
            links,
            nodes,
            min_quality=self.min_quality,
            channel=self.channel,
            replay=self.replay,
            notify=about_files,
            coordinates=self.coordinates,
            part=self.part,
        )
        if layout is None:
            return read
        present = set(layout.nodes)
        directions = {pair: way for pair, way in read.directions.items() if present.issuperset(pair)}
        if not directions:
            raise InputError(f"{links} links none of the scenario's nodes. Check their ids.")
        changes = (change for change in read.changes if {change.sender, change.receiver} <= present)
        layout = replace(layout, beacons=read.beacons & present, sources=read.sources)
        return measured_network(layout, directions, changes)
