import pytest
from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import ports
from tebed.boards.esp32 import connection, loader
from tools.rigs.usb.images import image_for


@pytest.fixture
def inert_firmware(monkeypatch):
    """Some labs name a broker on a LAN, which no virtual board may try to reach."""
    monkeypatch.setattr("tebed.boards.esp32.install.firmware_files", lambda mpy: {"inert.py": b"pass"})


@pytest.fixture
def image(tmp_path):
    def image(chip, **options):
        path = tmp_path / f"{chip}.bin"
        path.write_bytes(image_for(chip, **options))
        return path

    return image


@pytest.fixture
def brisk(monkeypatch):
    """For boards that need not be given seconds to boot."""
    monkeypatch.setattr(connection, "BOOT_S", 1.0)


@pytest.fixture
def impatient(monkeypatch):
    """For tests in which no MicroPython answers, or none until it is installed."""
    monkeypatch.setattr(connection, "BOOT_S", 0.01)
    monkeypatch.setattr(loader, "CONNECT_ATTEMPTS", 1)
    monkeypatch.setattr("esptool.loader.SYNC_TIMEOUT", 0.3)
    monkeypatch.setattr("tebed.boards.esp32.repl._KNOCK_S", 0.05)


@pytest.fixture
def plug_in(monkeypatch):
    """Makes the system list a port as a USB device, and none but those."""
    listed = []

    def plug_in(device, vid=0x10C4, pid=0xEA60, product="CP2102 USB to UART Bridge Controller", **details):
        info = ListPortInfo(device, skip_link_detection=True)
        vars(info).update(vid=vid, pid=pid, product=product, **{"serial_number": "0001"} | details)
        listed.append(info)
        return info

    monkeypatch.setattr(ports.list_ports, "comports", lambda: listed)
    monkeypatch.delenv("TEBED_PORTS")
    return plug_in
