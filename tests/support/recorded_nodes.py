"""Nodes that note every call, so that the calls can be made again on a board's interpreter."""

import json
import subprocess

from tebed.boards.esp32.build import load_build
from tebed.virtual.interpreter import find_interpreter
from tebed.virtual.process import module_path
from tebed_device.protocol.node import Node

_REPLAY = """
import json
from .node import Node
for line in open("calls"):
    (address, testbed, boot, now, algorithm, beacon), calls = json.loads(line)
    node = Node(address, testbed, boot, now, algorithm, beacon and tuple(beacon))
    for now, frame in calls:
        node.tick(now) if frame is None else node.receive(bytes.fromhex(frame), now)
    print(" ".join([frame.hex() for frame in node.outbox]))
"""


class RecordedNode(Node):
    def __init__(self, *arguments, **options):
        self.arguments, self.calls, self.sent = arguments[:6], [], []
        super().__init__(*arguments, **options)

    def receive(self, frame, now):
        self.calls.append((now, frame.hex()))
        super().receive(frame, now)

    def tick(self, now):
        self.calls.append((now, None))
        super().tick(now)

    def _send(self, frame):
        self.sent.append(frame)
        super()._send(frame)


def sent_on_a_board(nodes, folder):
    """The frames that each node sends when the firmware is given its calls."""
    (folder / "calls").write_text("".join(json.dumps([node.arguments, node.calls]) + "\n" for node in nodes))
    interpreter = find_interpreter()
    build = load_build(extra={"protocol/replay.py": _REPLAY.encode()})  # linked, as a board has it
    environment = {"MICROPYPATH": module_path(folder / "firmware", interpreter, build)}
    command = [*interpreter.command, "-c", "import tebed_device.protocol.replay"]
    output = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    return [[bytes.fromhex(frame) for frame in line.split()] for line in output.splitlines()]
