"""Tells a file's format from its content, and hands it to that format's reader."""

import re
from collections.abc import Callable

from tebed.network.read.document import Document, Request
from tebed.network.read.formats import graphs, matrices, simulators, unreadable
from tebed.network.read.formats.tabular import read_text_table
from tebed.network.read.rows import lines_of, unpacked_bytes
from tebed.text import decode

_HEAD = 20_000  # as much of a text as tells its format
_XML = re.compile(r"\s*<(\?xml|!|(\w+:)?(graphml|kml|simconf|gexf|gpx|osm|svg|html)\b)", re.IGNORECASE)
_JSON = re.compile(r"""\s*(\[\s*([\[{"'\]]|-?[0-9.]+\s*,)|\{\s*["'}])""")
_K7 = re.compile(r"\s*\{.*\}[ \t,;\"]*+\n\s*+[^\s{]")  # one line of JSON, above a table
_ABOVE = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s*+(?:```|//|#).*\n)++(?=\s*+[<\[{])")
_TEXT_FORMATS = (
    (matrices.MATRIX_MARKET_MARK, matrices.read_matrix_market),
    (simulators.TSPLIB_MARK, simulators.read_tsplib),
    (graphs.EDGE_LIST_MARK, graphs.read_edge_list),
)


def open_document(request: Request, notify: Callable[[str], None]) -> Document:
    """It has what was wanted, and perhaps the other half of the network."""
    document = _read(request)
    if request.wanted == "nodes" and not document.nodes:
        raise request.refuse(f"holds links ({document.format}), and no list of nodes. Give it after --links.")
    if request.wanted == "links" and not document.links and not (request.takes_range and document.range_m):
        raise request.refuse(
            f"holds nodes ({document.format}), and no links. Give it after --nodes, with --range or --links."
        )
    for notice in document.notices:
        notify(f"{request.path}: {notice}")
    return document


def _read(request: Request) -> Document:
    data = unpacked_bytes(request.path)
    if data.startswith(b"PK\x03\x04"):
        from tebed.network.read.formats.archive import read_archive

        return read_archive(request, data)
    unreadable.refuse_binary(request, data)
    bare = _unwrapped(data)
    head = _head(bare)
    if _XML.match(head) or (head.lstrip().startswith("<") and bare.rstrip(b" \t\r\n\0").endswith(b">")):
        from tebed.network.read.formats.markup import read_markup

        return read_markup(request, bare)
    if _JSON.match(head) and not _K7.match(head):
        from tebed.network.read.formats.json_text import read_json

        return read_json(request, bare)
    head = _head(data)
    unreadable.refuse_text(request, head)
    if graphs.GML_MARK.search(head):
        return graphs.read_gml(request, data)
    lines = lines_of(decode(data, str(request.path)), request.path)
    for mark, read in _TEXT_FORMATS:
        if mark.search(head):
            return read(request, lines)
    return read_text_table(request, lines)


def _unwrapped(data: bytes) -> bytes:
    """JSON or XML without comments above it or a fence round it. Lines keep their numbers."""
    if not (above := _ABOVE.match(data, 0, _HEAD)):
        return data
    return b"\n" * above[0].count(b"\n") + data[above.end() :].rstrip().removesuffix(b"```")


def _head(data: bytes) -> str:
    """The ASCII that a text starts with, in any encoding."""
    text = data[:_HEAD].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe").decode(errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")
