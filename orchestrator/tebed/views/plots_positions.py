"""A map of the positions found, with their radii, the rejected ranges and any truth."""

from collections.abc import Sequence
from typing import Any

from matplotlib.collections import EllipseCollection, LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from tebed.network.model import Network, Point
from tebed.positions import Placement
from tebed.text import printable
from tebed.views.placement import score, trusted
from tebed.views.plots_network import _MOST_LABELS, _MOST_VECTOR_LINKS, _STATES

_BLUE, _RED, _AMBER = _STATES["localizable"]["color"], _STATES["flexible"]["color"], "#c77c00"


def positions_figure(placement: Placement, network: Network) -> Figure:
    figure = Figure(figsize=(8.5, 8.5), layout="constrained")
    axes = figure.add_subplot()
    found = placement.positions
    beacons = {node: network.positions[node] for node in sorted(trusted(placement, network))}
    at = beacons | {node: (position.x, position.y) for node, position in found.items()}
    seconds = {node: position.alternative for node, position in found.items() if position.alternative}
    truth = {node: point for node, point in network.positions.items() if node not in beacons}
    area = min(22.0, max(1.0, 3000 / len(network.nodes)))

    def lines(ends: Sequence[tuple[Point, Point]], label: str | None, **style: Any) -> None:
        if ends:
            axes.add_collection(
                LineCollection(ends, label=label, rasterized=len(ends) > _MOST_VECTOR_LINKS, **style)
            )

    def dots(points: Sequence[Point], label: str, size: float, **style: Any) -> None:
        if points:
            axes.scatter([x for x, _ in points], [y for _, y in points], area * size, label=label, **style)

    rejected = {frozenset(outlier[:2]) for outlier in placement.outliers}
    drawn = [pair for pair in sorted(network.links) if all(node in at for node in pair)]
    for label, colour, dashes, wanted in (
        ("range", "0.84", "-", False),
        ("rejected range", _RED, "--", True),
    ):
        ends = [(at[a], at[b]) for a, b in drawn if (frozenset((a, b)) in rejected) == wanted]
        lines(
            ends,
            label,
            colors=colour,
            linestyles=dashes,
            linewidths=0.8 if len(drawn) < 300 else 0.4,
            zorder=0,
        )
    lines([(at[node], point) for node, point in seconds.items()], None, colors=_AMBER, linestyles=":")
    lines([(at[node], truth[node]) for node in found if node in truth], None, colors="black", linewidths=0.6)
    dots(list(beacons.values()), "beacon", 5, **_STATES["beacon"])
    dots([at[node] for node in found], "position", 0.7, **_STATES["localizable"])
    dots(list(seconds.values()), "second place", 2, marker="D", color="none", edgecolors=_AMBER)
    dots([truth[n] for n in found if n in truth], "truth", 1.5, marker="+", color="black", linewidths=0.6)
    dots([truth[n] for n in truth if n not in found], "truth, not placed", 1.5, marker="x", color="grey")

    handles = axes.get_legend_handles_labels()[0]
    if found:
        sizes = [2 * position.error_m for position in found.values()]
        circles = {"facecolors": f"{_BLUE}18", "edgecolors": _BLUE, "linewidths": 0.6, "units": "xy"}
        centres = [at[node] for node in found]
        axes.add_collection(
            EllipseCollection(sizes, sizes, 0, offsets=centres, offset_transform=axes.transData, **circles)
        )
        handles.append(
            Line2D([], [], ls="", marker="o", ms=11, mfc=f"{_BLUE}18", mec=_BLUE, label="95% radius")
        )
    if len(network.nodes) <= _MOST_LABELS:
        for node, point in (truth | at).items():
            axes.annotate(
                printable(node), point, (7, 7), textcoords="offset points", size=9, parse_math=False
            )
    axes.set_title(_title(placement, network), fontsize=10)
    axes.set_aspect("equal", adjustable="datalim")
    axes.margins(0.08)
    axes.tick_params(labelsize=8)
    centre = network.projection
    east = f" east and north of {centre.latitude:.6f}, {centre.longitude:.6f}" if centre else ""
    axes.set_xlabel(f"metres{east}", fontsize=8)
    figure.legend(handles=handles, loc="outside lower center", ncols=4, frameon=False)
    return figure


def _title(placement: Placement, network: Network) -> str:
    placed = len(placement.positions)
    title = f"placed {placed:,} of {placed + len(placement.reasons):,}"
    title += f"; ranges rejected: {len(placement.outliers):,}"
    if marks := score(placement, network):
        title += "\nRMSE {rmse_m:.3f} m; {within_radius:,} of {nodes:,} within their radius".format(**marks)
    return title
