"""TinyOS's serial framing, for the one type of active message that tebed uses."""

import re
import struct
from binascii import crc_hqx

_FLAG, _ESCAPE = b"\x7e", b"\x7d"
_ACK_WANTED, _NO_ACK = 0x44, 0x45
_HEADER = struct.Struct(">BHHBBB")  # dispatch, destination, source, length, group, type
_BROADCAST, _GROUP, _AM_TEBED = 0xFFFF, 0x22, 0x54
_LONGEST_FRAME_BYTES = 2 * (2 + _HEADER.size + 255 + 2)


def frame(payload: bytes) -> bytes:
    """TinyOS 2.1.2 takes only packets that want an acknowledgement, though tebed has no use for it."""
    body = bytes([_ACK_WANTED, 0]) + _HEADER.pack(0, _BROADCAST, 0, len(payload), _GROUP, _AM_TEBED) + payload
    body += crc_hqx(body, 0).to_bytes(2, "little")
    return _FLAG + body.replace(_ESCAPE, b"\x7d\x5d").replace(_FLAG, b"\x7d\x5e") + _FLAG


class Deframer:
    """Finds a mote's payloads in a stream of bytes, and drops all else."""

    def __init__(self) -> None:
        self._unfinished = b""

    def feed(self, data: bytes) -> list[bytes]:
        *frames, rest = (self._unfinished + data).split(_FLAG)
        self._unfinished = rest[: _LONGEST_FRAME_BYTES + 1]
        return [payload for escaped in frames if (payload := _payload_of(escaped))]


def _payload_of(escaped: bytes) -> bytes | None:
    body = re.sub(b"(?s)\\x7d(.)", lambda match: bytes([match[1][0] ^ 0x20]), escaped)
    if len(body) < 1 + _HEADER.size + 2 or crc_hqx(body[:-2], 0) != int.from_bytes(body[-2:], "little"):
        return None
    dispatch, _, _, length, _, kind = _HEADER.unpack_from(body, 1)
    payload = body[1 + _HEADER.size : -2]
    return payload if (body[0], dispatch, length, kind) == (_NO_ACK, 0, len(payload), _AM_TEBED) else None
