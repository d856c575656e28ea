"""When a network has settled: its links are the expected ones, and no repeat can still bring news."""

import math
from collections.abc import Callable
from dataclasses import replace

from tebed.experiment.world import World
from tebed.fleet.outcome import exact_answer
from tebed.fleet.state import OFFLINE, FleetState
from tebed.network.fading import OUTLASTING_BURSTS
from tebed.network.measured import USABLE_DELIVERY
from tebed.network.model import Link, Network, link
from tebed.network.patience import admission_ms, withdrawal_ms
from tebed.text import listing
from tebed_device.protocol.ticks import Timing

PHYSICAL_LOSS = 0.1  # assumed of any real radio
VIRTUAL_LOSS = 0.01  # a burst can overrun a receive buffer there too
_MISS_CHANCE = 1e-4
_REPORTING_S = 0.4  # a node's status follows a change by a quarter of a second

_FAIR_DELIVERY = 0.5
_PROVING_AGAIN_REPEATS = 2  # after a withdrawal, nodes wait before they build anew


def quiet_window_s(timing: Timing, loss: float) -> float:
    """Long enough for a pending decision, and for Trickle to have made good a lost frame."""
    repeats = math.ceil(math.log(_MISS_CHANCE, loss))
    repeating_ms = sum(min(timing.first_repeat_ms << index, timing.repeat_ms) for index in range(repeats))
    return (repeating_ms + timing.first_repeat_ms + 2 * timing.hold_ms) / 1000 + _REPORTING_S


def link_differences(
    fleet: FleetState, network: Network, allowed: Network | None = None
) -> tuple[set[Link], set[Link]]:
    """The links that one end or both still lack, and those that one end or both have in excess.

    No link of `allowed` is in excess.
    """
    missing, extra = set(), set()
    for name in network.nodes:
        node = fleet.nodes[name]
        if node.state != OFFLINE:
            seen, wanted = set(node.linked), set(network.neighbours[name])
            missing |= {link(name, other) for other in wanted - seen}
            extra |= {link(name, other) for other in seen.difference((allowed or network).neighbours[name])}
    crowded = {name for name in network.nodes if fleet.nodes[name].table_is_full}
    return {pair for pair in missing if crowded.isdisjoint(pair)}, extra


def describe_links(missing: set[Link], extra: set[Link]) -> str:
    groups = (("links not seen", missing), ("links that should be gone", extra))
    return "; ".join(f"{label}: {listing(map('-'.join, links), 6)}" for label, links in groups if links)


class Settling:
    """A network is quiet once its links are the expected ones, and nothing has changed for a while.

    A verdict that has lost its support stays on the LED, unreported, until its deadline. So after a loss
    the network is not quiet before that.

    Links too weak to count come and go for ever, and one near the bar takes minutes to be admitted. Among
    such links it is enough that no LED has changed for longer, and a missing link is awaited at length only
    if the exact answer hangs on it.
    """

    def __init__(self, timing: Timing, virtual: bool) -> None:
        self._timing = timing
        self._least_loss = VIRTUAL_LOSS if virtual else PHYSICAL_LOSS
        self._changed_at = self._doubts_end_at = 0.0

    def note_change(self, before: World, after: World, now: float, stated_ms: int = 0) -> None:
        """`stated_ms` is the longest stated time that a node reports."""
        self._changed_at, old, new = now, before.network, after.network
        wait_ms = 0
        if lost := old.links - new.links:
            wait_ms = stated_ms or withdrawal_ms(self._timing, min(map(before.delivery, lost)))
        if lost or any(
            b not in new.beacons or old.positions.get(b) != new.positions.get(b) for b in old.beacons
        ):
            wait_ms += _PROVING_AGAIN_REPEATS * self._timing.repeat_ms
            self._doubts_end_at = max(self._doubts_end_at, now + wait_ms / 1000)

    def begin(self, world: World, physical_links: bool, now: float) -> float:
        """Start a wait. Returns the seconds that the protocol itself may take, on top of a timeout."""
        timing, least = self._timing, world.least_delivery
        self._weak = physical_links or world.has_weak_links
        outage_s = OUTLASTING_BURSTS * world.burst_ms / 1000
        self._window_s = quiet_window_s(timing, max(1 - least, self._least_loss)) + outage_s
        self._led_window_s = max(quiet_window_s(timing, 1 - USABLE_DELIVERY) + outage_s, self._window_s)
        self._admission_s = admission_ms(timing, USABLE_DELIVERY if self._weak else least) / 1000
        self.start_over(now)
        window_s = self._led_window_s if self._weak else self._window_s
        return window_s + max(self._admission_s, self._doubts_end_at - now)

    def start_over(self, now: float) -> None:
        self._began = self._linked_at = now

    def is_quiet(
        self,
        fleet: FleetState,
        expected: Network,
        differences: Callable[[], tuple[set[Link], set[Link]]],
        now: float,
    ) -> bool:
        """`differences` gives the links that are missing, and those in excess."""
        still = now - max(fleet.active_at, self._began) >= self._window_s
        if now < self._doubts_end_at or not (still or self._weak):
            return False
        missing, extra = differences()
        if extra or (missing and self._awaits(missing, expected, now - self._changed_at)):
            self._linked_at = now
            return False
        return still or now - max(fleet.state_changed_at, self._linked_at) >= self._led_window_s

    def _awaits(self, missing: set[Link], expected: Network, waited_s: float) -> bool:
        if not self._weak or waited_s < admission_ms(self._timing, _FAIR_DELIVERY) / 1000:
            return True
        so_far = replace(expected, links=expected.links - missing)
        return waited_s < self._admission_s and exact_answer(so_far) != exact_answer(expected)
