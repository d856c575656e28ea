"""Adds a compiled module's texts to its names.

A text of over ten characters is loaded as an object of two blocks, unless the board already knows a name that
is spelt so. A name takes about half of that, but stays for good. So this is for code that is never unloaded.
"""

import re

_HEADER = re.compile(rb"M\x06\x00.", re.DOTALL)  # version 6, with no machine code
_NUMBER = re.compile(rb"[\x80-\xff]*[\x00-\x7f]")  # seven bits to a byte, highest first
_TEXT = re.compile(rb"\x05([\x0b-\x7f])([ -~]+)\x00")  # its type and length come first


def with_texts_as_names(bytecode: bytes) -> bytes:
    """The new names come last, so nothing that refers to one changes. A needless one does no harm."""
    header = _HEADER.match(bytecode)
    if not header:
        return bytecode
    name_count, rest = _read_number(bytecode, header.end())
    _, end = _read_number(bytecode, rest)  # the count of objects
    for _ in range(name_count):
        entry, end = _read_number(bytecode, end)
        is_built_in = entry & 1
        end += 0 if is_built_in else (entry >> 1) + len(b"\0")
    texts = dict.fromkeys(text for size, text in _TEXT.findall(bytecode, end) if size[0] == len(text))
    added = b"".join(_number(len(text) << 1) + text + b"\0" for text in texts)
    return header[0] + _number(name_count + len(texts)) + bytecode[rest:end] + added + bytecode[end:]


def _read_number(bytecode: bytes, start: int) -> tuple[int, int]:
    """With where it ends."""
    found, value = _NUMBER.match(bytecode, start), 0
    assert found
    for byte in found[0]:
        value = value << 7 | byte & 0x7F
    return value, found.end()


def _number(value: int, more: int = 0) -> bytes:
    return (_number(value >> 7, 0x80) if value >> 7 else b"") + bytes([value & 0x7F | more])
