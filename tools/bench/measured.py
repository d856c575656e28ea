"""Run the whole Intel Lab table on 54 virtual boards. Exits with 1 unless every run passes.

    python tools/benchmark.py measured --data FOLDER [--algorithm te+] [--runs 1] [options of tebed run]

FOLDER (or TEBED_DATA) holds intel-lab/.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from tebed.network.measured_file import load_measured
from tebed.theory.exact import localizable_nodes

BEACONS = "1,2,24,50"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--data", type=Path, default=os.environ.get("TEBED_DATA"))
    parser.add_argument("--algorithm", default="te+")
    parser.add_argument("--runs", type=int, default=1)
    options, more = parser.parse_known_args()
    if not options.data:
        parser.error("give --data")
    data = options.data.resolve() / "intel-lab"
    links, nodes = data / "conn_scaled_1.00.txt", data / "mote_locs.txt"
    wanted = localizable_nodes(load_measured(links, nodes, BEACONS).over())
    network = f"--nodes={nodes}", f"--links={links}", f"--beacons={BEACONS}", "--measured"
    command = sys.executable, "-m", "tebed", "run", *network, f"--algorithm={options.algorithm}", *more
    passes = 0
    for _ in range(options.runs):
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                [*command, "--virtual", "--json"], cwd=folder, capture_output=True, text=True
            )
        outcome = json.loads(done.stdout or "{}")
        if "exact" not in outcome:
            sys.exit(done.stderr)
        exact = outcome["exact"]
        held = wanted.intersection(exact["found"])
        passes += outcome["passed"]
        print(
            f"{'passed' if outcome['passed'] else 'FAILED'} in {outcome['seconds']:.0f} s: found "
            f"{len(exact['found'])} of {len(exact['localizable'])}, and {len(held)} "
            f"of the {len(wanted)} over links of 0.3 and better; {outcome['withdrawals']} withdrawals",
            outcome["error"] or "",
            *(line for check in outcome["checks"] for line in check["differences"]),
            flush=True,
        )
    return 0 if passes == options.runs else 1


if __name__ == "__main__":
    sys.exit(main())
