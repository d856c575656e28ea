"""What is asked of a format's reader, and what it answers: tables of nodes and of links."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Literal

from tebed.errors import InputError
from tebed.network.model import MAX_NODES
from tebed.network.read.header import ColumnNames, HeaderTest
from tebed.network.read.table import Record, RecordTable, Table
from tebed.text import listing, printable

Opener = Callable[[ColumnNames, HeaderTest], Table]

MAX_ITEMS = 4_000_000  # tags, values or cells: each costs far more memory than its few bytes in the file
MAX_DEPTH = 100
MAX_HEADINGS = 10_000


@dataclass(frozen=True)
class Document:
    format: str
    nodes: Opener | None = None
    links: Opener | None = None
    directed: bool | None = None  # None: the rows and their headings tell
    is_vague: bool = False  # nothing but its headings calls it directed
    is_graph: bool = False  # an edge is a link, whatever its distance
    range_m: float | None = None  # in place of links
    notices: Sequence[str] = ()
    part: str | None = None  # the sheet, site or graph that was read

    @property
    def title(self) -> str:
        return f"{self.format} ({self.part[:80]})" if self.part else self.format


@dataclass(frozen=True)
class Request:
    path: Path
    wanted: Literal["nodes", "links"]
    part: str | None = None
    known: Sequence[str] = field(default=(), repr=False)  # the nodes file's ids, for rows that have none
    takes_range: bool = False  # whether positions and a range will do for links

    def refuse(self, why: str, place: str = "", number: int = 0) -> InputError:
        return InputError(f"{self.path}, {place} {number}: {why}" if place else f"{self.path}: {why}")

    def table(
        self, place: str, records: Iterable[Record], headings: Sequence[str] = (), separator: str = ","
    ) -> Opener:
        """`headings` come first. Records that are made one by one may have no others."""
        found = dict.fromkeys(headings)
        if isinstance(records, list):
            found |= {key: None for _, cells in records for key, value in cells.items() if value}
        self.limit(len(found), MAX_HEADINGS, "attributes")
        return partial(RecordTable, self.path, place, separator, found, records)

    def limit(self, count: int, most: int, what: str) -> None:
        if count > most:
            cure = "Split the network." if (most, what) == (MAX_NODES, "nodes") else "Trim it."
            raise self.refuse(f"more than the limit of {most:,} {what}. {cure}")

    def ids_by_row(self, count: int) -> tuple[list[str], list[str]]:
        """The ids of a matrix that has no labels, and notices."""
        numbers = [str(number) for number in range(1, count + 1)]
        if set(self.known) <= set(numbers) or set(numbers) <= set(self.known):
            return numbers, ["the matrix has no labels, so its rows are the nodes 1, 2 and so on."]
        if len(self.known) != count:
            raise self.refuse(
                f"the matrix has {count:,} rows and no labels, but the nodes file has {len(self.known):,} "
                "nodes. Put the ids across the top and down the side."
            )
        return list(self.known), ["the matrix has no labels, so its rows follow the order of the nodes file."]

    def choose(self, names: Collection[str], what: str) -> str:
        """The sheet, site or graph to read."""
        wish = (self.part or "").casefold()
        matches = [name for name in names if name == self.part] or [n for n in names if n.casefold() == wish]
        if len(names) == 1 and self.part is None:
            return next(iter(names))
        if self.part is not None and matches:
            return matches[0]
        choices = printable(listing(name[:40] for name in names))
        problem = f"holds {len(names):,} {what}s" if self.part is None else f"has no {what} '{self.part}'"
        raise self.refuse(f"{problem}. Choose one with --part: {choices}.")
