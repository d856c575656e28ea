"""The rows of a file of links or ranges, in any format, checked and in plain units."""

from collections.abc import Callable, Collection, Iterator, Mapping
from typing import NamedTuple

from tebed.errors import InputError
from tebed.network.model import MAX_NODES, Link
from tebed.network.read import link_columns as columns
from tebed.network.read.document import Document
from tebed.network.read.header import ColumnNames
from tebed.network.read.numbers import is_missing, parse_number
from tebed.network.read.table import headings, sampled
from tebed.network.read.units import METRES_PER, metres_per, split_unit, unit_of
from tebed.network.source import Source
from tebed.text import listing


class LinkRow(NamedTuple):
    line: int
    a: str
    b: str
    value: float | None
    cells: Mapping[str, str]


class LinkRows:
    """A row's `value` is its quality or its distance, as `role` says. A quality wins, unless `as_ranges`."""

    def __init__(
        self,
        document: Document,
        known: Collection[str] | None,
        more: ColumnNames | None = None,
        as_ranges: bool = False,
        most_nodes: int = MAX_NODES,
    ) -> None:
        assert document.links
        self.document, self._as_ranges, self._most_nodes = document, as_ranges, most_nodes
        self._known = None if known is None else set(known)
        self.table = table = document.links({**columns.NAMES, **(more or {})}, columns.is_link_header)
        roles = ("distance",) if as_ranges else ("quality", "distance")
        columns.settle_link_columns(table, roles[0])
        if as_ranges and "distance" not in table.columns and self.is_unnamed("quality"):
            table.columns["distance"] = table.columns["quality"]
        elif "distance" in table.columns and not as_ranges and not sampled(table, table.columns["distance"]):
            del table.columns["distance"]
        self.role = next((role for role in roles if role in table.columns), "")
        for role in {"quality", "distance"} - {self.role}:
            table.columns.pop(role, None)
        self._unit = unit_of(table, self.role) or ("m" if self.role == "distance" else "")
        if as_ranges and self.role:
            metres_per(table, "distance", self._unit)
        self.nodes: set[str] = set()
        self._count, self._least, self._most = 0, float("inf"), -float("inf")

    def is_unnamed(self, role: str) -> bool:
        """Whether the column is there, under no name that says what it measures."""
        return role in self.table.columns and self.table.heading(role)[0] in ("", "weight")

    def __iter__(self) -> Iterator[LinkRow]:
        table, known, nodes, role = self.table, self._known, self.nodes, self.role
        read = self._distance if role == "distance" else self._quality
        for line, cells in table:
            a, b = cells["a"], cells["b"]
            if not a or not b:
                table.leave_out(line, "an end of the link is missing")
                continue
            for node in (a, b):
                if node not in nodes:
                    table.check_id(node, line)
                    nodes.add(node)
            if len(nodes) > self._most_nodes:
                raise table.refuse(
                    line, f"more than the limit of {self._most_nodes:,} nodes. Split the network."
                )
            value = read(line, cells[role]) if role else None
            if role and value is None and _is_absent(cells[role]) and not self.document.is_graph:
                table.leave_out(line, f"no {role}")
            elif a == b:
                table.leave_out(line, "a link from a node to itself")
            elif known is not None and (a not in known or b not in known):
                table.leave_out(line, "a node that is not in the nodes file")
            else:
                if value is not None:
                    self._least, self._most = min(self._least, value), max(self._most, value)
                self._count += 1
                yield LinkRow(line, a, b, value, cells)

    def _quality(self, line: int, text: str) -> float | None:
        value = self.table.numbers.read(text, line, "the quality")
        return value / 100 if value and self._unit == "%" and not text.endswith("%") else value

    def _distance(self, line: int, text: str) -> float | None:
        """A link needs no more than its ends, so only a range is refused for its number."""
        if _is_absent(text):
            return None
        number, unit = split_unit(text)
        value = (
            self.table.numbers.read(number, line, "the distance") if self._as_ranges else parse_number(number)
        )
        return value and value * METRES_PER.get(unit or self._unit, 1)

    def report(self, notify: Callable[[str], None]) -> None:
        """Call after the last row."""
        path = self.table.path
        self.table.report(notify)
        self.table.report_unused_columns(notify)
        if self._known is not None and (strangers := self.nodes - self._known):
            if not self._count:
                raise InputError(
                    f"{path}: links only nodes that the nodes file lacks: {listing(strangers)}. Add them."
                )
            notify(f"{path}: not in the nodes file: {listing(strangers)}.")

    def source(self) -> Source:
        units = {self.role: self._unit} if self._unit else {}
        extent = {self.role: (self._least, self._most)} if self._least <= self._most else {}
        file, found = str(self.table.path), headings(self.table)
        return Source(file, self.document.title, "links", self._count, found, units, extent)

    def is_directed(self, first_lines: Mapping[Link, int], notify: Callable[[str], None]) -> bool:
        """Whether a row speaks for one direction only, given each direction's first line."""
        table = self.table
        is_ranging = self.role == "distance" or table.heading("b")[0] in columns.RANGING_NAMES
        if self.document.directed is False or is_ranging:
            return False  # a range takes a frame each way
        if self.document.directed:
            return True
        unanswered = [pair for pair in first_lines if pair[::-1] not in first_lines]
        seems_directed = table.heading("a")[0] in columns.DIRECTED_NAMES or self.role == "quality"
        if len(unanswered) == len(first_lines):
            if first_lines and seems_directed:
                notify(f"{table.path}: no link is listed both ways, so each row counts for both directions.")
            return False
        is_vague = columns.may_be_undirected(table, self.document.is_vague)
        if is_vague and not self.role and len(unanswered) > 0.9 * len(first_lines):
            notify(
                f"{table.path}: hardly any link is listed both ways, so each row counts for both directions."
            )
            return False
        if unanswered and not seems_directed and not table.header:
            a, b = unanswered[0]
            raise table.refuse(
                first_lines[a, b],
                f"some links are listed in both directions, but {a} to {b} only in one. Start the file with "
                "the line a,b if a row counts for both directions, or with sender,receiver if it does not.",
            )
        return seems_directed


def _is_absent(text: str) -> bool:
    return is_missing(text) or text.lower().lstrip("+-") in ("inf", "infinity")
