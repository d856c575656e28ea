"""Looks a host name up in a thread, since getaddrinfo blocks for as long as the name server is silent."""

import _thread
import asyncio
import socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


async def resolve(host: str, port: int) -> str:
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
