"""As much of MQTT 3.1.1 as a node needs: QoS 0, a will and pings. Unlike umqtt.simple, it never blocks."""

import asyncio

from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

MAX_PAYLOAD_BYTES = const(2048)
KEEPALIVE_S = const(15)

_CONNECT = const(0x10)
_CONNACK = const(0x20)
_PUBLISH = const(0x30)
_SUBSCRIBE = const(0x82)
_PINGREQ = const(0xC0)
_CLEAN_SESSION_WITH_WILL = const(0x06)
_WITH_CREDENTIALS = const(0xC0)
_LONGEST_TOPIC_BYTES = const(256)


class Client:
    """Raises OSError or EOFError when the connection fails. One task may read while another writes."""

    def __init__(self, reader: "Any", writer: "Any") -> None:
        self._reader = reader
        self._writer = writer

    async def connect(self, client_id: str, broker: "dict[str, Any]", will_topic: str, will: str) -> None:
        flags = _CLEAN_SESSION_WITH_WILL
        fields = _text(client_id) + _text(will_topic) + _text(will)
        if broker["username"]:
            flags |= _WITH_CREDENTIALS
            fields += _text(broker["username"]) + _text(broker["password"])
        await self._send(_CONNECT, _text("MQTT") + bytes((4, flags, 0, KEEPALIVE_S)) + fields)
        header, body = await self._receive()
        if header != _CONNACK or body[1:] != b"\0":
            raise OSError("the broker refused the connection")

    async def subscribe(self, *topics: str) -> None:
        await self._send(_SUBSCRIBE, b"\0\1" + b"".join([_text(topic) + b"\0" for topic in topics]))

    async def publish(self, topic: str, payload: str) -> None:
        await self._send(_PUBLISH, _text(topic) + payload.encode())

    async def ping(self) -> None:
        await self._send(_PINGREQ, b"")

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

    async def _send(self, header: int, body: bytes) -> None:
        packet, length = bytearray((header,)), len(body)
        while length > 0x7F:
            packet.append(length & 0x7F | 0x80)
            length >>= 7
        packet.append(length)
        self._writer.write(packet + body)
        await self._writer.drain()

    async def _receive(self) -> "tuple[int, bytes]":
        read = self._reader.readexactly
        header, length = (await read(1))[0], 0
        for shift in range(0, 28, 7):
            digit = (await read(1))[0]
            length |= (digit & 0x7F) << shift
            if digit < 0x80:
                break
        if length <= MAX_PAYLOAD_BYTES + _LONGEST_TOPIC_BYTES:
            return header, await read(length)
        while length:  # too large for the heap: skip it piece by piece
            length -= len(await read(min(length, 512)))
        return header, b""


async def open_client(broker: "dict[str, Any]") -> Client:
    address = await _resolve(broker["host"], broker["port"])
    connect: Any = asyncio.open_connection
    if "authorities" in broker:
        streams = await connect(address, broker["port"], ssl=_tls(broker), server_hostname=broker["host"])
    else:
        streams = await connect(address, broker["port"])
    return Client(*streams)


def _tls(broker: "dict[str, Any]") -> "Any":
    import binascii
    import ssl
    import time

    import machine

    if list(time.gmtime()[:3]) < broker["clock"]:  # certificates are checked against the clock
        machine.RTC().datetime(tuple(broker["clock"] + [0, 0, 0, 0, 0]))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED
    for certificate in broker["authorities"]:
        context.load_verify_locations(cadata=binascii.a2b_base64(certificate))
    return context


async def _resolve(host: str, port: int) -> str:
    """Look a name up in a thread, since getaddrinfo blocks for as long as the name server is silent."""
    if ":" in host or host.replace(".", "").isdigit():
        return host
    import _thread
    import socket

    found: list[Any] = []

    def look_up() -> None:
        try:
            found.append(socket.getaddrinfo(host, port, socket.AF_INET, socket.SOCK_STREAM)[0][-1])
        except (OSError, IndexError):
            found.append(None)

    _thread.start_new_thread(look_up, ())
    while not found:
        await asyncio.sleep_ms(50)
    address = found[0]
    if address is None:
        raise OSError("the broker's name is unknown")
    # MicroPython leaves the form of an address to the port: a tuple, or a raw sockaddr_in.
    return str(address[0]) if isinstance(address, tuple) else ".".join([str(byte) for byte in address[4:8]])


def _text(text: str) -> bytes:
    encoded = text.encode()
    return len(encoded).to_bytes(2, "big") + encoded
