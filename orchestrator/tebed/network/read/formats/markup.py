"""Tells the XML formats apart by their root."""

from tebed.network.model import MAX_NODES
from tebed.network.read.document import Document, Request
from tebed.network.read.formats import graphs, maps, simulators
from tebed.network.read.formats.unreadable import unknown
from tebed.network.read.formats.xml_tree import parse_xml

_READERS = {
    "graphml": graphs.read_graphml,
    "simconf": simulators.read_cooja,
    "kml": maps.read_kml,
    "Document": maps.read_kml,
}


def read_markup(request: Request, data: bytes) -> Document:
    if any(mark in data[:1000].lower() for mark in (b"<!doctype html", b"<html")):
        raise unknown(request, "html", "XML")
    # Counting is far quicker than parsing. Cooja's windows may each list the motes again.
    request.limit(
        max(data.count(b"<node "), data.count(b"<Point>"), data.count(b"<mote>") // 3), MAX_NODES, "nodes"
    )
    root = parse_xml(request, data)
    if root.tag not in _READERS:
        raise unknown(request, root.tag, "XML")
    return _READERS[root.tag](request, root)
