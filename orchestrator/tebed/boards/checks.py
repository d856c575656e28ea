"""What can be checked without opening a port, which may reset the board behind it."""

import errno
import ipaddress
import os
from collections.abc import Mapping, Sequence

from tebed.boards import ports
from tebed.boards.candidates import candidates
from tebed.lab.config import Lab


def port_problems(lab: Lab, given: Sequence[str] = ()) -> list[str]:
    """The cause and cure for each board's port that `flash` could not use."""
    kinds = candidates(lab, given)
    for board in lab.boards:
        if board.port and not any(ports.same_port(board.port, port) for port in kinds):
            kinds[board.port] = board.kind
    # A mote's port is rightly held by its bridge.
    problems = {port: port_problem(port, may_be_busy=kind == "telosb") for port, kind in kinds.items()}
    return [f"{port}: {problem}" for port, problem in problems.items() if problem]


def has_esp32_on_usb(kinds: Mapping[str, str]) -> bool:
    """`kinds` is from `candidates`. A virtual board's port is not among those that the system lists."""
    return any(kind == "esp32" and ports.listing_of(port) for port, kind in kinds.items())


def uplink_problem(lab: Lab) -> str | None:
    """Why a physical ESP32 could never reach this lab's broker."""
    problems = []
    if not lab.wifi.ssid:
        problems.append("wifi.ssid is not set. Name a 2.4 GHz network there.")
    if _is_local(lab.broker.address_for_boards):
        problems.append(
            "The broker is on loopback. Set broker.host to a broker's address on the LAN, "
            "or broker.lan_address to this computer's."
        )
    return f"physical boards could not reach the broker: {' '.join(problems)}" if problems else None


def _is_local(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower().rstrip(".").rpartition(".")[2] == "localhost"
    return address.is_loopback or address.is_unspecified


def port_problem(port: str, may_be_busy: bool = False) -> str | None:
    if not port.startswith("/"):  # COM3, or a URL: only opening it would tell
        return None
    if not os.path.exists(port):
        return ports.explain(port, errno.ENOENT)
    if not os.access(port, os.R_OK | os.W_OK):
        return ports.explain(port, errno.EACCES)
    return ports.explain(port, errno.EBUSY) if not may_be_busy and ports.other_user(port) else None
