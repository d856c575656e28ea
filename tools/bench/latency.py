"""How long a transition takes to reach the screen of `tebed status`, with 14 virtual boards.

The clock starts before a command to become a beacon, or to cease to be one, is sent to a node, and stops when
the terminal has been sent that node's new row. So each figure includes the command's way to the node.
"""

import argparse
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from rigs.mosquitto import free_port
from rigs.terminal import Terminal

from tebed.fleet.connection import Connection
from tebed.fleet.provisioning import configure
from tebed.lab.config import TEMPLATE_PATH, load_lab
from tebed.lab.topics import node_topic

MOST_MS = 200
NODE = "8"


def measure(folder: Path, count: int) -> list[float]:
    lab, latencies_ms = load_lab(folder / "testbed.toml"), []
    with Terminal("virtual", cwd=folder) as bench:
        bench.read_until("boards are up")
        with (
            Terminal("status", cwd=folder) as screen,
            Connection(lab, lambda *_: None, [f"{node_topic(lab.name, NODE)}/ack"]) as line,
        ):
            frames = screen.frames()

            def shown_at(text: str, present: bool) -> float:
                return float(next(at for at, lines in frames if (text in "".join(lines)) == present))

            shown_at("9 localizable", True)
            for turn in range(count):
                is_beacon = turn % 2 == 0
                time.sleep(random.uniform(0, 0.1))  # so as not to fall into step with the redraws
                began = time.monotonic()
                position = [2500, -866] if is_beacon else None
                line.publish(f"{node_topic(lab.name, NODE)}/command", configure({"beacon": position}))
                latencies_ms.append(1000 * (shown_at(f" {NODE}  beacon", is_beacon) - began))
    return latencies_ms


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    count = parser.parse_args().count
    with tempfile.TemporaryDirectory() as name:
        port = free_port()
        lab_text = TEMPLATE_PATH.read_text().replace("[broker]", f"[broker]\nport = {port}")
        Path(name, "testbed.toml").write_text(lab_text)
        latencies_ms = measure(Path(name), count)
    median, high = statistics.median(latencies_ms), statistics.quantiles(latencies_ms, n=20)[-1]
    print(f"{count} transitions: median {median:.0f} ms, worst {max(latencies_ms):.0f} ms")
    print(f"95th percentile: {high:.0f} ms (at most {MOST_MS})")
    return 0 if high <= MOST_MS else 1


if __name__ == "__main__":
    sys.exit(main())
