"""A lab of virtual boards that were flashed by the real tool, and whose serial ports are then left alone."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

import tomlkit

import tebed_device
from tebed.boards.esp32.build import load_build
from tebed.boards.flash import Flasher
from tebed.fleet.broker import shared_broker
from tebed.lab.config import TEMPLATE_PATH, Lab, load_lab
from tebed.virtual.bench import Bench
from tebed.virtual.serial_board import BlankBoard

from .mosquitto import free_port

WIFI_PASSWORD = 'it\'s "Größe" \\ 密码'


def changed_source(folder: Path, edits: Mapping[str, tuple[str, str] | str]) -> Path:
    """A copy of device/. An edit is text to append to a file, or text in it and its replacement."""
    unwanted = shutil.ignore_patterns("telosb", "__pycache__")
    shutil.copytree(Path(tebed_device.__file__).parent, folder, ignore=unwanted)
    for name, edit in edits.items():
        path = folder / name
        text = path.read_text() if path.exists() else ""
        assert isinstance(edit, str) or edit[0] in text, (name, edit)
        path.write_text(text + edit if isinstance(edit, str) else text.replace(*edit))
    return folder


class FlashedLab(ExitStack):
    def __init__(
        self,
        folder: Path,
        count: int = 14,
        port: int | None = None,
        pystones_per_s: int | None = None,
        **radio: int,
    ) -> None:
        """The first boards of the template. With no `port` of a broker on loopback, the embedded one."""
        super().__init__()
        self._pystones_per_s = pystones_per_s
        self.config = folder / "testbed.toml"
        self.settings: Any = tomlkit.parse(TEMPLATE_PATH.read_text()).unwrap()
        self.settings["broker"] = {"host": "127.0.0.1", "port": port} if port else {"port": free_port()}
        self.settings["wifi"] = {"ssid": "Café 'lab'"}
        self.settings["radio"] |= radio
        self.settings["boards"] = [
            board | {"mac": f"02:00:00:00:01:{index:02x}"}
            for index, board in enumerate(self.settings["boards"][:count])
        ]
        self.save()
        (folder / "secrets.toml").write_text(tomlkit.dumps({"wifi_password": WIFI_PASSWORD}), "utf-8")

    def __enter__(self) -> Self:
        lab = self.lab
        with ExitStack() as exits:
            exits.enter_context(shared_broker(lab))
            self.bench = exits.enter_context(
                Bench(lab, lab.layout, BlankBoard, pystones_per_s=self._pystones_per_s)
            )
            self.push(exits.pop_all())
        return self

    @property
    def lab(self) -> Lab:
        return load_lab(self.config)

    def save(self) -> None:
        self.config.write_text(tomlkit.dumps(self.settings), "utf-8")

    def flash(self, source: Path | None = None) -> None:
        flasher = Flasher(self.lab, list(self.bench.ports.values()), build=load_build(source))
        outcomes = flasher.flash(lambda *_: None, lambda _: False)
        assert all(outcome.ok for outcome in outcomes), outcomes

    def command(self, *arguments: object) -> list[str]:
        return [sys.executable, "-m", "tebed", *map(str, arguments), "--config", str(self.config)]

    def tebed(self, *arguments: object) -> tuple[int, Any]:
        """The exit status and JSON of a command that has no port in reach."""
        environment = os.environ | {"TEBED_PORTS": str(self.config.with_name("no-port"))}
        done = subprocess.run(
            self.command(*arguments, "--json"),
            env=environment,
            cwd=self.config.parent,
            stdout=subprocess.PIPE,
        )
        return done.returncode, json.loads(done.stdout or "null")
