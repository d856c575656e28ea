"""TE+'s worst case, for MicroPython: 50 undecided neighbours, each with the longest status and a full map.

All beacons are on one line, so the node runs every proof to its end and keeps all that it has heard.
tools/bench/te_plus.py runs this. It prints the heap that TE+ takes and the time of each slice.
"""

import gc
import json
import time

from rigs.speaker import Speaker

from tebed_device.protocol.algorithms import detector_for
from tebed_device.protocol.frames import MAX_BODY_BYTES
from tebed_device.protocol.node import Node

ME, NEIGHBOURS, CROWD = 1000, 50, 80


def live_bytes() -> int:
    gc.collect()
    return int(gc.mem_alloc())  # type: ignore[attr-defined]


def messages(speaker: Speaker) -> "list[bytes]":
    from tebed_device.protocol import te_plus_frames as frames
    from tebed_device.protocol.te_plus_view import View

    sender = speaker.address
    view = View(sender)
    for node in range(CROWD):
        for hop in (1, 7, 16):
            view.link(view.add((sender + node) % CROWD), view.add((sender + node + hop) % CROWD))
    anchors = [frames.anchor_for(2000 + x, (1000 * x, 0)) for x in (sender % 4, sender % 4 + 1)]
    links = [(sender + 3 * hop) % CROWD for hop in range(1, frames.MAX_STATUS_LINKS + 1)]
    return [
        speaker.frame(frames.STATUS, frames.encode_status(1, anchors, links)),
        speaker.frame(frames.MAP, view.draw(MAX_BODY_BYTES)[0]),
    ]


def run() -> "tuple[int, list[int]]":
    node = Node(ME, 1, 1, 0, "te+")
    speakers = [Speaker(sender, "te+") for sender in range(NEIGHBOURS)]
    for speaker in speakers:
        for hello in speaker.greetings(ME):
            node.receive(hello, 0)
    slices_us = [0] * 400
    before = live_bytes()
    for speaker in speakers:
        for message in messages(speaker):
            node.receive(message, 0)
    peak = ticks = 0
    while node.wake_at < 1000:
        start = time.ticks_us()  # type: ignore[attr-defined]
        node.tick(node.wake_at)
        slices_us[ticks] = time.ticks_us() - start  # type: ignore[attr-defined]
        ticks += 1
        node.outbox.clear()
        peak = max(peak, live_bytes() - before)
    return peak, slices_us[:ticks]


def main() -> None:
    before = live_bytes()
    detector_for("te+")
    code = live_bytes() - before
    runs = [run() for _ in range(7)]
    slices_us = [min(times) for times in zip(*[times for _, times in runs])]  # noqa: B905
    print(json.dumps({"code": code, "data": runs[0][0], "slices_us": slices_us}))


main()
