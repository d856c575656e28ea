"""Words for what an offline board says on its console. device/esp32/offline.py is the other end."""

import re

_NOT_FOUND = (
    "it finds no network '{ssid}'. Check wifi.ssid, and that the access point is on, in reach and on 2.4 GHz"
)
_PASSWORD = (
    "'{ssid}' does not take its password. Correct wifi_password in secrets.toml, then flash again. "
    "If it is right, move the board nearer the access point"
)
_SECURITY = (
    "the security of '{ssid}' does not suit it. The network must be WPA2-Personal with a wifi_password in "
    "secrets.toml, or open with none; then flash again"
)
_TURNED_AWAY = "'{ssid}' turns it away. Raise the access point's limit on clients, and check its MAC filter"
_UNHEARD = "'{ssid}' does not answer it. Move the board nearer the access point, and check its MAC filter"
_OTHER = "it cannot join '{ssid}', for ESP-IDF's reason {failure}. See the access point's log"
_NO_ADDRESS = "'{ssid}' lets it in, but gives it no address. Check that DHCP is on and has addresses left"
_DRIVER = "its Wi-Fi driver fails with '{failure}'. Check the hub's power, and restart the board"
# ESP-IDF's reasons for a disconnection, and MicroPython's two for a join that has no outcome.
_WIFI = {
    (201, 212): _NOT_FOUND,
    (14, 15, 202, 204): _PASSWORD,
    (13, 18, 19, 20, 23, 24, 210, 211): _SECURITY,
    (5, 17, 203): _TURNED_AWAY,
    (2, 4, 200, 1000, 1001): _UNHEARD,
}

_UNTRUSTED = (
    "it does not trust the certificate of {broker}. Check broker.ca_file and the name in the certificate, "
    "then flash again, which also sets the board's clock"
)
_DENIED = (
    "the broker at {broker} refuses its user name or password. Correct broker.username and broker_password, "
    "then flash again"
)
_UNKNOWN = "it cannot look up {broker}. Use the broker's IP address, then flash again"
_STALLED = "the broker at {broker} takes its connection, but does not answer. Restart the broker"
_HUNG_UP = "the broker at {broker} hangs up on it. Check broker.port and broker.tls, then flash again"
_REFUSED = "nothing at {broker} accepts its connection. Start the broker, and let it listen on the LAN"
_UNREACHABLE = (
    "it is on Wi-Fi, but nothing answers from {broker}. Check that address, let the port through the "
    "firewall, and turn off the access point's client isolation"
)
_NO_MEMORY = (
    "it has too little memory for its connection to {broker}. Run `tebed flash`, whose firmware keeps room "
    "for TLS, and which says what would fit"
)
_MAYBE_NO_MEMORY = (
    "it cannot reach {broker} over TLS, and its firmware is too old to tell whether it lacks memory, as that "
    "firmware does on a classic ESP32. Run `tebed flash`"
)
# Then come ENOMEM and ENOBUFS, and the two codes of mbedTLS that MicroPython may give without their names.
_LACK_OF_MEMORY = r"no memory|ALLOC_FAILED|ENOMEM|ENOBUFS|\(-?(12|105|16|32512)\b"
# These failures cannot come of a lack of memory, and a board with room says so.
_NO_MATTER_OF_MEMORY = (
    r"memory to spare|refused the connection|name is unknown|does not match|expired|in the future|\(-?104\b"
)
# A connection that fails may show it only at the first write, which is in the login.
_BROKER = {
    r"(?i)cert|X509": _UNTRUSTED,
    r"refused the connection": _DENIED,
    r"name is unknown": _UNKNOWN,
    r"^login TimeoutError": _STALLED,
    r"EOFError|IncompleteRead|MBEDTLS|SSL": _HUNG_UP,
    r"\(-?(32|61|104|111|128)\b": _REFUSED,  # EPIPE, ECONNREFUSED, ECONNRESET and ENOTCONN
}
_TROUBLES = {
    r"Brownout": "it restarts for lack of power. Use a powered hub, or a shorter cable",
    r"^MemoryError": "its heap is too small for the firmware. Use another board",
    r"waiting for download": "it is in its ROM loader. Press RESET",
    r"^(\w+Error|Guru Meditation|abort\(\))": "it crashes with {0}. See `mpremote connect {port} repl`",
}


def lacks_memory(stage: str, failure: str) -> bool:
    return stage != "wifi" and bool(re.search(_LACK_OF_MEMORY, failure))


def may_lack_memory(stage: str, failure: str, tls: bool) -> bool:
    """Older firmware passes on what mbedTLS says, which calls a signature wrong that it had no room to check.
    And its starved Wi-Fi looks like a silent broker.
    """
    return tls and stage != "wifi" and not re.search(_NO_MATTER_OF_MEMORY, failure)


def uplink_reason(stage: str, failure: str, ssid: str, broker: str, tls: bool = False) -> str:
    if lacks_memory(stage, failure):
        words = _NO_MEMORY
    elif may_lack_memory(stage, failure, tls):
        words = _MAYBE_NO_MEMORY
    elif stage != "wifi":
        known = (words for sign, words in _BROKER.items() if re.search(sign, f"{stage} {failure}"))
        words = next(known, _UNREACHABLE)
    elif failure.isdecimal():
        words = next((words for codes, words in _WIFI.items() if int(failure[:9]) in codes), _OTHER)
    else:
        words = _NO_ADDRESS if failure == "dhcp" else _DRIVER
    return words.format(ssid=ssid, failure=failure, broker=broker) + "."


def trouble_in(line: str, port: str) -> str | None:
    """Of a traceback only the exception's name is kept, since its text might hold a password."""
    for sign, words in _TROUBLES.items():
        if found := re.search(sign, line):
            return words.format(found[0], port=port) + "."
    return None
