"""Follows docs/hardware.md as a new user would, from the box to both experiments. Fails if a command does.

The commands and settings are read from the guide. The 14 boards mix classic, S3 and C3 behaviour; some hold a
demo or a MicroPython of their own, joins take seconds, and two boards are too quiet at first. Only addresses
differ from a user's: the broker, and a mirror of made-up MicroPython images, are on loopback.
"""

import argparse
import io
import os
import random
import re
import shlex
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, chdir, closing, contextmanager, redirect_stderr, redirect_stdout
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from unittest.mock import patch

import tomlkit
from rigs.mosquitto import free_port
from rigs.usb.board import DevBoard
from rigs.usb.hub import Hub
from rigs.usb.images import image_for

from tebed import cli
from tebed.boards.esp32.images import RELEASE, RELEASE_BOARDS
from tebed.lab.config import Lab
from tebed.network.model import Network
from tebed.virtual.guardian import Guardian
from tebed.virtual.medium import AccessPoint, Medium
from tebed.virtual.slot import Slot

GUIDE = Path(__file__).parents[1] / "docs/hardware.md"
CHIPS = ["ESP32"] * 5 + ["ESP32-S3"] * 5 + ["ESP32-C3"] * 4
PASSWORD = 'it\'s "Größe"'


class Keyboard(io.StringIO):
    def isatty(self) -> bool:
        return True


class Mirror(SimpleHTTPRequestHandler):
    def log_message(self, *_: Any, **__: Any) -> None:
        pass


def steps() -> Iterator[tuple[str, str]]:
    """Each block of settings and each command, with its language."""
    text = GUIDE.read_text().partition("## Set up")[2].partition("## Hardware tests")[0]
    for language, block in re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL):
        if language == "toml":
            yield language, block
        elif language == "sh":
            yield from ((language, command.strip()) for command in re.split(r"\n|&&", block.strip()))


@contextmanager
def desk(chance: random.Random) -> Iterator[Path]:
    """The boards, plugged in, and their access point. Gives an empty folder."""
    with ExitStack() as exits:
        guardian = exits.enter_context(closing(Guardian()))
        folder, names = guardian.folder, [str(number) for number in range(1, len(CHIPS) + 1)]
        macs = {name: f"02:00:00:00:01:{int(name):02x}" for name in names}
        medium = Medium(macs, Lab().radio, AccessPoint("my-lab", PASSWORD, 11), guardian)
        exits.callback(medium.close)
        medium.place(Network(tuple(names), frozenset(), frozenset(), {}), on_one_desk=True)
        hub = exits.enter_context(Hub(folder))
        least_dbm = dict(zip(chance.sample(names, 2), (8, 15), strict=True))
        for name, chip in zip(names, chance.sample(CHIPS, len(CHIPS)), strict=True):
            medium.set_joining(name, takes_s=chance.uniform(2, 6), least_dbm=least_dbm.get(name, 0))
            (folder / name).mkdir()
            slot = Slot(name, macs[name], folder / name, medium.port, guardian, Lab())
            holds = chance.choice([b"", image_for(chip, b"demo"), image_for(chip)])
            board = DevBoard(slot, hub, chip, holds, enumeration_s=chance.uniform(0.2, 1.5))
            exits.callback(board.close)
            board.power_on(boot_held=chip != "ESP32" and chance.random() < 0.25)
            (folder / f"{RELEASE_BOARDS[chip]}-{RELEASE}.bin").write_bytes(image_for(chip))
        mirror = exits.enter_context(ThreadingHTTPServer(("127.0.0.1", 0), partial(Mirror, directory=folder)))
        threading.Thread(target=mirror.serve_forever, daemon=True).start()
        exits.callback(mirror.shutdown)
        inherited = {name: "" for name in os.environ if re.match("TEBED_.*(PASSWORD|KEY)", name)}
        own = {"TEBED_MICROPYTHON_URL": f"http://127.0.0.1:{mirror.server_port}", "no_proxy": "127.0.0.1"}
        exits.enter_context(patch.dict(os.environ, inherited | own, TEBED_CACHE=str(folder / "cache")))
        time.sleep(2)  # as long as an S3 takes to show its port
        yield folder


def write_settings(block: str) -> None:
    settings: Any = tomlkit.parse(block).unwrap()
    if "wifi_password" in settings:
        path, settings = Path("secrets.toml"), dict.fromkeys(settings, PASSWORD)
        path.write_text(tomlkit.dumps(settings))
        return
    settings["broker"] |= {"lan_address": "127.0.0.1", "port": free_port()}
    lab: Any = tomlkit.parse(Path("testbed.toml").read_text())
    for table, values in settings.items():
        lab[table].update(values)
    Path("testbed.toml").write_text(tomlkit.dumps(lab))


def run(words: list[str], screen: io.StringIO) -> bool:
    """In this process, which alone sees the hub. The user answers every question with a yes."""
    try:
        with (
            patch.multiple(sys, argv=words, stdin=Keyboard("y\n" * 9)),
            redirect_stdout(screen),
            redirect_stderr(screen),
        ):
            cli.main()
    except SystemExit as stop:
        return not stop.code
    return True


def follow(seed: int, verbose: bool) -> bool:
    with desk(random.Random(seed)) as folder, chdir(folder):
        for language, step in steps():
            if language == "toml":
                write_settings(step)
            elif (words := shlex.split(step, comments=True))[0] == "cd":
                os.chdir(words[1])
            else:
                began, screen = time.monotonic(), io.StringIO()
                has_passed = run(words, screen)
                print(f"  {shlex.join(words):28}{time.monotonic() - began:5.1f} s", flush=True)
                if verbose or not has_passed:
                    print(screen.getvalue())
                if not has_passed:
                    return False
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--times", type=int, default=1)
    parser.add_argument("--seed", type=int, default=1, help="of the first desk")
    parser.add_argument("--verbose", action="store_true", help="show what each command prints")
    options = parser.parse_args()
    if sum(step.startswith("tebed run experiment") for _, step in steps()) != 2:
        parser.error(f"{GUIDE} does not lead to both experiments")
    passes = 0
    for seed in range(options.seed, options.seed + options.times):
        print(f"desk {seed}", flush=True)
        passes += follow(seed, options.verbose)
    print(f"{passes} of {options.times} passed")
    return int(passes < options.times)


if __name__ == "__main__":
    sys.exit(main())
