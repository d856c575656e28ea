"""As much of MQTT 3.1.1 as a node needs: QoS 0, a will and pings. Unlike umqtt.simple, it never blocks."""

import asyncio

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

MAX_PAYLOAD_BYTES = const(2048)
KEEPALIVE_S = const(15)
BUFFER_BYTES = const(768)  # a longer packet goes to the socket in parts

_CONNECT = const(0x10)
_CONNACK = const(0x20)
_PUBLISH = const(0x30)
_SUBSCRIBE = const(0x82)
_PINGREQ = const(0xC0)
_CLEAN_SESSION_WITH_WILL = const(0x06)
_WITH_CREDENTIALS = const(0xC0)
_LONGEST_TOPIC_BYTES = const(256)
_LEVEL_3_1_1 = const(4)
_SKIPPED_BYTES = const(512)
# A packet's length has up to four digits, lowest first.
_DIGIT_BITS = const(7)
_DIGIT = const(0x7F)
_MORE_DIGITS = const(0x80)


class Client:
    """Raises OSError or EOFError when the connection fails. One task may read while another writes."""

    def __init__(self, reader: "Any", writer: "Any", buffer: bytearray) -> None:
        """Pieces are gathered in `buffer`: a heap in long use may have no gap that fits a status."""
        self._packet = memoryview(buffer)
        self._reader = reader
        self._writer = writer

    async def connect(self, client_id: str, broker: "dict[str, Any]", will_topic: str, will: str) -> None:
        flags = _CLEAN_SESSION_WITH_WILL
        fields = _text(client_id) + _text(will_topic) + _text(will)
        if broker["username"]:
            flags |= _WITH_CREDENTIALS
            fields += _text(broker["username"]) + _text(broker["password"])
        await self._send(_CONNECT, _text("MQTT") + bytes((_LEVEL_3_1_1, flags, 0, KEEPALIVE_S)) + fields, ())
        header, body = await self._receive()
        if header != _CONNACK or body[1:] != b"\0":
            raise OSError("the broker refused the connection")

    async def subscribe(self, *topics: str) -> None:
        await self._send(_SUBSCRIBE, b"\0\1" + b"".join([_text(topic) + b"\0" for topic in topics]), ())

    async def publish(self, topic: str, pieces: "Iterable[str]", size: int = 0) -> None:
        """Given their `size` in bytes, the pieces are never all in memory."""
        if not size:
            pieces = tuple(pieces)
            size = size_of(pieces)
        await self._send(_PUBLISH, _text(topic), pieces, size)

    async def ping(self) -> None:
        await self._send(_PINGREQ, b"", ())

    async def next_payload(self) -> "bytes | None":
        """Wait for one packet. None unless it is a live message: a retained one would replay at each boot."""
        header, body = await self._receive()
        if header != _PUBLISH or len(body) < 2:
            return None
        payload = body[2 + (body[0] << 8 | body[1]) :]
        return payload if len(payload) <= MAX_PAYLOAD_BYTES else None

    async def close(self) -> None:
        try:
            self._writer.close()
            await self._writer.wait_closed()
        except OSError:  # it was broken already
            pass

    async def _send(self, header: int, fields: bytes, pieces: "Iterable[str]", size: int = 0) -> None:
        size += len(fields)
        length = (size,) if size < _MORE_DIGITS else (size & _DIGIT | _MORE_DIGITS, size >> _DIGIT_BITS)
        end = self._gather(0, bytes((header,) + length) + fields)
        for piece in pieces:
            part = piece.encode()
            if end + len(part) > len(self._packet):
                await self._flush(end)
                end = 0
            end = self._gather(end, part)
        await self._flush(end)

    def _gather(self, end: int, part: bytes) -> int:
        """Add to the buffer, and return where it then ends. A part larger than all of it goes by itself."""
        if len(part) > len(self._packet):
            self._writer.write(part)
            return end
        self._packet[end : end + len(part)] = part
        return end + len(part)

    async def _flush(self, end: int) -> None:
        """The other tasks run meanwhile, so a long packet does not keep the radio waiting."""
        self._writer.write(self._packet[:end])
        await self._writer.drain()

    async def _receive(self) -> "tuple[int, bytes]":
        read = self._reader.readexactly
        header, length = (await read(1))[0], 0
        for shift in range(0, 4 * _DIGIT_BITS, _DIGIT_BITS):
            digit = (await read(1))[0]
            length |= (digit & _DIGIT) << shift
            if digit < _MORE_DIGITS:
                break
        if length <= MAX_PAYLOAD_BYTES + _LONGEST_TOPIC_BYTES:
            return header, await read(length)
        while length:  # too large for the heap: skip it piece by piece
            length -= len(await read(min(length, _SKIPPED_BYTES)))
        return header, b""


async def open_client(broker: "dict[str, Any]", buffer: bytearray) -> Client:
    """Names and TLS are imported only where they are used, to spare the heap."""
    address = host = broker["host"]
    if ":" not in host and not host.replace(".", "").isdigit():
        from .names import resolve

        address = await resolve(host, broker["port"])
    options = {}
    if "authorities" in broker:
        from .trust import sessions

        options = {"ssl": sessions.afresh(broker), "server_hostname": host}
    connect: Any = asyncio.open_connection
    reader, writer = await connect(address, broker["port"], **options)
    return Client(reader, writer, buffer)


def size_of(pieces: "Iterable[str]") -> int:
    return sum(len(piece.encode()) for piece in pieces)


def _text(text: str) -> bytes:
    encoded = text.encode()
    return len(encoded).to_bytes(2, "big") + encoded
