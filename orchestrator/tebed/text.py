"""Text from files, users and nodes: decoded once, and made safe to show."""

import codecs
import os
import re
from collections.abc import Iterable, Sequence
from functools import lru_cache
from pathlib import Path

from tebed.errors import InputError

FilePath = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > max_bytes:
        raise InputError(f"{path}: larger than the limit of {max_bytes:,} bytes. Is it the right file?")
    return data


def decode(data: bytes, source: str) -> str:
    """Decode UTF-8, -16 or -32 and unify line ends. A legacy code page is ambiguous, so it is refused."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{source}, line {line}: not Unicode text. Save the file as UTF-8.") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def printable(text: str) -> str:
    """Spell out control characters, so that text cannot drive a terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]


@lru_cache(maxsize=4096)  # a live view sorts the same ids many times a second
def natural_key(text: str) -> tuple[list[str | int], str]:
    """Sorts 2 before 10."""
    parts = re.split(r"([0-9]{1,18})", text)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], text


def in_order(ids: Iterable[str]) -> list[str]:
    return sorted(ids, key=natural_key)


def listing(ids: Iterable[str], most: int = 12) -> str:
    """Ids for a message: in order, and cut short when there are many."""
    ordered = in_order(ids)
    rest = f" and {len(ordered) - most} more" if len(ordered) > most else ""
    return ", ".join(ordered[:most]) + rest


def show_waves(waves: Sequence[Sequence[str]]) -> str:
    return ", ".join(wave[0] if len(wave) == 1 else "{" + ", ".join(wave) + "}" for wave in waves) or "none"
