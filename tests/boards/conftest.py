import pytest
from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import connection, loader, ports


@pytest.fixture
def impatient(monkeypatch):
    """For tests in which no MicroPython answers, or none until it is installed."""
    monkeypatch.setattr(connection, "BOOT_S", 0.01)
    monkeypatch.setattr(loader, "CONNECT_ATTEMPTS", 1)
    monkeypatch.setattr("esptool.loader.SYNC_TIMEOUT", 0.3)
    monkeypatch.setattr("tebed.boards.repl._KNOCK_S", 0.05)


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
