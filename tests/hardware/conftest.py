"""The lab under test: the user's with --hardware, else blank virtual boards and Mosquitto."""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

import pytest

from tebed.lab.config import load_lab
from tebed.virtual.interpreter import find_interpreter
from tests.support.labs import lab_file, started
from tests.support.mosquitto import Mosquitto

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
        broker = exits.enter_context(Mosquitto(folder, SECRETS["TEBED_BROKER_PASSWORD"]))
        config = lab_file(folder, f'host = "127.0.0.1"\nport = {broker.port}\nusername = "lab"')
        config.write_text(config.read_text().replace("[wifi]", "[wifi]\nssid = \"Café 'lab'\""))
        testbed = Testbed(config, SECRETS)
        blank = started("virtual", "--blank", "--config", config, "--json", env=testbed.environment)
        ports = json.loads(exits.enter_context(blank).stdout.readline())["ports"]
        testbed.environment["TEBED_PORTS"] = ",".join(ports)
        yield testbed
