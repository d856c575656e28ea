"""Positions as files for other programs: CSV, and GeoJSON (RFC 7946)."""

import csv
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from tebed.errors import InputError
from tebed.network.model import Network
from tebed.positions import Placement
from tebed.text import in_order
from tebed.views.placement import coordinates, rounded_up

Row = dict[str, Any]


def check_destination(path: Path, network: Network, inputs: list[Path]) -> None:
    if path.suffix.lower() not in (".csv", ".geojson"):
        raise InputError(
            f"--out {path}: the name decides the format. End it in .csv or .geojson; `tebed plot` draws."
        )
    if path.suffix.lower() == ".geojson" and not network.projection:
        raise InputError(f"--out {path}: GeoJSON needs beacons in latitude and longitude. Write a .csv.")
    if not path.parent.is_dir():
        raise InputError(f"--out {path}: there is no folder {path.parent}. Make it, or choose another.")
    if path.exists() and any(map(path.samefile, inputs)):
        raise InputError(f"--out {path} is an input, which would be lost. Choose another name.")


def write(path: Path, placement: Placement, network: Network) -> None:
    rows = list(_rows(placement, network))
    text = _csv(rows, network) if path.suffix.lower() == ".csv" else _geojson(rows)
    try:
        path.write_text(text, encoding="utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path}: cannot be written ({error.strerror}). Choose another --out.") from None


def _rows(placement: Placement, network: Network) -> Iterator[Row]:
    errors = placement.errors_m(network)
    for node in in_order(network.nodes):
        row: Row = {"id": node, "beacon": False}
        if position := placement.positions.get(node):
            row |= coordinates(network, (position.x, position.y)) | {"error_m": rounded_up(position.error_m)}
            if position.alternative:
                second = coordinates(network, position.alternative)
                row |= {f"alternative_{axis}": value for axis, value in second.items()}
        elif node in placement.reasons:
            row["reason"] = str(placement.reasons[node])
        else:
            row |= coordinates(network, network.positions[node]) | {"beacon": True}
        if node in network.heights and "x" in row:
            row["z"] = network.heights[node]
        yield row | ({"true_error_m": round(errors[node], 6)} if node in errors else {})


def _csv(rows: list[Row], network: Network) -> str:
    axes = ["lat", "lon"] if network.projection else ["x", "y"]
    columns = ["id", *axes, *["z"] * bool(network.heights), "beacon", "error_m"]
    columns += [*(f"alternative_{axis}" for axis in axes), "true_error_m", "reason"]
    text = io.StringIO()
    writer = csv.DictWriter(text, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(
        row | {"id": _as_text(row["id"]), "beacon": "yes" if row["beacon"] else "no"} for row in rows
    )
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{cell}" if cell[0] in "=+-@" and not cell[1:].isdecimal() else cell


def _geojson(rows: list[Row]) -> str:
    def feature(row: Row) -> Row:
        point = [row[axis] for axis in ("lon", "lat", "z") if axis in row]
        hidden = ("x", "y", "z", "lat", "lon", "alternative_x", "alternative_y")
        return {
            "type": "Feature",
            "geometry": {"type": "Point", "coordinates": point} if point else None,
            "properties": {key: value for key, value in row.items() if key not in hidden},
        }

    return json.dumps({"type": "FeatureCollection", "features": list(map(feature, rows))}, indent=1) + "\n"
