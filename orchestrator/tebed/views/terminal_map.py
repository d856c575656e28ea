"""Nodes and links drawn with characters. Links are braille dots, eight to a cell."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from itertools import groupby
from operator import itemgetter

from rich.cells import cell_len
from rich.text import Text

from tebed.network.model import Link, Network, Point
from tebed.text import printable
from tebed.views.wording import STYLES, symbol

Cell = tuple[int, int]

_DOT_BITS = ((0x01, 0x08), (0x02, 0x10), (0x04, 0x20), (0x40, 0x80))
_BLANK_BRAILLE = 0x2800
_CELLS_PER_LABEL = 12
_CELLS_PER_LINK = 2
_LABEL_WIDTH = 6
_RING_DOTS = 20
# Where nodes share a cell, the one that most needs attention is the one shown.
_DRAWING_ORDER = ("localizable", "beacon", "rigid", "flexible", "offline", "false claim")


def draw_map(
    network: Network,
    places: Mapping[str, Point],
    states: Mapping[str, str],
    size: Cell,
    ascii_only: bool,
    radii: Mapping[str, float] | None = None,
) -> list[Text]:
    """Labels, and then links, are left out when the network is too large for them to be read."""
    width, height = size
    labelled = len(states) * _CELLS_PER_LABEL <= width * height
    margin = min(max(map(cell_len, states), default=0), _LABEL_WIDTH) if labelled else 0
    cell_at = _projection([places[node] for node in states], max(width - margin, 1), height)
    cells = {node: cell_at(places[node]) for node in states}
    grid: dict[Cell, tuple[str, str]] = {}
    if len(network.links) * _CELLS_PER_LINK <= width * height:
        dots: dict[Cell, int] = {}
        for a, b in sorted(pair for pair in network.links if pair[0] in cells and pair[1] in cells):
            style = STYLES[states[a]] if states[a] == states[b] != "beacon" else ""
            for cell, bits in _stroke(cells[a], cells[b]):
                dots[cell] = dots.get(cell, 0) | bits
                grid[cell] = "." if ascii_only else chr(_BLANK_BRAILLE + dots[cell]), f"dim {style}"
    for node, radius in (radii or {}).items():
        ring = set(map(cell_at, _ring(places[node], radius)))
        if cells[node] not in ring:  # or else it is too small to draw
            grid |= dict.fromkeys(ring, (":" if ascii_only else "·", "magenta"))
    in_drawing_order = sorted(states, key=lambda node: _DRAWING_ORDER.index(states[node]))
    for node in in_drawing_order if labelled else ():
        column, row = cells[node]
        label = [char if cell_len(char) == 1 else "?" for char in printable(node)[:_LABEL_WIDTH]]
        grid |= {(column + 1 + index, row): (char, STYLES[states[node]]) for index, char in enumerate(label)}
    for node in in_drawing_order:
        grid[cells[node]] = symbol(states[node], ascii_only), STYLES[states[node]]
    return [_line(grid.get((column, row), (" ", "")) for column in range(width)) for row in range(height)]


def places_of(network: Network, nodes: Iterable[str]) -> Mapping[str, Point]:
    """Real positions if all are known, and otherwise a drawing's."""
    nodes = tuple(nodes)
    if all(node in network.positions for node in nodes):
        return network.positions
    return _invented_places(nodes, network.links)


@lru_cache(maxsize=2)
def _invented_places(nodes: tuple[str, ...], links: frozenset[Link]) -> dict[str, Point]:
    if not links:
        turn = math.tau / len(nodes)
        return {node: (math.sin(index * turn), math.cos(index * turn)) for index, node in enumerate(nodes)}
    from tebed.views.plots_layout import computed_layout

    return computed_layout(Network(nodes, links))


def _projection(points: list[Point], width: int, height: int) -> Callable[[Point], Cell]:
    """One under which these points fill the map."""
    xs, ys = zip(*points or [(0, 0)], strict=True)
    span_x, span_y = max(xs) - min(xs), max(ys) - min(ys)
    scale = min((width - 1) / (span_x or 1e-9), 2 * (height - 1) / (span_y or 1e-9))  # cells are 1 by 2
    left, top = (width - 1 - span_x * scale) / 2, (height - 1 - span_y * scale / 2) / 2
    low_x, high_y = min(xs), max(ys)
    return lambda at: (round(left + (at[0] - low_x) * scale), round(top + (high_y - at[1]) * scale / 2))


def _ring(centre: Point, radius: float) -> list[Point]:
    angles = (math.tau * dot / _RING_DOTS for dot in range(_RING_DOTS))
    return [(centre[0] + radius * math.cos(angle), centre[1] + radius * math.sin(angle)) for angle in angles]


@lru_cache(maxsize=8192)
def _stroke(start: Cell, end: Cell) -> list[tuple[Cell, int]]:
    x, y = start[0] * 2 + 0.5, start[1] * 4 + 1.5
    dx, dy = (end[0] - start[0]) * 2, (end[1] - start[1]) * 4
    length = max(abs(dx), abs(dy), 1)
    dots = [
        (int(x + dx * along / length + 0.5), int(y + dy * along / length + 0.5)) for along in range(length)
    ]
    return [((dot_x // 2, dot_y // 4), _DOT_BITS[dot_y % 4][dot_x % 2]) for dot_x, dot_y in dots]


def _line(cells: Iterable[tuple[str, str]]) -> Text:
    line = Text()
    for style, run in groupby(cells, key=itemgetter(1)):
        line.append("".join(char for char, _ in run), style)
    return line
