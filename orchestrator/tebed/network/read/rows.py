"""A text file, perhaps gzipped, split into rows of cells by whichever separator it uses."""

import csv
import gzip
import io
import re
import unicodedata
import zlib
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from tebed.errors import InputError
from tebed.text import decode, read_bytes

MAX_FILE_BYTES = 100_000_000
MAX_LINES = 2_000_000
MAX_LINE_LENGTH = 10_000
SAMPLE_ROWS = 200  # how much of a file decides its separator and columns

COMMENT = re.compile(r'[ \t]*(#+|%+|//|```|(?=\{\s*"))')  # the JSON line is the preamble of a K7 trace
_TRAILING_COMMENT = re.compile(r'\s#\s[^",;\t]*$')
_DECIMAL_COMMA = re.compile(r"[-+\u2212]?\d+,\d+([eE][-+]?\d+)?%?")
_OTHER_FORMATS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"%PDF", b"BZh9", b"\xfd7zXZ")


class Row(NamedTuple):
    line: int
    cells: list[str]  # trimmed, and with no empty ones at the end
    is_comment: bool


def read_rows(path: Path) -> tuple[str, Iterator[Row]]:
    """The separator, and the rows that are not blank."""
    data = unpacked_bytes(path)
    if data.startswith(_OTHER_FORMATS):
        raise InputError(f"{path}: a workbook, document or archive, not text. Save the table as CSV.")
    return split_rows(lines_of(decode(data, str(path)), path), path)


def split_rows(lines: list[str], path: Path, longest: int = MAX_LINE_LENGTH) -> tuple[str, Iterator[Row]]:
    refuse_long_lines(lines, path, longest)
    content = (line for line in lines if line.strip() and not COMMENT.match(line))
    separator = _separator(list(islice(content, SAMPLE_ROWS)))
    return separator, _split(lines, separator, path)


def refuse_long_lines(lines: list[str], path: Path, longest: int = MAX_LINE_LENGTH) -> None:
    if len(line := max(lines, key=len)) > longest:
        raise InputError(
            f"{path}, line {lines.index(line) + 1}: longer than the limit of {longest:,} "
            "characters. Is it a table?"
        )


def lines_of(text: str, path: Path) -> list[str]:
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: more than the limit of {MAX_LINES:,} lines. Trim it.")
    lines = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a").split("\n")
    return lines if text.isascii() else [unicodedata.normalize("NFC", line) for line in lines]


def unpacked_bytes(path: Path) -> bytes:
    data = read_bytes(path, MAX_FILE_BYTES)
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{path}: a damaged gzip file ({error}). Copy it again.") from None
        if len(data) > MAX_FILE_BYTES:
            raise InputError(f"{path}: unpacks to more than the limit of {MAX_FILE_BYTES:,} bytes. Trim it.")
    return data


def _separator(lines: list[str]) -> str:
    lines = [re.sub(r'"[^"]*"', "_", _TRAILING_COMMENT.sub("", line))[:1000] for line in lines]
    # Titles come first and may hold any punctuation, so the later lines decide.
    lines = lines[len(lines) // 2 :]
    for separator in ";\t|,":
        if separator == "," and _only_decimal_commas(lines):
            break
        # Tabs that only pad another separator, or that take turns with spaces, are blank space.
        if separator == "\t" and any(re.search(r"[,|]\t|\t[,|]|^[\d.]+ +[\d.]+\t", line) for line in lines):
            continue
        if 2 * sum(separator in line for line in lines) >= max(len(lines), 1):
            return separator
    return " "


def _only_decimal_commas(lines: list[str]) -> bool:
    """Tells `1 2 0,5` from `node 1,node 2`."""
    return all(
        index > 0 and _DECIMAL_COMMA.fullmatch(word)
        for line in lines
        for index, word in enumerate(line.split())
        if "," in word
    )


def _split(lines: list[str], separator: str, path: Path) -> Iterator[Row]:
    comments: set[int] = set()

    def tidied() -> Iterator[str]:
        for number, line in enumerate(lines, 1):
            if mark := COMMENT.match(line):
                comments.add(number)
                line = line[mark.end() :].replace('"', "")
            elif "#" in line:
                line = _TRAILING_COMMENT.sub("", line)
            if separator == " ":
                line = " ".join(line.split()).replace(" (", "(").replace(" [", "[")  # a unit is no column
            yield line.rstrip(" ") + "\n"

    reader = csv.reader(tidied(), delimiter=separator, skipinitialspace=True, strict=True)
    line = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield Row(line, cells, line in comments)
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{path}, line {line}: cannot be split into cells ({error}). Check its quotes."
        ) from None
