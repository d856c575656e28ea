"""The lab under test: the user's with --hardware, else blank virtual boards and Mosquitto."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import pytest

from tebed.lab.config import TEMPLATE_PATH, load_lab
from tebed.virtual.interpreter import find_interpreter
from tests.support.paths import tool

SECRETS = {"TEBED_WIFI_PASSWORD": 'it\'s "Größe" \\ 密码', "TEBED_BROKER_PASSWORD": "p'ä\"ss wörd"}


class Testbed:
    """Drives a lab through the tebed command alone."""

    __test__ = False

    def __init__(self, config, environment):
        self.config, self.environment = config, os.environ | environment

    @property
    def lab(self):
        return load_lab(self.config)

    def command(self, *arguments):
        return [sys.executable, "-m", "tebed", *map(str, arguments), "--config", str(self.config), "--json"]

    def tebed(self, *arguments):
        result = subprocess.run(
            self.command(*arguments),
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert not any(secret in result.stdout + result.stderr for secret in SECRETS.values())
        assert result.returncode == 0, result.stderr + result.stdout
        return json.loads(result.stdout)

    @cached_property
    def brought_up(self):
        """What discover, flash and provision answered. They run once, for the first test that needs them."""
        return self.tebed("discover", "--write"), self.tebed("flash"), self.tebed("provision")


@pytest.fixture(scope="session")
def testbed(request, tmp_path_factory):
    if config := request.config.getoption("--hardware"):
        if os.environ.get("PYTEST_XDIST_WORKER"):
            pytest.fail("the tests would share one set of boards. Leave out -n.", pytrace=False)
        yield Testbed(Path(config).resolve(), {})
        return
    if not find_interpreter().is_micropython:
        pytest.skip("blank boards need MicroPython's unix port")
    folder = tmp_path_factory.mktemp("testbed")
    with ExitStack() as exits:
        config = folder / "testbed.toml"
        config.write_text(
            TEMPLATE_PATH.read_text()
            .replace(
                "[broker]",
                f'[broker]\nhost = "127.0.0.1"\nport = {mosquitto(folder, exits)}\nusername = "lab"',
            )
            .replace("[wifi]", "[wifi]\nssid = \"Café 'lab'\"")
            .replace("[radio]", "[radio]\nrepeat_ms = 500")
        )
        testbed = Testbed(config, SECRETS)
        bench = start(
            exits, testbed.command("virtual", "--blank"), env=testbed.environment, stdout=subprocess.PIPE
        )
        testbed.environment["TEBED_PORTS"] = ",".join(json.loads(bench.stdout.readline())["ports"])
        yield testbed


def mosquitto(folder, exits):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    passwords, settings = folder / "passwords", folder / "mosquitto.conf"
    passwords.write_text(f"lab:{SECRETS['TEBED_BROKER_PASSWORD']}\n", encoding="utf-8")
    subprocess.run([tool("mosquitto_passwd"), "-U", passwords], check=True, capture_output=True)
    settings.write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous false\npassword_file {passwords}\n"
        "user root\nlog_dest stderr\nlog_type information\n"  # root would lose the right to read here
    )
    broker = start(exits, [tool("mosquitto"), "-c", settings], stderr=subprocess.PIPE)
    assert any(b"running" in line for line in broker.stderr), "mosquitto did not start"
    return port


def start(exits, command, **options):
    process = exits.enter_context(subprocess.Popen(command, **options))
    exits.callback(process.send_signal, signal.SIGTERM)
    return process
