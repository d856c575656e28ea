"""A sweep's results in groups, with means and bounds."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean

from tebed.simulation.sweeps.presets import Setting
from tebed.simulation.sweeps.results import Result

CEILING = "ceiling"
_ORDER = ("te+", "te", "ite", "we", "tp")

REGIONS: dict[str, Callable[[Setting], bool]] = {
    "whole grid": lambda setting: True,
    "dense (N <= 3.4, B >= 0.02)": lambda setting: (
        setting.cell_size <= 3.4 and setting.beacon_density >= 0.02
    ),
    "sparse (N >= 4)": lambda setting: setting.cell_size >= 4,
    "B = 0.01": lambda setting: setting.beacon_density == 0.01,
}


@dataclass(frozen=True)
class Spread:
    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, values: Sequence[float]) -> "Spread":
        return cls(fmean(values), min(values), max(values))


def by_algorithm(results: Iterable[Result]) -> dict[str, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[result.algorithm].append(result)
    own = sorted(groups.keys() - set(_ORDER))
    return {algorithm: groups[algorithm] for algorithm in (*own, *_ORDER) if algorithm in groups}


def by_setting(results: Iterable[Result]) -> dict[Setting, list[Result]]:
    groups = defaultdict(list)
    for result in results:
        groups[result.trial.setting].append(result)
    return dict(sorted(groups.items()))


def by_label(results: Sequence[Result]) -> dict[str, list[Result]]:
    """The grid by region, and any other sweep by setting."""
    if results[0].preset != "grid":
        return {label(setting): group for setting, group in by_setting(results).items()}
    regions = {name: [r for r in results if holds(r.trial.setting)] for name, holds in REGIONS.items()}
    return {name: group for name, group in regions.items() if group}


def label(setting: Setting) -> str:
    layout = {"cells": "", "hole": ", hole", "hole-skewed": ", hole, skewed"}[setting.layout]
    return f"B = {setting.beacon_density:g}, N = {setting.cell_size:g}{layout}"


def shares(results: Sequence[Result]) -> dict[str, Spread]:
    """L for each algorithm, then for the exact answer."""
    found = {name: Spread.of([r.share for r in group]) for name, group in by_algorithm(results).items()}
    return found | {CEILING: Spread.of(list({r.trial: r.ceiling for r in results}.values()))}


def rounds_to(percent: int, results: Iterable[Result]) -> list[int]:
    """The rounds taken to reach L = 25% or 50%, by the runs that did."""
    rounds = (result.rounds_to_25 if percent == 25 else result.rounds_to_50 for result in results)
    return [count for count in rounds if count is not None]


def costs(results: Sequence[Result]) -> dict[str, float]:
    return {
        "broadcasts_per_node": fmean(r.broadcasts / r.nodes for r in results),
        "frames_per_node": fmean(r.frames / r.nodes for r in results),
        "bytes_per_node": fmean(r.bytes / r.nodes for r in results),
        "rounds": fmean(r.rounds for r in results),
    }
