"""How nodes of frame format 1 shun a flapping link: four times longer each time it is lost."""

from tebed_device.protocol.ticks import after, since

MAX_RECORDS = 16
_MAX_STRIKES = 5
_PROBATION = 3  # a link that is back must hold for as long as the penalty of this many more strikes


class _Record:
    def __init__(self, address: int) -> None:
        self.address = address
        self.strikes = 0  # stays 0 for a neighbour that never answered
        self.until = 0
        self.heard_again = False

    def knows(self, link_timeout_ms: int, now: int) -> bool:
        """Whether it has been told for long enough."""
        return self.heard_again or since(self.until, now) >= link_timeout_ms


class Damping:
    def __init__(self) -> None:
        self._records: list[_Record] = []  # the latest loss comes last

    def give_up(self, address: int, linked: bool, link_timeout_ms: int, now: int) -> bool:
        """False if, to make room, a node was forgotten that may still count on its link."""
        record = replaced = self._find(address)
        if not record and len(self._records) == MAX_RECORDS:
            spare = [old for old in self._records if not old.strikes and old.knows(link_timeout_ms, now)]
            replaced = (spare or self._records)[0]
        all_told = True
        if replaced:
            self._records.remove(replaced)
            all_told = replaced is record or replaced.knows(link_timeout_ms, now)
        record = record or _Record(address)
        record.until, record.heard_again = now, False
        if linked:
            record.strikes = min(record.strikes + 1, _MAX_STRIKES)
            record.until = after(now, _penalty_ms(record.strikes, link_timeout_ms))
        self._records.append(record)
        return all_told

    def shuns(self, address: int, now: int) -> bool:
        record = self._find(address)
        return record is not None and since(record.until, now) < 0

    def welcome(self, address: int) -> None:
        """It is in the neighbour table again."""
        record = self._find(address)
        if record:
            record.heard_again = True

    def lost(self) -> "list[int]":
        return [record.address for record in self._records if not record.heard_again]

    def forgive(self, link_timeout_ms: int, now: int) -> None:
        for record in self._records[:]:
            strikes = min(record.strikes + _PROBATION, _MAX_STRIKES) if record.heard_again else _MAX_STRIKES
            if since(record.until, now) >= _penalty_ms(strikes, link_timeout_ms):
                self._records.remove(record)

    def _find(self, address: int) -> "_Record | None":
        for record in self._records:
            if record.address == address:
                return record
        return None


def _penalty_ms(strikes: int, link_timeout_ms: int) -> int:
    return (link_timeout_ms // 2) << (2 * (strikes - 1))
