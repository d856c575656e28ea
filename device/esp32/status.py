"""A status as JSON, in pieces so small that each finds room on a heap in long use.

The rows of its two tables are padded to one width. So its size is known before they are made.
"""

import json

from .mqtt import size_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from ..protocol.peer import Peer

_NEIGHBOURS = '"neighbours": ['
_LINKS = '], "links": ['
_END = "]}"
_NEIGHBOUR_ROW = "%s[%5d,%4d,%5s]"  # a comma, address, RSSI, two-way
_LINK_ROW = "%s[%5d,%3d,%3d,%5d,%5d]"  # a comma, address, % in, % out, frames received, frames expected
_BYTES_PER_LINK = len(_NEIGHBOUR_ROW % (",", 0, 0, "") + _LINK_ROW % (",", 0, 0, 0, 0, 0))


def as_pieces(status: "dict[str, Any]", heard: "list[Peer]") -> "tuple[Iterator[str], int]":
    """With their size in bytes."""
    head = ["{"] + [f'"{key}": {json.dumps(value)}, ' for key, value in status.items()]
    links = [link for link in heard if link.standing]  # not those that were given up
    return _pieces(head, links), size_of(head + [_NEIGHBOURS, _LINKS, _END]) + _BYTES_PER_LINK * len(links)


def _pieces(head: "list[str]", links: "list[Peer]") -> "Iterator[str]":
    while head:
        yield head.pop(0)
    yield _NEIGHBOURS
    for link in links:
        comma = " " if link is links[0] else ","
        yield _NEIGHBOUR_ROW % (comma, link.address, link.rssi, "true" if link.linked else "false")
    yield _LINKS
    for link in links:
        comma = " " if link is links[0] else ","
        yield _LINK_ROW % (comma, link.address, link.inward, link.out, link.received, link.expected)
    yield _END
