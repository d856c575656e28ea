"""Programs a TelosB through the MSP430's bootstrap loader, which is in ROM and so cannot be harmed."""

import errno
import logging
from collections.abc import Callable

import serial
from msp430.bsl.bsl import BSLException, BSLTimeout  # type: ignore[import-untyped]
from msp430.bsl.target.telosb import TelosBTarget  # type: ignore[import-untyped]

from tebed.boards.telosb.image import ERASED, FLASH
from tebed.errors import TebedError

_FIRST_BAUD, _BAUD = 9600, 38_400
_ERASE_TIMEOUT_S = 6
_PASSWORD = ERASED * 32  # the interrupt vectors, once they are erased
_MSP430F16X = 0xF16C
_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())


class _Loader(TelosBTarget):  # type: ignore[misc]
    """The library's protocol and reset sequences, on a port that is already open."""

    def __init__(self, port: serial.Serial) -> None:
        super().__init__()
        self.serial, self.logger, self.control_delay = port, _log, 0.01

    def close(self) -> None:
        """The port stays its opener's."""

    def i2c_switch_write_cmd(self, switches: int) -> None:
        try:
            super().i2c_switch_write_cmd(switches)
        except OSError as error:  # a port with no control lines may still lead to a waiting loader
            if error.errno not in (errno.ENOTTY, errno.EINVAL):
                raise


def program(port: serial.Serial, image: bytes, progress: Callable[[str, float], None]) -> None:
    """Erase the mote, write the image, read it back, and start it."""
    loader = _Loader(port)
    size = loader.MAXSIZE
    blocks = {FLASH.start + at: image[at : at + size] for at in range(0, len(image), size)}
    blocks = {address: block for address, block in blocks.items() if block.strip(ERASED)}
    try:
        progress("erasing", 0)
        _enter(loader, port)
        # The vectors come last, so a mote that is cut off half way runs nothing.
        for done, (address, block) in enumerate(blocks.items()):
            progress("writing", done / len(blocks))
            loader.memory_write(address, block)
            if loader.memory_read(address, len(block)) != block:
                raise TebedError(
                    f"the flash at {address:#x} does not hold what was written. Try another mote."
                )
        loader.reset()
    except BSLException as error:
        raise TebedError(f"the bootstrap loader failed: {error}. Check the cable, and flash again.") from None


def _enter(loader: _Loader, port: serial.Serial) -> None:
    port.close()  # so that the settings change at once; a pty refuses a change of parity alone
    port.apply_settings({"baudrate": _FIRST_BAUD, "parity": serial.PARITY_EVEN, "timeout": 1})
    port.open()
    loader.start_bsl()
    try:
        loader.extra_timeout = _ERASE_TIMEOUT_S
        loader.mass_erase()
    except BSLTimeout:
        raise TebedError(
            "no bootstrap loader answers. Is this a TelosB, and is it firmly plugged in?"
        ) from None
    loader.password(_PASSWORD)
    loader.check_extended()
    if loader.device_id != _MSP430F16X:
        raise TebedError(f"the chip has the id {loader.device_id:#x}, so it is not a TelosB's MSP430F1611.")
    loader.set_baudrate(_BAUD)
