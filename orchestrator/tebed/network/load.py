"""The NETWORK options: files and flags in, a checked network out."""

import csv
from collections.abc import Callable
from pathlib import Path

from tebed.errors import InputError
from tebed.network.links import disk_links
from tebed.network.model import Network, link


def load_network(
    nodes: Path | None,
    links: Path | None,
    min_quality: float | None,
    range_m: float | None,
    beacons: str | None,
    notify: Callable[[str], None],
) -> Network:
    if nodes is None or (links is None) == (range_m is None):
        raise InputError("Give --nodes FILE, with either --links FILE or --range METRES.")
    rows = list(csv.DictReader(nodes.read_text().splitlines()))
    positions = {row["id"]: (float(row["x"]), float(row["y"])) for row in rows if row["x"]}
    chosen = beacons.split(",") if beacons else [row["id"] for row in rows if row.get("beacon") == "yes"]
    if links is None:
        found = disk_links(positions, range_m or 1)
    else:
        found = frozenset(link(row["a"], row["b"]) for row in csv.DictReader(links.read_text().splitlines()))
    return Network(tuple(row["id"] for row in rows), found, frozenset(chosen), positions)
