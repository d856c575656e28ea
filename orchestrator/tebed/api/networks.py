"""Networks from files, for programs."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import partial
from os import PathLike
from pathlib import Path

from tebed.errors import InputError, naming_arguments, with_arguments
from tebed.network import load, measured_file
from tebed.network.measured import MeasuredNetwork
from tebed.network.model import Network
from tebed.network.read.detect import open_document
from tebed.network.read.document import Request
from tebed.network.read.link_rows import LinkRows
from tebed.network.read.nodes import read_nodes
from tebed.text import FilePath


def load_network(
    nodes: FilePath | None = None,
    links: FilePath | None = None,
    *,
    range_m: float | None = None,
    beacons: Iterable[str | int] | None = None,
    min_quality: float | None = None,
    coordinates: str | None = None,
    part: str | None = None,
    notify: Callable[[str], None] | None = None,
) -> Network:
    """Read a network from one file or two: tables, workbooks, graphs or maps.

        load_network("room.csv", range_m=6.2, beacons=["A", "B", "C"])
        load_network(links="links.csv", min_quality=0.5, beacons=[1, 2, 3])

    nodes: a file of ids, and perhaps of positions and who is a beacon. A graph brings its links too.
        A table whose header shows that it holds links is taken for `links`.
    links: a file of pairs, perhaps with a quality. A link counts if it works both ways.
    range_m: in place of `links`, link the nodes that are this close. With neither, a table of nodes gives
        a network with no links, which is all that `locate` needs.
    beacons: their ids, in place of the file's. Ids are text, so 1 stands for "1".
    min_quality: keep only the links that reach this quality both ways.
    coordinates: "lat,lon", "lon,lat" or "metres", if the file does not say.
    part: the sheet, site or graph, in a file that holds several.
    notify: is told of all that was left out or assumed. By default that is logged as a warning.

    Raises InputError, which names the file and line or the argument.
    """
    read = partial(
        load.load_network,
        min_quality=min_quality,
        range_m=range_m,
        beacons=beacons,
        notify=_notifier(notify, nodes, links),
        coordinates=coordinates,
        part=part,
        may_lack_links=True,
    )
    with naming_arguments(nodes, links):
        try:
            return read(_path(nodes), _path(links))
        except InputError:
            if links or range_m is not None or not (nodes and _is_table_of_links(Path(nodes), part)):
                raise
        return read(None, _path(nodes))


def load_measured(
    links: FilePath,
    nodes: FilePath | None = None,
    *,
    beacons: Iterable[str | int] | None = None,
    min_quality: float | None = None,
    channel: int | None = None,
    replay: float | None = None,
    coordinates: str | None = None,
    part: str | None = None,
    notify: Callable[[str], None] | None = None,
) -> MeasuredNetwork:
    """Read a network in which each direction of a link delivers the share of frames that was measured.

        simulate(load_measured("survey.csv", beacons=["1", "2", "3"]))

    links: a table of sender, receiver and delivery ratio, as `tebed survey` writes it, or a K7 trace.
    nodes: a file with the nodes' positions, if there is one.
    channel: the one radio channel of a trace to use. By default all are averaged.
    replay: follow a trace through time, at this many times its own pace. By default it is averaged.

    The other arguments, and the errors, are those of `load_network`.
    """
    with naming_arguments(nodes, links):
        return measured_file.load_measured(
            Path(links),
            _path(nodes),
            beacons,
            min_quality=min_quality,
            channel=channel,
            replay=replay,
            notify=_notifier(notify, nodes, links),
            coordinates=coordinates,
            part=part,
        )


def _is_table_of_links(path: Path, part: str | None) -> bool:
    """Only if its header names both ends, and it cannot be read as nodes."""
    with suppress(InputError):
        read_nodes(path, False, lambda _: None, part=part)
        return False
    with suppress(InputError):
        rows = LinkRows(open_document(Request(path, "links", part), lambda _: None), None)
        return rows.table.header is not None
    return False


def _path(name: FilePath | None) -> Path | None:
    if not isinstance(name, str | PathLike | None):
        raise InputError(f"{name!r} is no file. Give all but the files by name, as in range_m=30.")
    return None if name is None else Path(name)


def _notifier(notify: Callable[[str], None] | None, *files: FilePath | None) -> Callable[[str], None]:
    tell = notify or logging.getLogger("tebed").warning
    return lambda notice: tell(with_arguments(notice, *files))
