"""TE+'s messages, maps and exact test, each by itself."""

import random
import struct
from dataclasses import replace

import pytest

from tebed.network.generators import small_random_network
from tebed.theory.exact import localizable_nodes
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.frames import (
    HEADER_BYTES,
    HELLO,
    MAX_BODY_BYTES,
    TRAILER_BYTES,
    FrameError,
)
from tebed_device.protocol.node import Node
from tebed_device.protocol.te_plus_frames import MAP, STATUS, anchor_for, anchors_in, encode_status, parse
from tebed_device.protocol.te_plus_proof import prove
from tebed_device.protocol.te_plus_view import MAX_NODES, View
from tools.rigs.speaker import Speaker

PROMOTED, BEACON = anchor_for(7, None), anchor_for(8, (-1, 2))


def view_of(network, viewer):
    view = View(int(viewer))
    for pair in sorted(network.links):
        view.link(*(view.add(int(n), anchor_for(int(n), None) * (n in network.beacons)) for n in pair))
    return view


def links_of(view):
    return {frozenset((view.addresses[a], view.addresses[b])) for a, bs in enumerate(view.links) for b in bs}


def test_on_a_whole_network_the_proof_is_the_exact_answer():
    verdicts = []
    for seed in range(250):
        network = replace(small_random_network(seed), positions={})
        exact = localizable_nodes(network)
        for viewer in sorted(set(network.nodes) - network.beacons):
            view, found = view_of(network, viewer), []
            list(prove(view, found))
            found += [view.anchors[node] for node in view.links[0] if node in view.anchors]
            verdicts.append(len(set(found)) >= 3)
            assert verdicts[-1] == (viewer in exact), (seed, viewer)
    assert 0.2 < sum(verdicts) / len(verdicts) < 0.8


def test_a_map_cut_short_anywhere_holds_only_true_links():
    network = small_random_network(3)
    viewer = min(set(network.nodes) - network.beacons)
    whole = view_of(network, viewer)
    body, _ = whole.draw(MAX_BODY_BYTES)
    known = set()
    for size in range(len(body) + 1):
        view = View(999)
        view.merge(parse(MAP, body)[:size])
        assert known <= links_of(view) <= links_of(whole)
        known = links_of(view)
    assert len(known) > 15


def test_a_view_is_bounded():
    view = View(0)
    for a in range(200):
        for b in range(a):
            view.link(view.add(a), view.add(b))
    assert len(view.links) == MAX_NODES
    assert len(links_of(view)) <= 12 * MAX_NODES


@pytest.mark.parametrize("anchors", [[PROMOTED], [BEACON], [PROMOTED, BEACON], [BEACON, PROMOTED]])
def test_a_status_gives_back_its_anchors(anchors):
    assert list(anchors_in(parse(STATUS, encode_status(3, anchors, [1, 2])))) == anchors


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        (3, b""),
        (STATUS, b""),
        (STATUS, encode_status(0, [], [1, 2])),
        (STATUS, encode_status(0, [PROMOTED] * 3, [])),
        (STATUS, encode_status(0, [BEACON], [])[:-2]),
        (STATUS, encode_status(0, [PROMOTED], [1])[:-1]),
        (STATUS, encode_status(0, [PROMOTED], list(range(17)))),
        (STATUS, encode_status(0, [anchor_for(1, (2**31 - 1, 0))], [])),
        (MAP, b"\x00\x00"),
        (MAP, b"\x01\x00\x01\x00"),  # a link to itself
        (MAP, PROMOTED + b"\x02\x00\x01\x00"),
        (MAP, b"\x81\x00\x01"),
        (MAP, BEACON[:-1]),
    ],
)
def test_malformed_bodies_are_refused(kind, body):
    with pytest.raises(FrameError):
        parse(kind, body)


def nonsense(draw, kind, addresses):
    def anchor():
        return anchor_for(draw.randrange(addresses), draw.choice([None, (draw.randrange(3), 0), (0, 0)]))

    if kind == STATUS:
        links = draw.choices(range(addresses), k=draw.randrange(17))
        return encode_status(0xFFFF, [anchor() for _ in range(draw.randint(1, 2))], links)
    entries = [anchor()]
    while sum(map(len, entries)) < 220:
        links = draw.choices(range(len(entries)), k=draw.randrange(6))
        plain = struct.pack(">BH", len(links), draw.randrange(addresses)) + bytes(links)
        entries.append(plain if draw.random() < 0.95 else anchor())
    return b"".join(entries)


def test_no_nonsense_crashes_a_node_or_fills_its_memory():
    label = ALGORITHMS.index("te+") << 4
    malformed = maps = 0
    for seed in range(80):
        draw, node = random.Random(seed), Node(1, 1, 1, 0, "te+")
        addresses = draw.choice([8, 30, 300])
        speakers = [Speaker(sender, "te+") for sender in range(2, min(addresses, 60))]
        for revision in range(1, 120):
            speaker, kind = draw.choice(speakers), draw.choice([STATUS, MAP, MAP, MAP])
            body = bytearray(nonsense(draw, kind, addresses))
            if draw.random() < 0.3:
                body[draw.randrange(len(body))] = draw.randrange(256)
            speaker.generation += draw.random() < 0.02
            for frame in (*speaker.greetings(1), speaker.frame(kind, bytes(body), revision)):
                node.receive(frame, node.wake_at)
            node.tick(node.wake_at)
            assert sum(len(n.said[1]) for n in node.neighbours.heard if n.said) <= 2400
        for frame in node.outbox:
            if frame[4] != label | HELLO:
                parse(frame[4] & 15, frame[HEADER_BYTES:-TRAILER_BYTES])
                maps += frame[4] == label | MAP
        malformed += node.counters.malformed
    assert malformed > 300
    assert maps > 5


def test_a_map_never_gives_one_beacon_the_links_of_another_on_its_spot():
    """A neighbour may still know the second in its old place, and would then count its links twice."""
    view = View(1)
    first, second = (view.add(address, anchor_for(address, (5, 5))) for address in (2, 3))
    view.link(0, second)
    assert view.links[first] == view.links[0] == b""
