"""The orchestrator's memory over a million events, which go through Mosquitto to the record and the view.

This tool plays the 14 nodes of the lab, and `tebed run` runs a scenario that only waits. Needs Mosquitto.
"""

import argparse
import json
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
from tebed.fleet.events import Json
from tebed.lab.config import TEMPLATE_PATH, Lab, load_lab
from tebed.lab.topics import lab_topic, node_topic
from tebed_device.control.journal import SEQ_MASK

MOST_GROWTH_MB = 2
EVENTS_PER_ROUND = 50  # of each node


class Chatterers:
    """Nodes with no links that confirm every command, and report transitions as fast as they are recorded."""

    def __init__(self, lab: Lab) -> None:
        self._topics = {node_topic(lab.name, node): address for node, address in lab.addresses.items()}
        self._seq, self._epoch = 0, 1
        self.connection = Connection(lab, self._answer, [f"{lab_topic(lab.name)}/node/+/command"])

    def heartbeat(self) -> None:
        for topic, address in self._topics.items():
            status = messages.status(self._seq, first_seq=self._seq, address=address)
            self.connection.publish(f"{topic}/status", status)

    def round(self) -> int:
        for _ in range(EVENTS_PER_ROUND):
            event = messages.event(self._seq, state=("flexible", "rigid")[self._seq % 2], step=self._seq)
            for topic in self._topics:
                self.connection.publish(f"{topic}/event", event)
            self._seq = (self._seq + 1) & SEQ_MASK
        self.heartbeat()
        return EVENTS_PER_ROUND * len(self._topics)

    def _answer(self, topic: str, command: Json) -> None:
        self._epoch = command.get("epoch", self._epoch)
        ack = {"id": command.get("id"), "ok": True, "epoch": self._epoch}
        self.connection.publish(topic.removesuffix("command") + "ack", ack)


def measure(folder: Path, total: int) -> list[float]:
    """Resident megabytes after each tenth of the events."""
    nodes, record = Chatterers(load_lab(folder / "testbed.toml")), folder / "run/events.jsonl"
    sizes_mb: list[float] = []
    with nodes.connection, Terminal("run", "wait.toml", "--out=run", cwd=folder) as view:
        reader = threading.Thread(target=deque, args=[view.frames(), 0])
        reader.start()
        try:
            while not (record.exists() and b'"step","number"' in record.read_bytes()):
                nodes.heartbeat()
                time.sleep(0.2)
            sent = recorded = 0
            with record.open("rb") as file:
                while recorded < total and view.process.poll() is None:
                    sent += nodes.round() if sent - recorded < 1000 and sent < total else 0
                    while (line := file.readline()).endswith(b"\n"):
                        recorded += json.loads(line)["type"] == "state"
                    file.seek(-len(line), 1)
                    if recorded >= total * (len(sizes_mb) + 1) / 10:
                        sizes_mb.append(psutil.Process(view.process.pid).memory_info().rss / 1e6)
                        print(f"{recorded:>10,} events recorded  {sizes_mb[-1]:6.1f} MB", flush=True)
                    time.sleep(0.005)
        finally:
            view.process.terminate()
            reader.join()
    return sizes_mb


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=1_000_000)
    total = parser.parse_args().events
    with tempfile.TemporaryDirectory() as name, Mosquitto(Path(name)) as broker:
        folder = Path(name)
        address = f'[broker]\nhost = "127.0.0.1"\nport = {broker.port}'
        (folder / "testbed.toml").write_text(TEMPLATE_PATH.read_text().replace("[broker]", address))
        (folder / "wait.toml").write_text("links = []\nsteps = [{do = 'wait', seconds = 86400}]")
        sizes_mb = measure(folder, total)
    if len(sizes_mb) < 10:
        sys.exit("the run ended early")
    growth_mb = max(sizes_mb) - sizes_mb[0]
    print(f"growth after the first tenth: {growth_mb:.1f} MB (at most {MOST_GROWTH_MB})")
    return 0 if growth_mb <= MOST_GROWTH_MB else 1


if __name__ == "__main__":
    sys.exit(main())
