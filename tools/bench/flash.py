"""Times `tebed flash` against a shell loop of `mpremote cp`, on blank virtual boards paced at 115200 baud.

Both copy the same compiled files, and flash also waits until every board is at the broker. Fails unless flash
is 14 times faster and a second flash writes nothing.
"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import tomlkit
from rigs.mosquitto import free_port

from tebed.boards.cache import write_whole
from tebed.boards.esp32.build import load_build
from tebed.boards.ports import BAUD
from tebed.lab.config import Lab, load_lab
from tebed.lab.identity import IDENTITY_FILE, identity_of
from tebed.virtual.guardian import Guardian
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.serial_board import BlankBoard
from tebed.virtual.slot import Slot

TARGET = 14
LOOP = 'for port; do "$0" -m mpremote connect "$port" cp -r * : || exit; done'


@contextmanager
def blank_ports(lab: Lab) -> Iterator[list[str]]:
    with ExitStack() as exits:
        guardian = exits.enter_context(closing(Guardian()))
        ports = []
        for board in lab.boards:
            (folder := guardian.folder / board.id).mkdir()
            blank = BlankBoard(Slot(board.id, str(board.mac), folder, 0, guardian, lab), BAUD)
            exits.enter_context(closing(blank)).power_on()
            ports.append(str(blank.port))
        yield ports


def timed(command: list[str], folder: Path) -> tuple[float, bytes]:
    start = time.monotonic()
    result = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE)
    if result.returncode:
        sys.exit(f"failed: {result.stdout.decode()}")
    return time.monotonic() - start, result.stdout


def flash(ports: list[str], folder: Path) -> tuple[float, int]:
    command = [sys.executable, "-m", "tebed", "flash", "--json", *(f"--port={port}" for port in ports)]
    seconds, output = timed(command, folder)
    return seconds, sum(board["files_written"] for board in json.loads(output)["boards"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boards", type=int, default=14, choices=range(1, 65), metavar="N")
    count = parser.parse_args().boards
    with TemporaryDirectory() as name:
        folder = Path(name)
        boards = [{"id": str(n), "mac": f"02:00:00:00:00:{n:02x}"} for n in range(1, count + 1)]
        config = {"broker": {"port": free_port()}, "boards": boards}
        (folder / "testbed.toml").write_text(tomlkit.dumps(config))
        lab = load_lab(folder / "testbed.toml")
        build = load_build()
        files = build.files(find_interpreter().mpy_version) | {
            **{path.lstrip("/"): source for path, source in build.starters.items()},
            IDENTITY_FILE: json.dumps(identity_of(lab.boards[0], lab)).encode(),
        }
        for path, data in files.items():
            write_whole(folder / "board" / path, data)
        print(f"{count} boards, each {len(files)} files of {sum(map(len, files.values())):,} bytes in all")

        with blank_ports(lab) as ports:
            first_s, first_files = flash(ports, folder)
            print(f"tebed flash        {first_s:6.1f} s  {first_files} files written", flush=True)
            second_s, second_files = flash(ports, folder)
            print(f"tebed flash again  {second_s:6.1f} s  {second_files} files written", flush=True)
        with blank_ports(lab) as ports:
            loop_s, _ = timed(["sh", "-c", LOOP, sys.executable, *ports], folder / "board")
    print(f"mpremote cp loop   {loop_s:6.1f} s  {loop_s / first_s:.1f} times as long (target: {TARGET})")
    return 0 if loop_s / first_s >= TARGET and second_files == 0 else 1


if __name__ == "__main__":
    sys.exit(main())
