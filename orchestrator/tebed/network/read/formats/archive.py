"""Zip archives, checked against the limits before anything is unpacked: workbooks, and KMZ."""

import io
import zipfile
import zlib
from contextlib import suppress
from xml.parsers.expat import ExpatError

from tebed.network.read import rows
from tebed.network.read.document import MAX_DEPTH, MAX_ITEMS, Document, Request
from tebed.network.read.formats.markup import read_markup
from tebed.network.read.formats.unreadable import AS_CSV, unread
from tebed.network.read.formats.xml_tree import guarded_parser

_MOST_MEMBERS = 10_000
_MOST_SWELLING, _HARMLESS_BYTES = 100, 1_000_000  # a sheet unpacks to about ten times its size
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, OSError, ValueError)


def read_archive(request: Request, data: bytes) -> Document:
    request.limit(data.count(b"PK\x01\x02"), _MOST_MEMBERS, "files in an archive")
    try:
        members = _unpacked(request, zipfile.ZipFile(io.BytesIO(data)))
    except _DAMAGE as error:
        raise request.refuse(
            f"a damaged or locked archive ({str(error)[:80]}). Copy it again. Or: {AS_CSV}"
        ) from None
    if "xl/workbook.xml" in members:
        from tebed.network.read.formats.workbook import read_workbook

        _check_markup(request, members)
        return read_workbook(request, data)
    if maps := [name for name in members if name.lower().endswith(".kml")]:
        return read_markup(request, members[maps[0]])
    if b"opendocument" in members.get("mimetype", b"") or "[Content_Types].xml" in members:
        raise unread(
            request, "an OpenDocument or Office file, and no .xlsx", f"Save it as .xlsx. Or: {AS_CSV}"
        )
    raise unread(request, "a zip archive", "Unpack it, and give the file of nodes or links.")


def _unpacked(request: Request, archive: zipfile.ZipFile) -> dict[str, bytes]:
    members = archive.infolist()
    size = sum(member.file_size for member in members)
    request.limit(size, rows.MAX_FILE_BYTES, "bytes when unpacked")
    if size > max(_HARMLESS_BYTES, _MOST_SWELLING * sum(member.compress_size for member in members)):
        raise request.refuse(f"unpacks to more than the limit of {_MOST_SWELLING} times its size. {AS_CSV}")
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise NotImplementedError("not deflated")  # zipfile would unpack the other kinds without a bound
    # A size is only a claim. Reading no more than that makes a false one fail its checksum.
    return {member.filename: archive.open(member).read(member.file_size + 1) for member in members}


def _check_markup(request: Request, members: dict[str, bytes]) -> None:
    """openpyxl sets no limits, and finds its parts by any name."""
    tags = sum(content.count(b"<") - content.count(b"</") for content in members.values())
    request.limit(tags, MAX_ITEMS, "tags")
    depth = 0

    def step(by: int) -> None:
        nonlocal depth
        depth += by
        if depth > MAX_DEPTH:
            request.limit(depth, MAX_DEPTH, "levels of nesting")

    for content in members.values():
        parser, depth = guarded_parser(request), 0
        parser.StartElementHandler, parser.EndElementHandler = (lambda *_: step(1)), (lambda _: step(-1))
        with suppress(ExpatError, LookupError, ValueError):  # a picture, say
            parser.Parse(content, True)
