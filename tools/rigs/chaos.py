"""One node among neighbours that say anything, which reaches corners that honest networks seldom do."""

import random

from tebed_device.protocol.epochs import next_epoch
from tebed_device.protocol.frames import COUNT_MASK, GENERATION_MASK, pack_addresses
from tebed_device.protocol.geometry import MAX_COORDINATE_MM
from tebed_device.protocol.hellos import RESTS_ON_LINK, RESTS_ON_WORDS
from tebed_device.protocol.reports import BEACON, LOCALIZABLE, RIGID
from tebed_device.protocol.supports import MAX_DEPTH, NOTHING
from tebed_device.protocol.te_frames import MAX_ANCESTORS, Announcement, Branch
from tebed_device.protocol.ticks import TICKS_MASK, Timing, after

from .puppets import Puppet
from .traces import Position, Trace, TracedNode

_FAR = MAX_COORDINATE_MM
_PLACES = [(0, 0), (1000, 1), (2000, 0), (0, 700), (_FAR, -_FAR), (-_FAR, _FAR), (-_FAR, _FAR - 5_000_000)]
_PLACES_OR_NONE: list[Position | None] = [None, None, *_PLACES]
_MIXES_OF_STATES = (
    [RIGID],
    [RIGID] * 8 + [LOCALIZABLE],
    [RIGID, LOCALIZABLE, BEACON],
    [LOCALIZABLE] * 3 + [BEACON],
)
_DEEPEST = [MAX_DEPTH - 2, MAX_DEPTH - 1, MAX_DEPTH, NOTHING]
_MIXES_OF_DEPTHS = ([0, 1], [0, 1, 2, 3, 4, 5], [0, 0, 1, 2, *_DEEPEST], _DEEPEST)


def chaos_trace(seed: int, length: int = 300) -> Trace:
    return _Chaos(seed).run(length)


class _Chaos:
    def __init__(self, seed: int) -> None:
        self._draw = draw = random.Random(seed)
        self._crowd = range(1, draw.choice((6, 10, 50)))
        self._puppets = [Puppet(address) for address in self._crowd]
        for puppet in self._puppets[::2]:
            puppet.count = COUNT_MASK - 15  # about to wrap
        self._states = draw.choice(_MIXES_OF_STATES)
        self._depths = draw.choice(_MIXES_OF_DEPTHS)
        self._upset = draw.choice(
            (0.002, 0.02, 0.1)
        )  # the chance of each thing that a neighbour can do wrong
        self._now = draw.choice((0, TICKS_MASK - 2000))
        timing = Timing(draw.choice((200, 1000)), draw.choice((0, 30)))
        self._node = TracedNode(1, 1, seed & 0xFFFF, self._now, timing=timing)

    def run(self, length: int) -> Trace:
        draw, node = self._draw, self._node
        if draw.random() < 0.05:
            node.set_beacon(draw.choice(_PLACES), self._now)
        for _ in range(length):
            pauses = (0, 1, 5, 20) if draw.random() < 0.99 else (150, 400, 700, 3000, 900_000)
            self._now = now = after(self._now, draw.choice(pauses))
            chance = draw.random()
            if chance < 0.25:
                node.tick(now)
            elif chance < 0.255:
                node.set_beacon(draw.choice(_PLACES_OR_NONE), now)
            elif chance < 0.26:
                node.reset(draw.choice((1, 0x7FFF, 0x8000, 0x8001, 0xFFFF)), now)
            elif chance < 0.262:
                node.reconfigure("te", Timing(draw.choice((200, 333, 60_000)), draw.choice((0, 10_000))), now)
            elif chance < 0.27:
                node.dump()
            else:
                for frame in self._speak(draw.choice(self._puppets)):
                    node.receive(
                        self._damaged(frame) if self._happens() else frame, now, -draw.randrange(100)
                    )
        return node.dump()

    def _happens(self) -> bool:
        return self._draw.random() < self._upset

    def _speak(self, puppet: Puppet) -> list[bytes]:
        draw, epoch = self._draw, self._node.epoch
        puppet.epoch = epoch if draw.random() < 0.995 else draw.choice((0, next_epoch(epoch), 0x8000))
        puppet.boot += self._happens()
        for _ in range(3):
            if self._happens():
                puppet.count += draw.choice((-20, -3, -1, 1, 2, 5, 11, 12, 30, 126, 127))
        if self._happens():
            puppet.generation = (puppet.generation + draw.choice((1, 1, 2, -1))) & GENERATION_MASK
            puppet.void_from = draw.choice((*self._depths, NOTHING))
        if self._happens():
            puppet.revision = draw.randrange(256)
        puppet.grace = draw.choice((0, 0, 1, 30, 255))
        depth = draw.choice(self._depths)
        if not self._node.neighbours.link_to(puppet.address) and draw.random() < 0.5:
            return puppet.greetings(1)
        if draw.random() < 0.7:
            return [puppet.announce(self._announcement(), depth)]
        report = draw.choice((50, 50, 46, 39, 15, 5))
        report |= draw.choice((0, 0, 0, RESTS_ON_LINK, RESTS_ON_LINK | RESTS_ON_WORDS))
        reports = {draw.choice(self._crowd) + 1: 50} | ({} if self._happens() else {1: report})
        return [puppet.full_hello(reports, depth, draw.randrange(4))]

    def _announcement(self) -> Announcement:
        draw = self._draw
        state, parents = draw.choice(self._states), tuple(draw.choices(self._crowd, k=2))
        step, dual_v = (
            draw.choice((0, 1, 2, 0xFFFF)),
            tuple(draw.choices(self._crowd, k=draw.choice((0, 0, 1, 4)))),
        )
        if state == BEACON:
            return Announcement(state, step, dual_v, position=draw.choice(_PLACES))
        ancestors = draw.choices(
            range(4, 3000, 3), k=draw.choice((0, 1, 2, 3, MAX_ANCESTORS - 1, MAX_ANCESTORS))
        )
        roots, places = (
            tuple(draw.choices((1, *range(3, 12)), k=2)),
            tuple(draw.choices(_PLACES_OR_NONE, k=2)),
        )
        branch = Branch(parents, roots, places, pack_addresses(ancestors))
        return Announcement(state, step, dual_v, parents, branch if state == RIGID else None)

    def _damaged(self, frame: bytes) -> bytes:
        draw, damaged = self._draw, bytearray(frame)
        if draw.random() < 0.5:
            damaged[draw.randrange(min(len(frame), 30))] ^= 1 << draw.randrange(8)
            return bytes(damaged)
        length = max(len(frame) + draw.choice((-200, -8, -3, -2, -1, 1, 2, 3, 8, 190)), 2)
        damaged = (damaged + draw.randbytes(200))[:length]
        damaged[1] = length & 0xFF
        return bytes(damaged)
