"""Serial ports: which are likely boards, how to open one, and why one will not open."""

import contextlib
import errno
import os
import re
from collections.abc import Iterable
from pathlib import Path

import serial
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from tebed.errors import TebedError
from tebed.text import natural_key

BAUD = 115_200
_ESPRESSIF = 0x303A
_BRIDGES = {
    0x10C4: (0xEA60, 0xEA70),  # CP210x
    0x1A86: (0x7522, 0x7523, 0x55D3, 0x55D4),  # CH340, CH343, CH9102
    0x0403: (0x6001, 0x6010, 0x6014, 0x6015),  # FTDI
}
# Zigbee sticks, meters and the like use the same bridges, mostly under a name of their own.
_BRIDGE_NAME = re.compile(r"uart|serial|rs232|cp210|ch34|ft2|esp", re.IGNORECASE)


def listed_ports() -> list[ListPortInfo]:
    return sorted(list_ports.comports(), key=lambda port: natural_key(port.device))


def is_likely_esp32(port: ListPortInfo) -> bool:
    if port.vid == _ESPRESSIF:
        return True
    return is_bridge(port) and (not port.product or bool(_BRIDGE_NAME.search(port.product)))


def is_bridge(port: ListPortInfo) -> bool:
    return port.pid in _BRIDGES.get(port.vid or 0, ())


def listing_of(port: str) -> ListPortInfo | None:
    """What the system knows of a port, which may be named by a link such as /dev/serial/by-id/..."""
    return next((listed for listed in listed_ports() if same_port(listed.device, port)), None)


def same_port(a: str, b: str) -> bool:
    return os.path.realpath(a) == os.path.realpath(b)


def distinct(ports: Iterable[str]) -> list[str]:
    first_names: dict[str, str] = {}
    for port in ports:
        first_names.setdefault(os.path.realpath(port), port)
    return list(first_names.values())


def usb_socket(port: ListPortInfo | None) -> str | None:
    """Where a device is plugged in. It outlasts the port's name and product id."""
    return port.location.partition(":")[0] if port and port.location else None


def open_port(port: str) -> serial.Serial:
    try:
        return serial.serial_for_url(port, BAUD, timeout=0.1, write_timeout=5, exclusive=True)
    except ValueError:
        raise TebedError(explain(port, errno.ENOENT)) from None
    except OSError as error:
        raise TebedError(explain(port, error.errno)) from None


def explain(port: str, code: int | None) -> str:
    """The cause and cure of an errno from opening a port."""
    if code in (errno.ENOENT, errno.ENXIO, errno.ENODEV):
        return "there is no such port. Plug the board in; `tebed discover` lists the ports."
    if code in (errno.EACCES, errno.EPERM):
        return (
            f"no permission to use the port. Run `sudo usermod -aG {_group(port)} $USER`, then log in again."
        )
    if code in (errno.EBUSY, errno.EAGAIN):
        return f"the port is busy. Close {other_user(port) or 'the terminal or IDE that has it open'}."
    return "this is not a serial port that can be opened. Check the name, and close programs that use it."


def other_user(port: str) -> str | None:
    """Another process that has the port open. Only Linux tells, and only of this user's processes."""
    device = os.path.realpath(port)
    for process in Path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            files = {os.readlink(descriptor) for descriptor in (process / "fd").iterdir()}
            serves_it = device.startswith("/dev/pts/") and files & {"/dev/ptmx", "/dev/pts/ptmx"}
            if device in files and not serves_it and process.name != str(os.getpid()):
                return f"{(process / 'comm').read_text().strip()} (process {process.name})"
    return None


def _group(port: str) -> str:
    with contextlib.suppress(OSError, KeyError, NotImplementedError):
        if (group := Path(port).group()) != "root":
            return group
    return "dialout"
