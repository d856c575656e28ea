"""Formats that are recognised and not read: each one's name, and a way to convert it."""

import re

from tebed.errors import InputError
from tebed.network.read.document import Request

AS_CSV = "Save the table as CSV."
_OGR = "Convert it with GDAL: ogr2ogr -t_srs EPSG:4326 nodes.geojson FILE"
_PICKLE = "a Python pickle", f"Load it in Python. {AS_CSV}"
_UNPACK = "Unpack it first. Only gzip is unpacked for you."


def _networkx(reader: str) -> str:
    program = (
        f"import sys, networkx as nx; nx.write_edgelist({reader}(sys.argv[1]), 'links.csv', delimiter=',')"
    )
    return f'Convert it with NetworkX: python -c "{program}" FILE'


_BINARY = {
    b"\xd0\xcf\x11\xe0": ("an Excel 97 workbook, or one with a password", f"Save it as .xlsx. Or: {AS_CSV}"),
    b"%PDF": ("a PDF document", AS_CSV),
    b"BZh9": ("a bzip2 archive", _UNPACK),
    b"\xfd7zXZ": ("an xz archive", _UNPACK),
    b"\x28\xb5\x2f\xfd": ("a Zstandard archive", _UNPACK),
    b"7z\xbc\xaf": ("a 7-Zip archive", _UNPACK),
    b"Rar!\x1a": ("a RAR archive", _UNPACK),
    b"\x1f\x8b": ("gzipped twice", "Unpack it once."),
    b"\0\0\x27\x0a": ("an ESRI shapefile", _OGR),
    b"SQLite format 3\0": ("an SQLite database or GeoPackage", f"{_OGR} LAYER"),
    b"MATLAB 5.0 MAT": ("a MATLAB file", "In MATLAB, save the matrix with writematrix(A, 'matrix.csv')."),
    b"\x93NUMPY": ("a NumPy array", "Save it with numpy.savetxt('matrix.txt', numpy.load(FILE))."),
    b"\x89HDF": ("an HDF5 file", AS_CSV),
    b"PAR1\x15": ("a Parquet file", "Save it with pandas.read_parquet(FILE).to_csv('table.csv')."),
    b"\x89PNG": ("a picture", "Give a table of the nodes or links."),
    b"\xff\xd8\xff": ("a picture", "Give a table of the nodes or links."),
    **{bytes([0x80, version]): _PICKLE for version in range(2, 6)},
}
_TEXT = {
    r"\A\([ld]p[01]\n": _PICKLE,
    r"\Aversion https://git-lfs": ("a Git LFS pointer", "Get the file itself with git lfs pull."),
    r"^[ \t]*\$\w+\(\d+\) set [XY]_ ": (
        "an ns-2 movement script",
        """Convert it with: awk -F'[() \\t]+' 'BEGIN {print "id x y"} /^[$].* set X_/ {x = $NF} """
        """/^[$].* set Y_/ {print $2, x, $NF}' FILE > nodes.txt""",
    ),
    r"^│(?=.*\bUser\b)(?=.*\bLatitude\b)": (
        "a Meshtastic node list, whose positions are rounded to about 10 m",
        "Take the full positions from `meshtastic --info`, and write a table of id,lat,lon.",
    ),
    r"(?i:^\*vertices[ \t]+\d)": ("a Pajek network", _networkx("nx.read_pajek")),
    r'^[ \t]*(strict[ \t]+)?(di)?graph\b[ \t]*+("[^"\n]*"|\w*+)\s*+\{': (
        "a Graphviz DOT graph",
        "Convert it with Graphviz: gv2gml FILE > graph.gml",
    ),
    r"^p[ \t]+(edge|col|sp)[ \t]+\d+[ \t]+\d+": (
        "a DIMACS graph",
        """Convert it with: awk 'BEGIN {print "a b"} /^[ea] / {print $2, $3}' FILE > links.txt""",
    ),
    r"\ATopology: *\( *\d+ Nodes": (
        "a BRITE topology",
        """Convert it with: awk 'BEGIN {print "a b"} edges && NF > 2 {print $2, $3} /^Edges/ {edges = 1}' """
        "FILE > links.txt",
    ),
    r"\A(\d+:\d+:[\d.eE-]+\n){3}": (
        "a TinyOS 1 lossy model, of bit error rates",
        "Write a table of sender,receiver,pdr, where pdr is (1 - rate) to the power of a frame's bits.",
    ),
    r"^\*[\w.*]+\[\w+\][\w.*]*\.(initialX|xCoor|x)[ \t]*=": (
        "an OMNeT++ configuration",
        "Copy its positions into a table of id,x,y.",
    ),
    r"\A(#.*\n|---\n|\n)*(\w+:[ \t]*\n *- |\w+:[ \t]*\n +\S+:|- \w+: )": (
        "YAML",
        "Convert it to JSON: yq -o json FILE > nodes.json",
    ),
}
_NAMED = {
    "gexf": ("a GEXF graph", _networkx("nx.read_gexf")),
    "gpx": ("a GPX file", f"{_OGR} waypoints"),
    "osm": ("OpenStreetMap XML", f"{_OGR} points"),
    "FeatureCollection": ("Geography Markup Language", _OGR),
    "Workbook": ("an Excel 2003 XML workbook", f"Save it as .xlsx. Or: {AS_CSV}"),
    "html": ("a web page", "Download the raw file, and not the page that shows it."),
    "svg": ("a picture", "Give a table of the nodes or links."),
    "Topology": ("TopoJSON", _OGR),
}


def refuse_binary(request: Request, data: bytes) -> None:
    if data[257:263] in (b"ustar\0", b"ustar ") and b"\0" in data[:100]:
        raise unread(request, "a tar archive", _UNPACK)
    for mark, (name, cure) in _BINARY.items():
        if data.startswith(mark):
            raise unread(request, name, cure)


def refuse_text(request: Request, head: str) -> None:
    for pattern, (name, cure) in _TEXT.items():
        if re.search(pattern, head, re.MULTILINE):
            raise unread(request, name, cure)


def unknown(request: Request, root: str, language: str) -> InputError:
    """For XML with this root, or JSON of this type."""
    name, cure = _NAMED.get(root) or _NAMED.get(root.lower()) or (f"{language} of an unknown kind", AS_CSV)
    return unread(request, name, cure)


def unread(request: Request, name: str, cure: str) -> InputError:
    return request.refuse(f"is {name}. tebed does not read that. {cure}")
