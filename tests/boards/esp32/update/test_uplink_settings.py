"""Settings that the board's way to the broker depends on."""

import time

from tests.device.esp32.test_firmware import certify
from tests.support.mosquitto import Mosquitto
from tests.support.updates import identity_on, needs_micropython, update
from tools.rigs.flashed import FlashedLab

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


class Stopped:
    gmtime = time.gmtime

    @staticmethod
    def time():
        return 1_609_459_200
