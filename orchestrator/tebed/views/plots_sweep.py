"""A sweep's picture: heat maps for the grid, rounds for the energy, and bars with bounds for the others."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from tebed.simulation.sweeps import summary
from tebed.simulation.sweeps.presets import Setting
from tebed.simulation.sweeps.published import published_shares
from tebed.simulation.sweeps.results import Result
from tebed.simulation.sweeps.summary import CEILING, Spread

_COLOURS = {
    "te+": "#332288",
    "te": "#1f77d6",
    "ite": "#88ccee",
    "we": "#e69f00",
    "tp": "#b8453a",
    CEILING: "#bbbbbb",
}
_OWN_COLOURS = ("#117733", "#aa4499", "#999933", "#44aa99")
_L = "L: share of non-beacons found localizable"
_MOST_TICKS = 7


def sweep_figure(results: Sequence[Result]) -> Figure:
    draw = {"grid": _grid, "energy": _energy}.get(results[0].preset, _comparison)
    return draw(summary.by_setting(results))


def _colours(groups: Iterable[Iterable[str]]) -> dict[str, str]:
    """For the series that are present, in the order that they are drawn. Users' own detectors come first."""
    present = {series for group in groups for series in group}
    own = dict(zip(sorted(present - _COLOURS.keys()), cycle(_OWN_COLOURS)))
    return own | {series: colour for series, colour in _COLOURS.items() if series in present}


def _name(series: str) -> str:
    return "exact ceiling" if series == CEILING else series.upper()


def _grid(settings: Mapping[Setting, list[Result]]) -> Figure:
    cells = {setting: summary.shares(results) for setting, results in settings.items()}
    ours = {
        series: {setting: cell[series].mean for setting, cell in cells.items() if series in cell}
        for series in _colours(cells.values())
    }
    published = {
        series: {setting: values[setting] for setting in ours[series] if setting in values}
        for series, values in published_shares().items()
        if series in ours
    }
    rows = [(ours, "")] + [(published, " as published")] * any(published.values())
    figure = Figure(figsize=(2.7 * len(ours) + 1, 2.9 * len(rows) + 0.3), layout="constrained")
    densities = sorted({setting.beacon_density for setting in cells})
    sizes = sorted({setting.cell_size for setting in cells})
    for row, (tables, suffix) in enumerate(rows):
        for column, series in enumerate(ours):
            if values := tables.get(series):
                axes = figure.add_subplot(len(rows), len(ours), row * len(ours) + column + 1)
                table = [[values.get(Setting("cells", b, n), math.nan) for n in sizes] for b in densities]
                image = axes.imshow(
                    table, vmin=0, vmax=1, origin="lower", aspect="auto", interpolation="none"
                )
                mean = sum(values.values()) / len(values)
                axes.set_title(f"{_name(series)}{suffix}: mean {mean:.3f}", fontsize=10)
                axes.set(xlabel="N (larger is sparser)", ylabel="" if column else "B (beacon density)")
                for axis, ticks in ((axes.xaxis, sizes), (axes.yaxis, densities)):
                    marked = range(0, len(ticks), math.ceil(len(ticks) / _MOST_TICKS))
                    axis.set_ticks(marked, [f"{ticks[index]:g}" for index in marked], fontsize=8)
    figure.colorbar(image, ax=figure.axes, label="L")
    return figure


def _comparison(settings: Mapping[Setting, list[Result]]) -> Figure:
    figure = Figure(figsize=(_width(settings), 4.2), layout="constrained")
    axes = figure.add_subplot()
    _bars(axes, {setting: summary.shares(results) for setting, results in settings.items()})
    axes.set(ylabel=_L, ylim=(0, 1.03))
    _explain(figure, settings, "Mean, least and most")
    return figure


def _energy(settings: Mapping[Setting, list[Result]]) -> Figure:
    figure = Figure(figsize=(_width(settings), 6.4), layout="constrained")
    for row, percent in enumerate((25, 50), 1):
        bars: dict[Setting, dict[str, Spread | None]] = {setting: {} for setting in settings}
        notes = {}
        for setting, results in settings.items():
            for algorithm, runs in summary.by_algorithm(results).items():
                reached = summary.rounds_to(percent, runs)
                bars[setting][algorithm] = Spread.of(reached) if reached else None
                if len(reached) < len(runs):
                    notes[setting, algorithm] = f" {len(reached)} of {len(runs)}" if reached else " never"
        axes = figure.add_subplot(2, 1, row)
        _bars(axes, bars, notes)
        axes.set(ylabel=f"rounds to reach L = {percent}%", ymargin=0.25, ylim=(0, None))
    _explain(
        figure,
        settings,
        "Energy in units of 0.06 T joules a node, in the runs that got there: mean and bounds",
    )
    return figure


def _width(settings: Mapping[Setting, list[Result]]) -> float:
    return min(max(7.5, 1.5 * len(settings)), 60)


def _bars(
    axes: Axes,
    groups: Mapping[Setting, Mapping[str, Spread | None]],
    notes: Mapping[tuple[Setting, str], str] | None = None,
) -> None:
    colours = _colours(groups.values())
    present = list(colours)
    width = 0.84 / len(present)
    for place, (setting, group) in enumerate(groups.items()):
        for series, found in group.items():
            x = place + (present.index(series) + 0.5) * width - 0.42
            spread = found or Spread(0, 0, 0)
            axes.bar(x, spread.mean, width, color=colours[series], label=_name(series))
            if found:
                axes.plot(
                    [x, x], [spread.low, spread.high], "k_-", linewidth=0.8, markersize=5, clip_on=False
                )
            if note := (notes or {}).get((setting, series)):
                axes.text(x, spread.high, note, rotation=90, ha="center", va="bottom", size=8)
    axes.set_xticks(range(len(groups)), [summary.label(s).replace(", ", "\n", 2) for s in groups], fontsize=9)
    axes.spines[["top", "right"]].set_visible(False)


def _explain(figure: Figure, settings: Mapping[Setting, list[Result]], title: str) -> None:
    runs = sorted({len({result.trial for result in results}) for results in settings.values()})
    count = str(runs[0]) if len(runs) == 1 else f"{runs[0]} to {runs[-1]}"
    figure.suptitle(f"{title}; runs for each setting: {count}", fontsize=10)
    handles, labels = figure.axes[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles, strict=True))
    figure.legend(
        legend.values(), legend.keys(), loc="outside lower center", ncols=len(legend), frameon=False
    )
