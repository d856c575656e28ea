"""Maps of networks, with each node in the colour of its LED and the exact answer beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from tebed.detectors import is_own_name
from tebed.errors import InputError
from tebed.network.model import Network
from tebed.simulation.simulator import simulate
from tebed.simulation.sweeps import summary
from tebed.simulation.sweeps.results import Result
from tebed.text import printable
from tebed.theory.exact import localizable_nodes
from tebed.views.plots_layout import computed_layout

_MOST_LABELS = 100
_MOST_VECTOR_LINKS = 20_000

# Shapes differ too, for those who cannot tell the colours apart.
_STATES: dict[str, dict[str, Any]] = {
    "beacon": {"marker": "^", "color": "white", "edgecolors": "black", "zorder": 4},
    "localizable": {"marker": "o", "color": "#1f5fd6", "linewidths": 0},
    "rigid": {"marker": "s", "color": "#e8b000", "linewidths": 0},
    "flexible": {"marker": "X", "color": "#d6382c", "linewidths": 0},
    "no verdict": {"marker": "d", "color": "grey", "linewidths": 0},
}
_VERDICTS: dict[str, dict[str, Any]] = {
    "localizable, but missed": {"marker": "o", "color": "none", "edgecolors": "#1f5fd6", "linewidths": 0.7},
    "false claim": {"marker": "s", "color": "none", "edgecolors": "magenta", "linewidths": 2},
}


@dataclass(frozen=True)
class Map:
    title: str
    network: Network
    states: Mapping[str, str]
    exact: frozenset[str]


def sweep_maps(results: Sequence[Result]) -> Figure:
    """Each setting's first network, simulated again from its seed by each of tebed's own algorithms."""
    results = [result for result in results if not is_own_name(result.algorithm)]
    if not results:
        raise InputError(
            "a sweep's file never loads a detector. Use `tebed plot --nodes --algorithm FILE.py`."
        )
    rows = []
    for setting, group in summary.by_setting(results).items():
        trial = group[0].trial
        network, label = trial.network(), summary.label(setting)
        exact = localizable_nodes(network)
        rows.append(
            [
                Map(f"{name.upper()}: {label}", network, simulate(network, name, trial.seed).states, exact)
                for name in summary.by_algorithm(group)
            ]
        )
    return network_figure(rows)


def network_figure(rows: Sequence[Sequence[Map]]) -> Figure:
    columns = max(map(len, rows))
    inches = 7.5 if len(rows) * columns == 1 else 3.6
    figure = Figure(
        figsize=(max(inches * columns, 7.5), (inches + 0.5) * len(rows) + 0.5), layout="constrained"
    )
    legend = {}
    for row, maps in enumerate(rows):
        for column, shown in enumerate(maps):
            axes = figure.add_subplot(len(rows), columns, row * columns + column + 1)
            _draw(axes, shown, inches)
            legend.update({dots.get_label(): dots for dots in axes.collections})
    labels = [label for label in (*_STATES, *_VERDICTS) if label in legend]
    figure.legend(
        [legend[label] for label in labels], labels, loc="outside lower center", ncols=5, frameon=False
    )
    return figure


def _draw(axes: Axes, shown: Map, inches: float) -> None:
    network = shown.network
    placed = all(node in network.positions for node in network.nodes)
    places = network.positions if placed else computed_layout(network)
    lines = [(places[a], places[b]) for a, b in sorted(network.links)]
    many = len(lines) > _MOST_VECTOR_LINKS
    width = 0.8 if len(lines) < 300 else 0.25
    axes.add_collection(LineCollection(lines, colors="0.78", linewidths=width, zorder=0, rasterized=many))

    area = min(90.0, max(1.0, 260 * inches**2 / len(network.nodes)))
    groups: dict[str, list[str]] = {state: [] for state in _STATES}
    for node in network.nodes:
        state = shown.states.get(node, "")
        groups[state if state in groups else "no verdict"].append(node)
    claimed = set(groups["localizable"])
    groups.update(zip(_VERDICTS, map(sorted, (shown.exact - claimed, claimed - shown.exact)), strict=True))
    for label, style in (_STATES | _VERDICTS).items():
        if groups[label]:
            xs, ys = zip(*(places[node] for node in groups[label]), strict=True)
            axes.scatter(
                xs, ys, area * (1 if label in _STATES and label != "beacon" else 3), label=label, **style
            )
    if len(network.nodes) <= _MOST_LABELS:
        for node in network.nodes:
            name = printable(node)
            axes.annotate(name, places[node], (7, 7), textcoords="offset points", size=9, parse_math=False)

    found = f"found {len(claimed & shown.exact):,} of {len(shown.exact):,} localizable nodes"
    axes.set_title(f"{printable(shown.title)}\n{found}", fontsize=10, parse_math=False)
    axes.set_box_aspect(1)
    axes.set_aspect("equal", adjustable="datalim")
    axes.tick_params(labelsize=8)
    axes.set_xlabel("metres" if placed else "laid out from the links: these are not positions", fontsize=8)
    if not placed:
        axes.set(xticks=[], yticks=[])
