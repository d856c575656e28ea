"""What an ESP32 is told when it is flashed: the content of its identity.json."""

import math
import time
from typing import Any

from tebed.errors import InputError
from tebed.lab.config import Board, Lab
from tebed.lab.secrets import broker_password, load_secrets
from tebed.lab.topics import fleet_topic, node_topic
from tebed.text import decode, read_bytes

IDENTITY_FILE = "identity.json"
_DAY_S = 86_400
_MAX_CA_BYTES = 8192


def identity_of(board: Board, lab: Lab) -> dict[str, Any]:
    """Holds passwords, so it goes to the board and nowhere else."""
    broker = lab.broker
    wifi_password = load_secrets(lab).wifi_password
    identity: dict[str, Any] = {
        "format": 1,
        "node": board.id,
        "address": lab.addresses[board.id],
        "topic": node_topic(lab.name, board.id),
        "fleet_topic": fleet_topic(lab.name),
        "testbed_id": lab.testbed_id,
        "wifi": {
            "ssid": lab.wifi.ssid,
            "password": wifi_password.get_secret_value() if wifi_password else "",
            "channel": lab.wifi.channel,
        },
        "broker": {
            "host": broker.host or broker.lan_address or "127.0.0.1",
            "port": broker.tcp_port,
            "username": broker.username,
            "password": broker_password(lab),
        },
        "leds": (board.leds or lab.leds).model_dump(exclude_none=True),
    }
    if broker.tls:
        if broker.ca_file is None:
            raise InputError(
                "broker.ca_file: missing. Boards have no certificate store, so TLS needs this file."
            )
        path = lab.folder / broker.ca_file
        identity["broker"]["ca"] = decode(read_bytes(path, _MAX_CA_BYTES), str(path))
        # A board wakes in the year 2000, when no certificate is valid. Whole days keep a reflash from writing.
        identity["broker"]["clock"] = list(time.gmtime(math.ceil(time.time() / _DAY_S) * _DAY_S)[:3])
    return identity
