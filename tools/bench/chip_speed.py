"""Virtual boards at chip speed: small workloads, the experiments, an update, withdrawals and the host's load.

    python tools/benchmark.py chip_speed [PART ...] [--times 10] [--pystones 760]

Exits with 1 if a target is missed. docs/virtual-boards.md has what the workloads take in a chip emulator.
"""

import argparse
import json
import statistics
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path
from struct import pack
from tempfile import TemporaryDirectory

import mpy_cross  # type: ignore[import-untyped]
import psutil
from rigs.flashed import FlashedLab, changed_source
from rigs.slow_board import run_slowly

from bench.updates import CHANGE, JOIN_S
from tebed.experiment.api import Experiment
from tebed.experiment.scenario import load_scenario
from tebed.experiment.series import play
from tebed.lab.config import TEMPLATE_PATH, load_lab
from tebed.theory.exact import localizable_nodes
from tebed.virtual import chip_speed
from tebed_device.protocol.node import Node
from tebed_device.protocol.ticks import Timing

LAB = load_lab(TEMPLATE_PATH)
WORK = Path(__file__).with_name("chip_work.py")
NEIGHBOURS, RECORDED_MS, STEP_MS = 20, 15_000, 5
BEACONS = {2: (0, 0), 3: (0, 1000), 4: (1000, 0)}
MOST_UPDATE_S = 30
VICTIMS = {"A": "a beacon", "9": "a support"}  # in Experiment 1's network
WATCH_S = 15


def recorded_frames() -> bytes:
    """For chip_work.py: what node 1 hears, and when it ticks, among neighbours that all hear each other."""
    nodes = [Node(address, 1, address, 0, "te", BEACONS.get(address)) for address in range(1, NEIGHBOURS + 2)]
    record = b""
    for now in range(0, RECORDED_MS, STEP_MS):
        for node in nodes:
            if now >= node.wake_at:
                node.tick(now)
                record += pack("<IB", now, 0) * (node is nodes[0])
            while node.outbox:
                frame = bytes(node.outbox.pop(0))
                record += (pack("<IB", now, len(frame)) + frame) * (node is not nodes[0])
                for other in nodes:
                    if other is not node:
                        other.receive(frame, now, -50)
    return record


def write_work(folder: Path) -> list[Path]:
    (folder / "frames.bin").write_bytes(recorded_frames())
    subprocess.run([mpy_cross.mpy_cross, "-s", WORK.name, "-o", folder / "chip_work.mpy", WORK], check=True)
    return [folder / "frames.bin", folder / "chip_work.mpy"]


def used_s() -> float:
    """The processor time of all that this process has started."""
    own = psutil.Process()
    return float(sum(own.cpu_times()[2:4]) + sum(sum(child.cpu_times()[:2]) for child in own.children()))


def workloads(folder: Path, times: int) -> bool:
    files, program = write_work(folder), "import chip_work; chip_work.main()"
    on_host = [run_slowly(folder, program, chip_speed.PYSTONES_PER_S) for _ in range(times)]
    with FlashedLab(folder, 1, pystones_per_s=chip_speed.PYSTONES_PER_S) as rig:
        rig.flash()
        remote = [sys.executable, "-m", "mpremote", "connect", *rig.bench.ports.values()]
        subprocess.run([*remote, "cp", *files, ":"], check=True, stdout=subprocess.DEVNULL)
        on_littlefs = [subprocess.check_output([*remote, "exec", program], text=True) for _ in range(times)]
    columns = [[dict(json.loads(output)) for output in outputs] for outputs in (on_host, on_littlefs)]
    print(f"{f'ms, median of {times}':32}{'host files':>12}{'LittleFS':>12}")
    for name in columns[0][0]:
        medians_ms = [statistics.median(run[name] for run in runs) / 1000 for runs in columns]
        print(f"{name:32}" + "".join(f"{each:12.2f}" for each in medians_ms))
    return True


def experiments(_folder: Path, times: int) -> bool:
    """Each has 14 boards: those that its network leaves out stand by, in earshot but with no link."""
    passed = True
    for name in ("experiment1", "experiment2"):
        plan, passes = load_scenario(name, LAB), 0
        spare = [node for node in LAB.addresses if node not in plan.network.nodes]
        apart = {node: (-100.0 * place, 0.0) for place, node in enumerate(spare, 1)}
        network = replace(
            plan.network, nodes=(*plan.network.nodes, *spare), positions={**plan.network.positions, **apart}
        )
        for _ in range(times):
            bed = Experiment(
                network, lab=LAB, virtual=True, range_m=plan.range_m, hold_ms=plan.hold_ms, chip_speed=True
            )
            outcome = play(plan, bed)
            passes += outcome["passed"]
            if not outcome["passed"]:
                print(" ", outcome["error"] or [check for check in outcome["checks"] if not check["ok"]])
        print(f"{name}: {passes} of {times} passed with the paper's sequences", flush=True)
        passed &= passes == times
    return passed


def update(folder: Path, times: int) -> bool:
    with FlashedLab(folder, pystones_per_s=chip_speed.PYSTONES_PER_S) as rig:
        rig.bench.medium.set_joining(takes_s=JOIN_S)
        rig.flash()
        passed = rig.tebed("provision")[0] == 0
        for turn in range(1, times + 1):
            source = changed_source(folder / str(turn), {"protocol/te.py": CHANGE * turn})
            began, before_s = time.monotonic(), used_s()
            status, result = rig.tebed("update", "--source", source)
            seconds = time.monotonic() - began
            written = {board["files_written"] for board in result["boards"]}
            print(f"update of 14 boards: {seconds:.1f} s (target {MOST_UPDATE_S}), files a board: {written}")
            print(f"  the boards and the command took {used_s() - before_s:.1f} s of the host's processor")
            for board in result["boards"]:
                if board["error"]:
                    print(f"  node {board['node']}: {board['error']}")
            passed &= status == 0 and seconds < MOST_UPDATE_S and written == {1}
    return passed


def withdrawal_s(victim: str) -> float:
    """From the power cut until the host has heard that the last LED which no longer holds is out."""
    plan = load_scenario("experiment1", LAB)
    network = replace(plan.network, beacons=frozenset("12A"))
    links = frozenset(link for link in network.links if victim not in link)
    holding = localizable_nodes(replace(network, links=links, beacons=network.beacons - {victim})) | {victim}
    with Experiment(network, lab=LAB, virtual=True, range_m=plan.range_m, chip_speed=True) as bed:

        def untrue() -> set[str]:
            return {node for node, state in bed.states.items() if state == "localizable"} - holding

        bed.wait_until_quiet()
        assert untrue()
        began = time.monotonic()
        bed.power_off(victim)
        bed.fleet.wait_for(lambda: not untrue(), 60)
        return time.monotonic() - began


def withdrawals(_folder: Path, times: int) -> bool:
    stated_s, passed = Timing(LAB.radio.repeat_ms).withdrawal_ms(1) / 1000, True
    for victim, role in VICTIMS.items():
        worst_s = max(withdrawal_s(victim) for _ in range(times))
        print(f"{role} loses power: LEDs out in {worst_s:.1f} s, worst of {times} (stated {stated_s:.0f})")
        passed &= worst_s <= stated_s
    return passed


def host_load(_folder: Path, _times: int) -> bool:
    for is_slow in (False, True):
        with Experiment(lab=LAB, virtual=True, chip_speed=is_slow) as bed:
            bed.wait_until_quiet()
            before_s = used_s()
            bed.wait(WATCH_S)
            share = (used_s() - before_s) / WATCH_S
        print(f"14 boards and their medium at {'chip' if is_slow else 'host'} speed: {share:.1%} of a core")
    return True


PARTS = {part.__name__: part for part in (workloads, experiments, update, withdrawals, host_load)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; by default all")
    parser.add_argument("--times", type=int, default=3, choices=range(1, 101), metavar="N")
    parser.add_argument("--pystones", type=int, default=chip_speed.PYSTONES_PER_S, help="a second")
    options = parser.parse_args()
    if unknown := set(options.parts) - PARTS.keys():
        parser.error(f"there is no part {', '.join(unknown)}. Choose from {', '.join(PARTS)}.")
    chip_speed.PYSTONES_PER_S, passed = options.pystones, True
    for name in options.parts or PARTS:
        with TemporaryDirectory() as folder:
            passed &= PARTS[name](Path(folder), options.times)
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
