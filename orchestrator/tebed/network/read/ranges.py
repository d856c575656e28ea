"""Reads a file of measured distances."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from tebed.errors import InputError
from tebed.network.model import Link, link
from tebed.network.read.detect import open_document
from tebed.network.read.document import Request
from tebed.network.read.link_columns import RANGE_NAMES
from tebed.network.read.link_rows import LinkRows
from tebed.network.source import Source


class Sample(NamedTuple):
    line: int
    metres: float  # as measured: perhaps zero or negative


@dataclass(frozen=True)
class Ranges:
    samples: dict[Link, list[Sample]]  # of both directions
    nodes: set[str]  # all that the file names
    source: Source


def read_ranges(
    path: Path,
    known: Sequence[str] | None,
    notify: Callable[[str], None],
    *,
    part: str | None = None,
    keep_unknown: bool = False,
) -> Ranges:
    """The samples among the `known` nodes, or among all. `known` also names a matrix's rows."""
    document = open_document(Request(path, "links", part, known or ()), notify)
    rows = LinkRows(document, None if keep_unknown else known, RANGE_NAMES, as_ranges=True)
    if not rows.role:
        raise InputError(f"{path}: no column holds a distance. Call one 'range_m' or 'distance (cm)'.")
    samples: dict[Link, list[Sample]] = {}
    for line, a, b, metres, _ in rows:
        if metres is None:
            rows.table.leave_out(line, "no distance")
        else:
            samples.setdefault(link(a, b), []).append(Sample(line, metres))
    rows.report(notify)
    if rows.is_unnamed("distance"):
        notify(
            f"{path}: the values are taken for distances in metres. For another unit, name it in a header."
        )
    return Ranges(samples, rows.nodes, rows.source())
