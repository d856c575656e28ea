"""Flap damping: a lost link is shunned for a while, four times longer each time it is lost again."""

from .ticks import after, since

MAX_RECORDS = 16
_MAX_STRIKES = 5


class _Record:
    def __init__(self, address: int) -> None:
        self.address = address
        self.strikes = 0
        self.until = 0
        self.heard_again = False


class Damping:
    def __init__(self) -> None:
        self._records: list[_Record] = []  # the latest loss comes last

    def strike(self, address: int, link_timeout_ms: int, now: int) -> None:
        record = self._find(address)
        if record:
            self._records.remove(record)
        else:
            record = _Record(address)
            if len(self._records) == MAX_RECORDS:
                self._records.pop(0)
        record.strikes = min(record.strikes + 1, _MAX_STRIKES)
        record.until = after(now, _penalty_ms(record.strikes, link_timeout_ms))
        record.heard_again = False
        self._records.append(record)

    def admit(self, address: int, now: int) -> bool:
        """Whether a node that is not in the neighbour table may be listened to."""
        record = self._find(address)
        if record:
            if since(record.until, now) < 0:
                return False
            record.heard_again = True
        return True

    def lost(self) -> "list[int]":
        """Nodes to tell that they were given up, in case they still hear this one."""
        return [record.address for record in self._records if not record.heard_again]

    def forgive(self, link_timeout_ms: int, now: int) -> None:
        """Drop the records of links that have behaved for as long as the longest penalty."""
        longest_ms = _penalty_ms(_MAX_STRIKES, link_timeout_ms)
        if self._records:
            self._records = [record for record in self._records if since(record.until, now) < longest_ms]

    def _find(self, address: int) -> "_Record | None":
        for record in self._records:
            if record.address == address:
                return record
        return None


def _penalty_ms(strikes: int, link_timeout_ms: int) -> int:
    return (link_timeout_ms // 2) << (2 * (strikes - 1))
