"""Times `tebed update` on 14 flashed virtual boards, through Mosquitto and through the embedded broker.

The command has no serial port in reach, and is timed from its start until every board is a node again.
Both experiments are then run on the updated boards. Fails if a target is missed.
"""

import argparse
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory

from rigs.flashed import FlashedLab, changed_source
from rigs.mosquitto import Mosquitto

from tebed.boards.esp32.build import load_build
from tebed.virtual.interpreter import find_interpreter

TARGETS_S = {"nothing": 15, "one file": 15, "whole build": 60}
JOIN_S = 3  # as in `tebed virtual --blank`
CHANGE = "\nCHANGED = True\n"  # a comment would leave the bytecode as it is


def measure(folder: Path, broker: str, count: int) -> bool:
    sources = [name.removeprefix("tebed_device/") for name in load_build().files(None)]
    modules = [name for name in sources if not name.endswith("__init__.py")]  # a build leaves those out
    version = find_interpreter().mpy_version
    file_counts = {"nothing": 0, "one file": 1, "whole build": len(load_build().files(version))}
    edits = {
        "nothing": {},
        "one file": {"protocol/te.py": CHANGE},
        "whole build": dict.fromkeys(modules, CHANGE * 2),
    }
    passed = True
    with ExitStack() as exits:
        port = exits.enter_context(Mosquitto(folder)).port if broker == "mosquitto" else None
        rig = exits.enter_context(FlashedLab(folder, count, port))
        rig.bench.medium.set_joining(takes_s=JOIN_S)
        rig.flash()
        passed &= rig.tebed("provision")[0] == 0
        for name, edit in edits.items():
            source = changed_source(folder / name, edit)
            began = time.monotonic()
            status, result = rig.tebed("update", "--source", source)
            seconds = time.monotonic() - began
            written = {board["files_written"] for board in result["boards"]}
            print(
                f"{broker:10} {name:12} {seconds:5.1f} s (target {TARGETS_S[name]}), files a board: {written}"
            )
            for board in result["boards"]:
                if board["error"]:
                    print(f"  node {board['node']}: {board['error']}")
            passed &= status == 0 and seconds < TARGETS_S[name] and written == {file_counts[name]}
        for experiment in ("experiment1", "experiment2") if count == 14 else ():
            status = rig.tebed("run", experiment)[0]
            print(f"{broker:10} {experiment:12} {'FAILED' if status else 'passed'}", flush=True)
            passed &= status == 0
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--broker", choices=["mosquitto", "embedded"], help="only this one")
    parser.add_argument("--boards", type=int, default=14, choices=range(1, 15), metavar="N")
    arguments = parser.parse_args()
    passed = True
    for broker in [arguments.broker] if arguments.broker else ["mosquitto", "embedded"]:
        with TemporaryDirectory() as folder:
            passed &= measure(Path(folder), broker, arguments.boards)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
