"""For how long what a fault took away may still hold up an LED.

The nodes state a time of their own, which is believed only up to a cap that follows from the case. On a clean
channel, for a link that was never mended, the cap is the least time that there is: 11 s.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from tebed.network.fading import OUTLASTING_BURSTS
from tebed.network.measured import MeasuredNetwork
from tebed.simulation.hunt.cases import Case, Way, ways_of
from tebed_device.protocol.ticks import Timing

_TIMING = Timing()
_LEAST_MS = _TIMING.stated_ms(0)
_SPREADING_MS = _LEAST_MS - _TIMING.deadline_ms(0)
_MOST_RESTARTS = 2  # the protocol has no such limit, but without one a storm would not be judged at all
_JITTERED_HOPS = 4  # no node can tell how long the news was in the air, so these delays add up
_RARE = 1e-4  # no run of lost frames is taken to be less likely
_OUTAGE_WEIGHT = 2  # an outage also lowers the share of frames heard, which foretells lateness


class _Fault(NamedTuple):
    at_ms: int
    cuts_news: bool
    told_at: int  # by then its news has spread, unless it was cut
    ends_at: int


def expiries(case: Case, stated: list[tuple[int, int]]) -> list[int]:
    """For each happening, when the network as it was before it no longer counts.

    `stated` has moments, in order, each with the longest time that any node stated then.
    """
    faults, ends, end = list(_faults(case, stated)), [], 0
    for index, (happening, fault) in enumerate(zip(case.happenings, faults, strict=True)):
        if happening.kind not in ("boot", "mending"):  # those take nothing away
            end = max(end, _end_of(fault, faults[index + 1 :]))
        ends.append(end)  # an LED in doubt awaits its deadline whatever else fails, so these only grow
    return ends


def _end_of(fault: _Fault, later: list[_Fault]) -> int:
    """A fault that may cut the news of another restarts that one's time."""
    chain = [fault]
    for _ in range(_MOST_RESTARTS):
        told_at = max(link.told_at for link in chain)
        chain += [other for other in later if other.cuts_news and other.at_ms < told_at]
    return max(link.ends_at for link in chain)


def _faults(case: Case, stated: list[tuple[int, int]]) -> Iterator[_Fault]:
    air_ms, channel_ms = _JITTERED_HOPS * case.channel.jitter_ms, _channel_lateness_ms(case)
    cut_at: dict[Way, int] = {}
    mended_ms: dict[Way, int] = defaultdict(int)  # the lateness that outages have taught
    before, *later = ways_of(case.network, case.happenings)
    for (at_ms, kind, node, other, _), after in zip(case.happenings, later, strict=True):
        if other and kind == "deafness":
            cut_at.setdefault((other, node), at_ms)
        elif other and (other, node) in cut_at:
            outage_ms = at_ms - cut_at.pop((other, node))
            if outage_ms < _TIMING.stated_ms(channel_ms + max(mended_ms.values(), default=0)):
                mended_ms[other, node] += _OUTAGE_WEIGHT * (outage_ms + _TIMING.longest_beat_ms)
        is_reboot = kind in ("boot", "swap")
        hit = {way for way in before if node in way} if is_reboot else before - after
        # A link that is late at all is taken to be as late as its node's other links.
        taught = [ms for way, ms in mended_ms.items() if channel_ms or way in hit or way[::-1] in hit]
        time_ms = _believed_ms(at_ms, _TIMING.stated_ms(channel_ms + max(taught, default=0)), stated) + air_ms
        is_least = time_ms == _LEAST_MS + air_ms
        if is_least and kind == "boot":  # it takes no silence to prove
            time_ms -= _TIMING.least_patience_ms
        is_prompt = is_least and not mended_ms and not case.channel.burst_ms  # outages teach patience
        notice_ms = _TIMING.least_patience_ms * bool(before - after) + _SPREADING_MS + air_ms
        yield _Fault(at_ms, bool(hit), at_ms + (notice_ms if is_prompt else time_ms), at_ms + time_ms)
        before = after


def _believed_ms(at_ms: int, cap_ms: int, stated: list[tuple[int, int]]) -> int:
    """The longest time that is stated while it runs. Nodes that state none have the cap."""
    time_ms = _LEAST_MS if stated else cap_ms
    for moment, stated_ms in stated:
        if at_ms <= moment <= at_ms + time_ms:
            time_ms = max(time_ms, min(stated_ms, cap_ms))
    return time_ms


def _channel_lateness_ms(case: Case) -> int:
    """The most by which the channel alone makes the poorest link late."""
    channel, network = case.channel, case.network
    ways = network.directions.values() if isinstance(network, MeasuredNetwork) else ()
    loss = 1 - (1 - channel.loss) * min((way.delivery for way in ways), default=1)
    if not 0 < loss < 1:
        return channel.jitter_ms
    run_ms = math.ceil(math.log(_RARE, loss)) * _TIMING.beat_ms
    return channel.jitter_ms + run_ms + OUTLASTING_BURSTS * channel.burst_ms
