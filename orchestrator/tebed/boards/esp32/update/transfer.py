"""Brings a build and an identity to a board that runs the updater."""

import base64
import hashlib
from collections.abc import Callable, Iterator, Mapping

from tebed.boards.esp32.update.line import MAX_PLAIN_BYTES, SealedLine, header

_ROOM_FOR_NAMES = MAX_PLAIN_BYTES - 50


def short_hash(data: bytes) -> str:
    return base64.b64encode(hashlib.sha256(data).digest()[:12]).decode()


def wanted_files(line: SealedLine, files: Mapping[str, bytes]) -> list[str]:
    """Those that the board has neither in its running build nor from an interrupted update."""
    return [name for page in _pages(files) for name in line.ask({"do": "offer", "files": page})["wanted"]]


def send(line: SealedLine, name: str, content: bytes, progress: Callable[[int], None]) -> None:
    """A file of the build, or with no name the identity. `progress` gets the size of each piece."""
    room = MAX_PLAIN_BYTES - len(header({"do": "write", "file": name, "offset": len(content)}))
    for offset in range(0, len(content) or 1, room):
        piece = content[offset : offset + room]
        line.ask({"do": "write", "file": name, "offset": offset}, piece)
        progress(len(piece))


def digest_of_update(identity: bytes, files: Mapping[str, bytes]) -> str:
    digest = hashlib.sha256(hashlib.sha256(identity).digest())
    for name, content in sorted(files.items()):
        digest.update(name.encode() + hashlib.sha256(content).digest())
    return base64.b64encode(digest.digest()).decode()


def _pages(files: Mapping[str, bytes]) -> Iterator[list[tuple[str, str]]]:
    page: list[tuple[str, str]] = []
    for name, content in files.items():
        entry = name, short_hash(content)
        if len(header({"files": [*page, entry]})) > _ROOM_FOR_NAMES:
            yield page
            page = []
        page.append(entry)
    if page:
        yield page
