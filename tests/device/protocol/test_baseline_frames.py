"""The frames of TP, WE and ITE: bounded, safe to parse, and the same under MicroPython."""

import random
from contextlib import suppress
from itertools import pairwise

import pytest

from tebed.network.generators import paper_network
from tebed.network.model import Network, link
from tebed.simulation.simulator import Channel, Simulation
from tebed.virtual.interpreter import find_interpreter
from tebed_device.protocol.algorithms import detector_for
from tebed_device.protocol.frames import (
    HEADER_BYTES,
    MAX_BODY_BYTES,
    MAX_FRAME_BYTES,
    TRAILER_BYTES,
    FrameError,
)
from tebed_device.protocol.status import STATUS
from tests.support.recorded_nodes import RecordedNode, sent_on_a_board
from tools.rigs.speaker import Speaker

pytestmark = pytest.mark.parametrize("algorithm", ["tp", "we", "ite"])


def recorded(network, algorithm, node_factory=RecordedNode):
    simulation = Simulation(network, algorithm, 1, Channel(loss=0.1, jitter_ms=80), node_factory=node_factory)
    simulation.run(3000)
    assert simulation.localizable
    return [station.node for station in simulation.stations.values()]


@pytest.fixture
def nodes(algorithm):
    return recorded(paper_network(0.12, 3.4, 3, side=8), algorithm)


def test_micropython_sends_the_same_frames(nodes, tmp_path):
    if not find_interpreter().is_micropython:
        pytest.skip("needs MicroPython's unix port")
    assert sent_on_a_board(nodes, tmp_path) == [node.sent for node in nodes]


def test_damaged_bodies_are_refused_or_handled(algorithm, nodes):
    draw, parse = random.Random(0), detector_for(algorithm).parse
    sent = [frame for node in nodes for frame in node.sent if frame[4] & 15 == STATUS]
    bodies, refused = [frame[HEADER_BYTES:-TRAILER_BYTES] for frame in sent], 0
    nodes = [node for node in nodes if node.neighbours.linked]
    for revision in range(3000):
        body = bytearray(draw.choice(bodies))
        for _ in range(draw.randint(0, 3)):
            body[draw.randrange(len(body))] = draw.choice([0, 1, 2, 3, draw.randrange(256)])
        del body[draw.choice([len(body), draw.randint(0, len(body))]) :]
        body += draw.randbytes(draw.choice([0, 0, 1, 2, MAX_BODY_BYTES - len(body)]))
        with suppress(FrameError):
            parse(draw.randrange(16), bytes(body))
        node = draw.choice(nodes)
        link = draw.choice(node.neighbours.linked)
        speaker = Speaker(link.address, algorithm)
        speaker.boot, speaker.count, speaker.generation = link.boot, link.count, link.generation
        frame = speaker.frame(STATUS, bytes(body), link.revisions % 255 + 1)
        malformed = node.counters.malformed
        node.receive(frame, 3000 + revision)
        node.detector.decide()
        refused += node.counters.malformed - malformed
    assert 500 < refused < 2900


def test_frames_fit_the_radio_in_a_crowd(algorithm):
    """The hub 1 has 130 neighbours on a rim, and a table that holds them all."""
    rim = [str(number) for number in range(2, 132)]
    links = {link("1", name) for name in rim} | {link(a, b) for a, b in pairwise(rim)}
    network = Network(("1", *rim), frozenset(links), frozenset(["2", "3", "66", "131"]))
    nodes = recorded(network, algorithm, lambda *arguments: RecordedNode(*arguments, capacity=200))
    assert max(len(frame) for node in nodes for frame in node.sent) <= MAX_FRAME_BYTES
    assert not any(node.counters.malformed for node in nodes)
