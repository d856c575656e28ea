"""The share of a core that `tebed status` takes to follow 400 nodes, with the live view on a terminal.

This tool plays the nodes of the paper's network through Mosquitto, which it needs: first at rest, and then
with every node changing its verdict at each heartbeat and links coming and going.
"""

import argparse
import random
import sys
import tempfile
import threading
import time
from collections import deque
from pathlib import Path

import psutil
from rigs import messages
from rigs.mosquitto import Mosquitto
from rigs.terminal import Terminal

from tebed.fleet.connection import Connection
from tebed.lab.config import load_lab
from tebed.lab.topics import node_topic
from tebed.network.beacons import beacon_positions_mm
from tebed.network.generators import paper_network
from tebed.network.model import Network

HEARTBEAT_S = 2
MOST_PERCENT = {"at rest": 15, "in turmoil": 50}


class Players:
    def __init__(self, network: Network, connection: Connection) -> None:
        self._network, self._connection = network, connection
        self._beacons = beacon_positions_mm(network)
        self._seq = self._beats = 0
        self._random = random.Random(0)

    def beat(self, turmoil: bool) -> None:
        """One status from each node, spread over a heartbeat."""
        began, self._beats = time.monotonic(), self._beats + 1
        self._seq += turmoil
        lapsed = set(self._random.sample(self._network.nodes, 20 * turmoil))
        state = ("flexible", "rigid")[self._seq % 2]
        for index, node in enumerate(self._network.nodes):
            time.sleep(max(began + HEARTBEAT_S * index / len(self._network.nodes) - time.monotonic(), 0))
            topic, others = node_topic("lab", node), self._network.neighbours[node]
            if turmoil:
                self._connection.publish(f"{topic}/event", messages.event(self._seq - 1, state=state))
            status = messages.status(
                self._seq,
                address=int(node),
                verdict=messages.verdict(state),
                settings={"beacon": self._beacons.get(node)},
                neighbours=[[int(other), -60, lapsed.isdisjoint((node, other))] for other in others],
                links=[[int(other), 90, 90, self._beats, self._beats] for other in others],
                counters={"received": self._beats},
            )
            self._connection.publish(f"{topic}/status", status)


def measure(folder: Path, network: Network, beats: int) -> dict[str, float]:
    percents = {}
    connection = Connection(load_lab(folder / "testbed.toml"), lambda *_: None, ["unused"])
    with connection, Terminal("status", cwd=folder, columns=160, rows=50) as screen:
        screen.read_until("exact answer")
        reader = threading.Thread(target=deque, args=[screen.frames(), 0])
        reader.start()
        players, host = Players(network, connection), psutil.Process(screen.process.pid)
        try:
            for _ in range(3):
                players.beat(turmoil=False)
            for phase in MOST_PERCENT:
                host.cpu_percent()
                for _ in range(beats):
                    players.beat(turmoil=phase == "in turmoil")
                percents[phase] = host.cpu_percent()
        finally:
            screen.process.terminate()
            reader.join()
    return percents


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cell-size", type=float, default=2.4, metavar="N")
    parser.add_argument("--seconds", type=int, default=16, help="of each phase")
    options = parser.parse_args()
    network = paper_network(0.1, options.cell_size, seed=0)
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        boards = (f'[[boards]]\nid = "{n}"\nx = {x}\ny = {y}\n' for n, (x, y) in network.positions.items())
        lab = f'[broker]\nhost = "127.0.0.1"\nport = {broker.port}\n' + "".join(boards)
        Path(name, "testbed.toml").write_text(lab)
        percents = measure(Path(name), network, options.seconds // HEARTBEAT_S)
    print(f"{len(network.nodes)} nodes, {len(network.links)} links")
    for phase, percent in percents.items():
        print(f"  {phase}: {percent:.1f}% of a core (at most {MOST_PERCENT[phase]})")
    return 0 if all(percents[phase] <= most for phase, most in MOST_PERCENT.items()) else 1


if __name__ == "__main__":
    sys.exit(main())
