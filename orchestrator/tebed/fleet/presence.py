"""When a node is called offline: after a silence of more than three heartbeats, or sooner after its will."""

from dataclasses import dataclass

OFFLINE_AFTER_S = 7.0
_LAST_CALL_S = 0.75


@dataclass
class Presence:
    heard_at: float
    online: bool = True

    def hear(self, now: float) -> None:
        self.heard_at, self.online = now, True

    def doubt(self, now: float) -> None:
        """The broker has lost the node. It may have reconnected long since, so it gets a moment to answer."""
        self.heard_at = min(self.heard_at, now - OFFLINE_AFTER_S + _LAST_CALL_S)

    def excuse_silence(self, now: float) -> None:
        """For when it was the host that did not listen."""
        if self.online:
            self.heard_at = now

    def was_heard_lately(self, now: float) -> bool:
        return now - self.heard_at < OFFLINE_AFTER_S

    def expire(self, now: float) -> bool:
        """Whether the node goes offline just now."""
        is_overdue = self.online and now - self.heard_at > OFFLINE_AFTER_S
        self.online &= not is_overdue
        return is_overdue
