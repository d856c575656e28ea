"""Positions as text for people and as JSON for scripts."""

import math
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean, median
from typing import Any

from tebed.network.model import Network, Point
from tebed.positions import Placement
from tebed.text import in_order
from tebed.views.analysis import _ids, _reasons, _reasons_as_json

_MOST_ROWS, _MOST_OUTLIERS = 60, 20


def placement_as_json(placement: Placement, network: Network) -> dict[str, Any]:
    """The network is the one that was located: its non-beacons' positions, if any, are the truth."""
    errors = placement.errors_m(network)
    return {
        "beacons": in_order(trusted(placement, network)),
        "positions": {
            node: coordinates(network, (position.x, position.y))
            | ({"z": network.heights[node]} if node in network.heights else {})
            | {"error_m": rounded_up(position.error_m)}
            | {"alternative": position.alternative and coordinates(network, position.alternative)}
            | ({"true_error_m": round(errors[node], 6)} if node in errors else {})
            for node, position in placement.positions.items()
        },
        "reasons": _reasons_as_json(placement.reasons),
        "outliers": [o._asdict() | {"excess_m": round(o.excess_m, 6)} for o in placement.outliers],
        "noise_m": placement.noise_m and round(placement.noise_m, 6),
        "offsets_m": {node: round(metres, 6) + 0.0 for node, metres in placement.offsets_m.items()},
        "distrusted": list(placement.distrusted),
        "notices": placement.notices,
        "score": score(placement, network),
    }


def trusted(placement: Placement, network: Network) -> frozenset[str]:
    return network.beacons.difference(placement.positions, placement.reasons)


def coordinates(network: Network, point: Point) -> dict[str, float]:
    found = {"x": round(point[0], 6) + 0.0, "y": round(point[1], 6) + 0.0}
    if network.projection:
        latitude, longitude = network.projection.to_degrees(*point)
        found |= {"lat": round(latitude, 9), "lon": round(longitude, 9)}
    return found


def rounded_up(radius_m: float) -> float:
    return math.ceil(round(radius_m * 1000, 6)) / 1000


def score(placement: Placement, network: Network) -> dict[str, float] | None:
    errors = placement.errors_m(network)
    if not errors:
        return None
    return {
        "nodes": len(errors),
        "within_radius": sum(error <= placement.positions[node].error_m for node, error in errors.items()),
        "median_m": round(median(errors.values()), 6),
        "rmse_m": round(math.sqrt(fmean(error**2 for error in errors.values())), 6),
        "worst_m": round(max(errors.values()), 6),
    }


def placement_as_text(placement: Placement, network: Network) -> str:
    """Plain text with no markup, so that an id can hold any printable character."""
    placed = len(placement.positions)
    lines = [
        *_ids(trusted(placement, network), "Beacons: "),
        "",
        f"Placed: {placed:,} of {placed + len(placement.reasons):,}",
        *_positions(placement, network),
        *_reasons(placement.reasons),
        *_ranges(placement),
    ]
    if marks := score(placement, network):
        lines += [
            "",
            "Against the given positions, which were not used to solve",
            "  median {median_m:.3f} m, RMSE {rmse_m:.3f} m, worst {worst_m:.3f} m; "
            "{within_radius:,} of {nodes:,} within their radius".format(**marks),
        ]
    return "\n".join(lines)


def _positions(placement: Placement, network: Network) -> Iterator[str]:
    positions, errors = placement.positions, placement.errors_m(network)
    if not positions:
        return
    axes, digits = (("lat", "lon"), 8) if network.projection else (("x", "y"), 3)

    def cells(point: Point) -> list[str]:
        return [f"{round(coordinates(network, point)[axis], digits) + 0.0:.{digits}f}" for axis in axes]

    shown = in_order(sorted(positions, key=lambda node: -positions[node].error_m)[:_MOST_ROWS])
    rows = [["node", *axes, "error_m", "off by" if errors else "", ""]]
    for node in shown:
        x, y, error_m, alternative = positions[node]
        off = f"{errors[node]:.3f}" if node in errors else ""
        second = "or at " + ", ".join(cells(alternative)) if alternative else ""
        rows.append([node, *cells((x, y)), f"{rounded_up(error_m):.3f}", off, second])
    yield from _table(rows)
    if len(shown) < len(positions):
        yield f"  These are the {len(shown)} least certain; --out and --json give all."
    yield "  The truth is within error_m metres 95 times in 100."


def _ranges(placement: Placement) -> Iterator[str]:
    if placement.noise_m is None:
        return
    offsets = placement.offsets_m.values()
    least, most = (round(end(offsets), 3) + 0.0 for end in (min, max))
    yield ""
    yield f"Ranges: noise {placement.noise_m:.3f} m; each radio adds {least:.3f} to {most:.3f} m"
    if outliers := placement.outliers:
        yield f"Rejected: {len(outliers):,}"
        yield from _table(
            [
                f"{a} to {b}",
                f"{metres:.3f} m",
                f"{abs(excess):.3f} m",
                "too long" if excess > 0 else "too short",
            ]
            for a, b, metres, excess in outliers[:_MOST_OUTLIERS]
        )
        if len(outliers) > _MOST_OUTLIERS:
            yield f"  and {len(outliers) - _MOST_OUTLIERS:,} more; --json gives all."


def _table(rows: Iterable[Sequence[str]]) -> Iterator[str]:
    """Words stand first and last, and numbers between."""
    rows = list(rows)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *numbers, last in rows:
        cells = [number.rjust(width) for number, width in zip(numbers, widths[1:], strict=False) if width]
        yield "  ".join(["", first.ljust(widths[0]), *cells, last]).rstrip()
