"""Settings that the board's way to the broker depends on."""

import time

import pytest

from tests.device.esp32.test_firmware import certify, on_board
from tests.support.certificates import chain_of, pem, tls_broker
from tests.support.mosquitto import Mosquitto
from tests.support.updates import identity_on, needs_micropython, update
from tools.rigs.flashed import FlashedLab, changed_source

pytestmark = needs_micropython


def test_the_wifi_password_the_authority_and_the_clock_change_together(tmp_path, monkeypatch):
    certificate, renewed = certify(tmp_path, "first"), certify(tmp_path, "renewed")
    trusted = tmp_path / "trusted.pem"
    trusted.write_bytes(certificate.read_bytes())
    with Mosquitto(tmp_path, settings=f"certfile {certificate}\nkeyfile {tmp_path / 'first.key'}") as broker:
        rig = FlashedLab(tmp_path, 1)
        rig.settings["broker"] = {
            "host": "localhost",
            "port": broker.port,
            "tls": True,
            "ca_file": trusted.name,
        }
        rig.save()
        with rig:
            with monkeypatch.context() as long_ago:
                long_ago.setattr("tebed.lab.identity.time", Stopped)
                rig.flash()
            assert identity_on(rig, "1")["broker"]["clock"] == [2021, 1, 1]
            trusted.write_bytes(certificate.read_bytes() + renewed.read_bytes())
            monkeypatch.setenv("TEBED_WIFI_PASSWORD", "a later password")

            def change_over(stage):
                if stage == "starting":
                    rig.bench.medium._tell(credentials=f"{rig.lab.wifi.ssid}\0a later password")
                if stage == "on trial":
                    broker.kill()
                    for suffix in (".pem", ".key"):
                        renewed.with_suffix(suffix).replace(certificate.with_suffix(suffix))
                    broker.start()

            outcome = update(rig.lab, "1", watch=change_over)
            assert (outcome.ok, outcome.files_written) == (True, 1), outcome
            assert identity_on(rig, "1")["broker"]["clock"] >= list(time.gmtime()[:3])


def test_a_board_is_not_updated_into_tls_for_which_it_has_no_room(tmp_path):
    broker, table = tls_broker(tmp_path, 256, 256)
    classic = {"esp32/app.py": "import esp32\nesp32.regions[:] = [(239_024, 44_000, 0, 0)]\n"}
    with broker:
        rig = FlashedLab(tmp_path, 1)
        rig.settings["broker"] = table
        rig.save()
        with rig:
            rig.flash(changed_source(tmp_path / "classic", classic))
            authority, stages = tmp_path / "ca.pem", []
            fitting = authority.read_bytes()
            authority.write_bytes(fitting + pem(chain_of(4096, 256)[:1]))
            outcome = update(rig.lab, "1", watch=stages.append)
            assert "Use ECDSA P-256 or RSA-2048" in outcome.error
            assert stages == ["calling", "failed"]

            authority.write_bytes(fitting)
            assert update(rig.lab, "1").changed


@pytest.mark.parametrize(("broker", "way"), [({}, "warm"), ({"authorities": []}, "reset")])
def test_a_board_with_tls_enters_the_updater_with_a_fresh_heap(tmp_path, broker, way):
    (tmp_path / "tebed").mkdir()
    assert on_board(tmp_path, RESTART % broker).stdout.split() == [way]


RESTART = """
import machine
from tebed_device.esp32.leds import Leds
from tebed_device.esp32.update import gate
class Board:
    leds, identity = Leds({}), {"broker": %r}
machine.reset = lambda: print("reset")
try:
    gate._restart(Board, "_updater 60", True)
except gate.MakeWay:
    print("warm")
"""


class Stopped:
    gmtime = time.gmtime

    @staticmethod
    def time():
        return 1_609_459_200
