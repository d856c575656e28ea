"""What an ESP32 is told when it is flashed: the content of its identity.json."""

import base64
import math
import re
import time
from typing import Any

from tebed.errors import InputError
from tebed.lab.config import Board, Lab
from tebed.lab.secrets import broker_password, load_secrets
from tebed.lab.topics import fleet_topic, node_topic
from tebed.text import decode, read_bytes

IDENTITY_FILE = "identity.json"
USUAL_LEDS = (25, 26, 27, 33, 32), (5, 6, 7, 10, 4, 3, 1)  # a classic ESP32's, and the others', with spares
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
            "host": broker.address_for_boards,
            "port": broker.tcp_port,
            "username": broker.username,
            "password": broker_password(lab),
        },
        "leds": led_wiring(board, lab),
    }
    if board.ranging:
        radio = {"mode": lab.dw1000.mode, "amplifier": board.ranging.amplifier}
        identity["ranging"] = board.ranging.pins | radio
    if broker.tls:
        identity["broker"]["authorities"] = authorities_of(lab)
        # A board wakes in the year 2000, when no certificate is valid. Whole days spare a reflash a write.
        identity["broker"]["clock"] = list(time.gmtime(math.ceil(time.time() / _DAY_S) * _DAY_S)[:3])
    return identity


def led_wiring(board: Board, lab: Lab) -> dict[str, Any]:
    """Where the lab names no pins, the board picks from `usual`: only it knows its chip."""
    leds = board.leds or lab.leds
    wiring = leds.model_dump(exclude_none=True, exclude={"enabled"}) if leds.enabled else {}
    if leds.enabled and leds.red is None and leds.neopixel is None:
        taken = board.ranging.pins.values() if board.ranging else ()
        wiring["usual"] = [[pin for pin in pins if pin not in taken][:3] for pins in USUAL_LEDS]
    return wiring


def authorities_of(lab: Lab) -> list[str]:
    """The trusted certificates as base64 DER, which every MicroPython build can parse."""
    if lab.broker.ca_file is None:
        raise InputError("broker.ca_file: missing. Boards have no certificate store, so TLS needs it.")
    path = lab.folder / lab.broker.ca_file
    text = decode(read_bytes(path, _MAX_CA_BYTES), str(path))
    blocks = re.findall(r"-----BEGIN CERTIFICATE-----(.+?)-----END CERTIFICATE-----", text, re.DOTALL)
    if not blocks:
        raise InputError(f"{path}: holds no PEM certificate. Give the certificate of the broker's authority.")
    try:
        return [base64.b64encode(base64.b64decode(block)).decode() for block in blocks]
    except ValueError:
        raise InputError(f"{path}: holds a damaged certificate. Copy it from the broker again.") from None
