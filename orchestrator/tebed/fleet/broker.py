"""The embedded broker, for a lab that names none."""

import asyncio
import errno
import logging
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from tebed.errors import InputError
from tebed.lab.config import Broker, Lab
from tebed.lab.secrets import broker_password

_LOOPBACK = "127.0.0.1"
_TAKEOVER_POLL_S = 0.5
_BACKLOG = 1024


@contextmanager
def shared_broker(lab: Lab) -> Iterator[None]:
    """See that the lab has a broker. The first tebed command serves it; another takes over when that ends."""
    if lab.broker.host:
        yield
        return
    with _running(lab, _listen(lab)):
        yield


@contextmanager
def private_broker(lab: Lab) -> Iterator[Lab]:
    """A broker on a free loopback port, and the lab pointed at it."""
    listener = socket.create_server((_LOOPBACK, 0), backlog=_BACKLOG)
    private = lab.changed(broker=Broker(port=listener.getsockname()[1]))
    with _running(private, [listener]):
        yield private


def _listen(lab: Lab) -> list[socket.socket]:
    """Listening sockets, or none while another process has the port."""
    listeners: list[socket.socket] = []
    for address in dict.fromkeys([_LOOPBACK, lab.broker.lan_address or _LOOPBACK]):
        try:
            listeners.append(socket.create_server((address, lab.broker.tcp_port), backlog=_BACKLOG))
        except OSError as error:
            for listener in listeners:
                listener.close()
            if error.errno == errno.EADDRINUSE and address == _LOOPBACK:
                return []
            raise InputError(
                f"the embedded broker cannot listen on {address}:{lab.broker.tcp_port} ({error.strerror}). "
                "broker.lan_address must be this computer's, and broker.port free."
            ) from None
    return listeners


@contextmanager
def _running(lab: Lab, listeners: list[socket.socket]) -> Iterator[None]:
    stop = threading.Event()
    password = broker_password(lab)

    def serve_when_free(listeners: list[socket.socket]) -> None:
        while not listeners and not stop.wait(_TAKEOVER_POLL_S):
            listeners = _listen(lab)
        if listeners:
            asyncio.run(_serve(listeners, lab.broker.username, password, stop))

    # The sockets already listen, so clients can queue up while amqtt is being imported.
    thread = threading.Thread(target=serve_when_free, args=[listeners], name="broker", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(5)


async def _serve(
    listeners: list[socket.socket], username: str | None, password: str | None, stop: threading.Event
) -> None:
    from amqtt.broker import Broker as Amqtt

    for name in ("amqtt", "transitions"):  # it logs clients' credentials, and a warning for each power cut
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    asyncio.get_running_loop().set_exception_handler(lambda _loop, _context: None)
    credentials = {"username": username, "password": password}
    broker = Amqtt(
        {
            "listeners": {"default": {"type": "external"}},
            "plugins": {"tebed.fleet.broker_login.Login": credentials},
        }
    )
    await broker.start()
    clients: set[asyncio.StreamWriter] = set()

    async def accept(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        clients.add(writer)
        try:
            await broker.stream_connected(reader, writer, "default")
        finally:
            clients.discard(writer)
            writer.close()

    servers = [await asyncio.start_server(accept, sock=sock, backlog=_BACKLOG) for sock in listeners]
    while not stop.is_set():
        await asyncio.sleep(0.05)
    for server in servers:
        server.close()
    for client in list(clients):
        client.transport.abort()
    await broker.shutdown()
