"""The link layer of frame format 2."""

from tebed_device.protocol.reports import BEACON, LOCALIZABLE
from tebed_device.protocol.table import MAX_NEIGHBOURS as MAX_NEIGHBOURS
from tebed_device.protocol.table import Neighbour as Neighbour
from tebed_device.protocol.table import NeighbourTable as NeighbourTable
from tebed_device.protocol.ticks import after, since

from .greeter import ASKED, DEPENDED_ON, DISCOVERY, REPAIR, Greeter
from .link import CANDIDATE, FRESH, PROBATION, SEEN, SILENT, Link, _patience

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from tebed_device.protocol.ticks import Timing

    class LinkUser(Protocol):
        supports: dict[int, int]  # by the address of each link that it has built on

        def link_gained(self, now: int) -> None: ...
        def link_lost(self, link: Link, cause: str, grace_ms: int, now: int) -> None:
            """LEDs that rested on it may stay on for `grace_ms`."""


class Links(NeighbourTable):
    by_address: "dict[int, Link]"  # type: ignore[assignment]
    heard: "list[Link]"  # type: ignore[assignment]
    linked: "list[Link]"  # type: ignore[assignment]
    _record = Link

    user: "LinkUser"

    def restart(self, timing: "Timing", seed: int, now: int) -> None:
        """No link counts until it is heard again. The estimates of those that were listed are kept."""
        self._timing = timing
        self.greeter = Greeter(self.heard, timing, seed, now)
        self.check_at = after(now, timing.suspect_ms)
        self.lag_ms = 0  # of each silence, this much is put down to the node's own overload
        self._wary_until: int | None = None
        self.linked.clear()
        for link in self.heard[:]:
            link.linked, link.report = False, 0
            link.set_outages(0)
            if link.standing == CANDIDATE:
                self.remove(link)
            else:
                link.standing = SILENT

    def meet(self, address: int, boot: int, state: int, own_state: int, now: int) -> "Link | None":
        """A record for a stranger, or None if every record is worth more."""
        if len(self.heard) >= self.capacity:
            victim, least = None, _worth(state, own_state) << 24
            for link in self.heard:
                if link.address in self.user.supports or link.report & DEPENDED_ON:
                    continue
                silence = min(since(link.heard_at, now), 0xFFFFFF)
                on_trial = link.sent < 16 and silence < self._timing.suspect_ms
                worth = _worth(link.state, own_state) if link.linked or on_trial else -1
                rank = worth << 24 | 0xFFFFFF - silence
                if rank < least:
                    victim, least = link, rank
            if victim is None:
                return None
            self.forget(victim, "link lost", self._timing.suspect_ms, now)
        return self.add(address, boot, now)  # type: ignore[return-value]

    def forget(self, link: Link, cause: str, grace_ms: int, now: int) -> None:
        self._demote(link, SILENT, cause, grace_ms, now)
        self.remove(link)

    def hear(
        self, link: Link, count: int, report: "int | None", passes: "Callable[[int], bool] | None", now: int
    ) -> int:
        """Take in a frame and tell its place. `report` is what a hello says about this node."""
        silence, standing = since(link.heard_at, now), link.standing
        surprising = False
        if standing != CANDIDATE and silence >= self._timing.suspect_ms:
            probed, given_up, dark = _patience(self._timing, link.quality)
            surprising = silence >= probed
            telling = link.sent >= 64 and link.inward >= 50 and (standing or link.outages)
            if telling and probed + given_up <= 2 * (silence - self.lag_ms) < 2 * dark:
                self._wary_until = after(now, 900 * self._timing.repeat_ms)
        place = link.tally(count, surprising)
        if place == SEEN:
            return place
        link.heard_at = now
        judged = link.judged()
        if judged == CANDIDATE:
            if standing != CANDIDATE:
                self._demote(link, CANDIDATE, "link lost", self.grace_ms(link), now)
        elif judged != standing:
            link.standing = judged
            if standing < PROBATION:
                self.greeter.hurry(1, DISCOVERY, now)
        if report is not None and place == FRESH:
            if link.linked and not report:
                self._unlink(link, "link lost", self.grace_ms(link), now)
            link.report = report
            if report & ASKED and judged != CANDIDATE:
                self.greeter.hurry(1 if link.out >= 80 else 2, REPAIR, now)
        wanted = judged != CANDIDATE and link.report and (not passes or passes(link.address))
        if link.linked:
            if not wanted:
                self._unlink(link, "link lost", self.grace_ms(link), now)
        elif wanted:
            self.link(link)
            self.user.link_gained(now)
        elif link.sent < 32 and not link.report:  # it needs evidence too
            self.greeter.hurry(1 if link.heard == link.sent else 3, DISCOVERY, now)
        return place

    def check(self, now: int) -> None:
        """Probe the silent links, and give up those that have stayed so. Due at `check_at`."""
        timing = self._timing
        pause_ms = timing.suspect_ms
        if self._wary_until is not None and since(self._wary_until, now) >= 0:
            self._wary_until = None
        for link in self.heard[:]:
            silence = since(link.heard_at, now) - self.lag_ms
            if link.standing < PROBATION:
                if silence >= 300 * timing.repeat_ms:
                    self.remove(link)
                continue
            probed = given_up = dark = timing.suspect_ms
            if silence >= probed:
                probed, given_up, dark = self._patience(link)
            if silence >= given_up:
                link.set_outages(link.outages + 1)
                self._demote(link, SILENT, "link lost", max(dark - silence - self.lag_ms, 0), now)
                continue
            if silence >= probed:
                self.greeter.hurry(1, REPAIR, now)
            pause_ms = min(pause_ms, probed - silence)
        pause_ms = max(pause_ms, 2 * timing.probe_ms)
        self.check_at = after(now, pause_ms)
        self.lag_ms = max(self.lag_ms - pause_ms // 2, 0)

    def grace_ms(self, link: Link) -> int:
        """What is left of a link's stated time once an end has given it up."""
        _, given_up, dark = self._patience(link)
        return dark - given_up

    def _patience(self, link: Link) -> "tuple[int, int, int]":
        """Where a link has come back from a silence that probes did not break, losses come in bursts."""
        quality = link.quality
        wary = self._wary_until is not None and link.inward < 99
        return _patience(self._timing, quality * 5 // 8 if wary else quality)

    def _demote(self, link: Link, standing: int, cause: str, grace_ms: int, now: int) -> None:
        if link.linked:  # it may have built on the link, and only a hello can tell it
            self.greeter.insist([link], 3, now)
        elif link.standing >= PROBATION:
            self.greeter.hurry(2, DISCOVERY, now)
        link.standing, link.report = standing, 0
        if link.linked:
            self._unlink(link, cause, grace_ms, now)

    def _unlink(self, link: Link, cause: str, grace_ms: int, now: int) -> None:
        link.linked = False
        self.linked.remove(link)
        self.user.link_lost(link, cause, grace_ms, now)


def _worth(state: int, own_state: int) -> int:
    """Most for a beacon; then for a link over which a verdict can pass; least where both ends have one."""
    if state == BEACON != own_state:
        return 3
    if (state >= LOCALIZABLE) != (own_state >= LOCALIZABLE):
        return 2
    return int(state < LOCALIZABLE)
