"""A connection to the lab's broker that carries JSON objects and mends itself."""

import json
import secrets
import socket
import ssl
import threading
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.reasoncodes import ReasonCode

from tebed.errors import InputError, TebedError
from tebed.fleet import diagnosis
from tebed.lab.config import Lab
from tebed.lab.secrets import broker_password

MAX_PAYLOAD_BYTES = 256 * 1024
_CONNECT_TIMEOUT_S = 15
_KEEPALIVE_S = 10


class Connection:
    """Callbacks run on the connection's thread. Retained and malformed messages never reach them."""

    def __init__(
        self,
        lab: Lab,
        on_message: Callable[[str, dict[str, Any]], None],
        subscriptions: Sequence[str],
        on_connect: Callable[[], None] | None = None,
    ) -> None:
        self.ignored = 0
        self._lab = lab
        self._host = lab.broker.host or "127.0.0.1"
        self._on_message = on_message
        self._on_connect = on_connect
        self._subscriptions = [(topic, 0) for topic in subscriptions]
        self._answered = threading.Event()
        self._trouble: str | None = None
        self._client = Client(CallbackAPIVersion.VERSION2, client_id=f"tebed-host-{secrets.token_hex(6)}")
        self._client.on_connect = self._connected
        self._client.on_subscribe = self._subscribed
        self._client.on_disconnect = self._disconnected
        self._client.on_message = self._received
        self._client.reconnect_delay_set(1, 2)
        if lab.broker.username:
            self._client.username_pw_set(lab.broker.username, broker_password(lab))
        if lab.broker.tls:
            self._client.tls_set_context(_tls_context(lab))

    @property
    def connected(self) -> bool:
        return self._client.is_connected()

    @property
    def complaint(self) -> str | None:
        """Why the broker cannot be used just now, and the cure."""
        return self._trouble and f"the broker at {self._host}:{self._lab.broker.tcp_port} {self._trouble}"

    def __enter__(self) -> Self:
        try:
            self._client.connect(self._host, self._lab.broker.tcp_port, _KEEPALIVE_S)
        except (OSError, UnicodeError) as error:
            self._give_up(diagnosis.not_connected(error, self._lab))
            raise TebedError(self.complaint) from None
        self._client.loop_start()
        try:
            if not self._answered.wait(_CONNECT_TIMEOUT_S):
                self._give_up(diagnosis.stalled(self._lab))
            if trouble := self.complaint:
                raise TebedError(trouble)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._client.disconnect()
        self._client.loop_stop()

    def publish(self, topic: str, payload: Mapping[str, Any]) -> None:
        """At most once. Whoever needs more asks for an answer, and repeats."""
        self._client.publish(topic, json.dumps(payload, separators=(",", ":")))

    def _connected(
        self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any
    ) -> None:
        if reason.is_failure:
            self._give_up(diagnosis.turned_away(str(reason)))
            return
        line = client.socket()
        if isinstance(line, socket.socket):
            line.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.subscribe(self._subscriptions)  # here, since a restarted broker has forgotten them

    def _subscribed(
        self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _more: Any
    ) -> None:
        if any(reason.is_failure for reason in reasons):
            self._give_up(diagnosis.DENIED_TOPICS)
            return
        self._trouble = None
        self._answered.set()
        if self._on_connect:
            self._on_connect()

    def _disconnected(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _more: Any) -> None:
        if reason == "Keep alive timeout":
            self._give_up(diagnosis.stalled(self._lab))
        else:
            self._give_up(diagnosis.GONE if self._answered.is_set() else diagnosis.HUNG_UP)

    def _give_up(self, why: str) -> None:
        """The first cause stands until a connection works. After the first that did, paho keeps trying."""
        self._trouble = self._trouble or why
        self._answered.set()

    def _received(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        payload = None
        if not message.retain and len(message.payload) <= MAX_PAYLOAD_BYTES:
            try:
                payload, topic = json.loads(message.payload), message.topic
            except (ValueError, RecursionError):
                payload = None
        if isinstance(payload, dict):
            self._on_message(topic, payload)
        else:
            self.ignored += 1


def _tls_context(lab: Lab) -> ssl.SSLContext:
    path = lab.folder / lab.broker.ca_file if lab.broker.ca_file else None
    try:
        return ssl.create_default_context(cafile=path)
    except OSError:
        raise InputError(f"{path}: holds no PEM certificate. Correct broker.ca_file.") from None
