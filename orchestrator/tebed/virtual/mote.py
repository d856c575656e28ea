"""A virtual TelosB: the nesC application itself, built for this computer on stand-ins for TinyOS."""

import os
import secrets
import subprocess
import threading
import tty
from pathlib import Path

from tebed.boards.telosb.image import mote_build_id
from tebed.boards.telosb.sources import c_files, host_program, mote_sources, read_sources
from tebed.virtual.slot import Slot

_DOUBLES = Path(__file__).with_name("mote_doubles")
_CURE = (
    "Virtual motes need gcc and a working nescc. Debian 12's amd64 nescc crashes; tools/install_toolchain.sh "
    "in tebed's repository installs one that works. Virtual ESP32 boards need neither."
)


def mote_program(*options: str) -> Path:
    doubles = {f"doubles/{name}": content for name, content in read_sources(_DOUBLES, "interfaces").items()}
    sources = mote_sources() | doubles
    command = [
        *("nescc", "-o", "mote", "-O1", "-fnesc-include=tos", "-fnesc-separator=__", *options),
        "-D_GCC_MAX_ALIGN_T",  # nesC cannot parse gcc's definition of max_align_t
        "-U_FORTIFY_SOURCE",  # nor the inline functions that this brings in
        *("-I.", "-Icore", "-Idoubles", "-Idoubles/interfaces", "TebedAppC.nc", *c_files(sources)),
    ]
    return host_program(sources, command, "mote", _CURE)


class VirtualMote:
    """Its port is a link, like those in /dev/serial/by-id: a mote that loses power leaves the USB bus too."""

    def __init__(self, slot: Slot) -> None:
        self._slot = slot
        self._program = mote_program()
        self._link = slot.folder / "port"
        self._lock = threading.Lock()
        self._process: subprocess.Popen[bytes] | None = None

    @property
    def port(self) -> str:
        return str(self._link)

    def power_on(self) -> None:
        slot = self._slot
        identity = slot.lab.addresses[slot.node], slot.lab.testbed_id, secrets.randbits(16), mote_build_id()
        argv = [str(word) for word in (self._program, *identity, slot.mac.replace(":", ""), slot.medium_port)]
        with self._lock:
            if self._process:
                return
            mote_end, host_end = os.openpty()
            try:
                tty.setraw(host_end)
                # The mote holds the host's end too, or its own would hang up whenever no bridge is there.
                self._process = slot.guardian.spawn(
                    argv, cwd=slot.folder, stdin=mote_end, stdout=subprocess.DEVNULL, pass_fds=[host_end]
                )
                self._link.symlink_to(os.ttyname(host_end))
            finally:
                os.close(mote_end)
                os.close(host_end)

    def power_off(self) -> None:
        with self._lock:
            if self._process:
                self._link.unlink(missing_ok=True)  # first, for the pty's name may pass to another program
                self._process.kill()
                self._process.wait()
                self._process = None

    def close(self) -> None:
        self.power_off()
