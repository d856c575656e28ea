"""Read every format at 3,000 and 30,000 nodes, and refuse every hostile file, each in a fresh process.

    python tools/benchmark.py formats [scaling|hostile]

Times are CPU seconds, in scaling the better of two. Exits with 1 if a target is missed. Takes a few minutes.
"""

import json
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from rigs import network_writers as writers
from rigs.hostile_files import HOSTILE

from tebed.network.links import disk_links
from tebed.network.model import Network

RANGE_M = 60.0
SIZES, MATRIX_SIZES = (3_000, 30_000), (949, 3_000)  # each pair of files differs tenfold
MOST_GROWTH = 1.5  # of the cost of a byte
MOST_SECONDS, MOST_MB = 2, 500

# Linux's VmHWM starts afresh with each program, unlike the peak that getrusage reports.
_READER = """
import json, re, sys, time
from pathlib import Path
import networkx, openpyxl, pyproj
from tebed.network.load import load_network
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1000
path, is_links = Path(sys.argv[1]), sys.argv[2] == "links"
before, start = peak(), time.process_time()
nodes, links, range_m = (None, path, None) if is_links else (path, None, float(sys.argv[2]))
network = load_network(nodes, links, None, range_m, None, lambda _: None)
print(json.dumps({"s": time.process_time() - start, "mb": peak() - before, "links": len(network.links)}))
"""
_COMMAND = """
import atexit, json, re, time
from pathlib import Path
from tebed.cli import main
def peak(): return int(re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())[1]) / 1000
atexit.register(lambda: print(json.dumps({"s": time.process_time(), "mb": peak()})))
main()
"""


def scattered(count: int) -> Network:
    """About ten neighbours each."""
    draw, side = random.Random(count), RANGE_M * math.sqrt(math.pi * count / 10)
    points = {
        str(n): (round(draw.uniform(0, side), 2), round(draw.uniform(0, side), 2))
        for n in range(1, count + 1)
    }
    return Network(tuple(points), disk_links(points, RANGE_M), positions=points)


def cost(name: str, network: Network, path: Path) -> dict[str, Any]:
    if name in writers.DEGREES:
        writers.DEGREES[name](writers.in_degrees(network, 45, 5), path)
    else:
        (writers.NODES | writers.LINKS | writers.WHOLE)[name](network, path)
    how = "links" if name in writers.LINKS | writers.WHOLE else str(RANGE_M)
    runs = (json.loads(subprocess.check_output([sys.executable, "-c", _READER, path, how])) for _ in range(2))
    result: dict[str, Any] = min(runs, key=lambda run: run["s"])
    assert math.isclose(result["links"], len(network.links), rel_tol=1e-4), name  # two maps differ a little
    return result | {"bytes": path.stat().st_size}


def scaling(path: Path) -> bool:
    networks = {count: scattered(count) for count in {*SIZES, *MATRIX_SIZES}}
    met = True
    for name in (*writers.NODES, *writers.DEGREES, *writers.LINKS, *writers.WHOLE):
        sizes = MATRIX_SIZES if name == "matrix" else SIZES
        small, large = (cost(name, networks[count], path) for count in sizes)
        file, time, memory = (large[key] / max(small[key], 1e-3) for key in ("bytes", "s", "mb"))
        print(
            f"{name:17} {sizes[0]:5,} nodes: {small['s']:4.2f} s, {small['mb']:3.0f} MB; "
            f"{sizes[1]:6,}: {large['s']:5.2f} s, {large['mb']:3.0f} MB. "
            f"File x{file:.1f}, time x{time:.1f}, memory x{memory:.1f}"
        )
        met &= max(time, memory) <= MOST_GROWTH * file
    return met


def hostile(path: Path) -> bool:
    met = True
    for name, (content, refusal) in HOSTILE.items():
        path.write_bytes(content())
        command = [sys.executable, "-c", _COMMAND, "analyze", f"--nodes={path}", f"--range={RANGE_M}"]
        done = subprocess.run(command, capture_output=True, text=True)
        result, is_refused = json.loads(done.stdout), done.returncode == 2 and refusal in done.stderr
        print(
            f"{name:36} {result['s']:4.2f} s, {result['mb']:3.0f} MB{'' if is_refused else ', NOT REFUSED'}"
        )
        met &= is_refused and result["s"] < MOST_SECONDS and result["mb"] < MOST_MB
    return met


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        results = [
            part(Path(folder, "file")) for part in (scaling, hostile) if sys.argv[1:] in ([], [part.__name__])
        ]
    met = bool(results) and all(results)
    print("targets met" if met else "TARGET MISSED")
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
