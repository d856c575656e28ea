"""Reads a links file as measurements: each direction's delivery ratio and RSSI, averaged or through time."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import fmean

from tebed.errors import InputError
from tebed.network.load import load_network
from tebed.network.measured import Change, Direction, MeasuredNetwork, measured_network
from tebed.network.model import link
from tebed.network.read.numbers import parse_number
from tebed.network.read.trace import DirectedRow, directed_rows
from tebed.text import listing

_NO_SHARES = ("lqi", "meanrssi", "rssi", "snr", "gain")
_CURE = "--measured needs the share of frames delivered: 0 to 1, or a percentage with its % sign."
_SLOWEST, _FASTEST = 0.001, 1_000_000

_Pair = tuple[str, str]


def load_measured(
    links: Path,
    nodes: Path | None = None,
    beacons: Iterable[str | int] | None = None,
    *,
    min_quality: float | None = None,
    channel: int | None = None,
    replay: float | None = None,
    notify: Callable[[str], None] = lambda _: None,
    coordinates: str | None = None,
    part: str | None = None,
) -> MeasuredNetwork:
    """`replay` is the seconds of the trace that pass in one second; with none, its rows are averaged."""
    if replay is not None and not _SLOWEST <= replay <= _FASTEST:
        raise InputError(f"{replay:g} is no speed for a replay. Give {_SLOWEST} to {_FASTEST:,}, such as 1.")
    if min_quality is not None and not 0 <= min_quality <= 1:
        raise InputError(f"a least quality of {min_quality:g} is no share. Give 0 to 1, such as 0.3.")

    def about_nodes(notice: str) -> None:  # what it says of thresholds and one-way links does not apply
        if not notice.startswith(f"{links}:"):
            notify(notice)

    network = load_network(nodes, links, None, None, beacons, about_nodes, coordinates=coordinates, part=part)
    rows = _shares(links, directed_rows(links, network.nodes, notify, part=part, timed=bool(replay)), notify)
    rows = rows if channel is None else _of_channel(links, rows, channel)
    by_pair = defaultdict(list)
    for row in rows:
        by_pair[row.sender, row.receiver].append(_direction(row))
    means = {pair: _mean(found) for pair, found in by_pair.items()}
    if min_quality:
        kept = measured_network(network, means).over(min_quality).links
        if not kept:
            raise InputError(f"{links}: no link delivers {min_quality:g} both ways. Lower the least quality.")
        means = {pair: mean for pair, mean in means.items() if link(*pair) in kept}
    if replay:
        rows = [row for row in rows if (row.sender, row.receiver) in means]
        first, changes = _through_time(links, rows, replay)
        length_s = changes[-1].at_ms / 1000 if changes else 0
        notify(f"{links}: replayed changes: {len(changes):,}, over {length_s:,g} s.")
        return measured_network(network, first, changes)
    if repeats := len(rows) - len(by_pair):
        notify(f"{links}: rows that repeat a direction, and were averaged: {repeats:,}.")
    return measured_network(network, means)


def _shares(path: Path, rows: Iterable[DirectedRow], notify: Callable[[str], None]) -> list[DirectedRow]:
    rows = list(rows)
    rated = [row for row in rows if row.quality is not None]
    if not rated or rated[0].scale in _NO_SHARES:
        held = f"'{rated[0].scale}' is no share" if rated else "no column holds a delivery ratio"
        raise InputError(f"{path}: {held}. {_CURE} Call its column 'pdr'.")
    for row in rated:
        if not 0 <= (row.quality or 0) <= 1:
            raise InputError(f"{path}, line {row.line}: the quality {row.quality:g} is no share. {_CURE}")
    if unrated := len(rows) - len(rated):
        notify(f"{path}: directions left out because they have no delivery ratio: {unrated:,}.")
    return rated


def _of_channel(path: Path, rows: list[DirectedRow], channel: int) -> list[DirectedRow]:
    present = {row.channel for row in rows if row.channel}
    wanted = {text for text in present if parse_number(text) == channel}
    if not wanted:
        cure = f"Choose from {listing(present, 16)}." if present else "It names no channels, so omit it."
        raise InputError(f"{path}: has no rows for channel {channel}. {cure}")
    return [row for row in rows if row.channel in wanted]


def _through_time(
    path: Path, rows: list[DirectedRow], speed: float
) -> tuple[dict[_Pair, Direction], list[Change]]:
    """A measurement holds until the next on its channel, and the first holds from the start."""
    if untimed := next((row for row in rows if row.time_s is None), None):
        raise InputError(f"{path}, line {untimed.line}: a replay needs a time. Give it in a column 'time'.")
    rows = sorted(rows, key=lambda row: row.time_s or 0)
    latest: dict[_Pair, dict[str | None, Direction]] = defaultdict(dict)
    for row in rows:
        latest[row.sender, row.receiver].setdefault(row.channel, _direction(row))
    first = {pair: _mean(channels.values()) for pair, channels in latest.items()}
    changes = []
    for row in rows:
        channels = latest[row.sender, row.receiver]
        if channels[row.channel] != _direction(row):
            channels[row.channel] = _direction(row)
            at_ms = round(((row.time_s or 0) - (rows[0].time_s or 0)) * 1000 / speed)
            changes.append(Change(at_ms, row.sender, row.receiver, _mean(channels.values())))
    return first, changes


def _direction(row: DirectedRow) -> Direction:
    return Direction(row.quality or 0, row.rssi)


def _mean(directions: Iterable[Direction]) -> Direction:
    shares, levels = zip(*directions, strict=True)
    heard = [level for share, level in zip(shares, levels, strict=True) if share and level is not None]
    return Direction(fmean(shares), fmean(heard) if heard else None)
