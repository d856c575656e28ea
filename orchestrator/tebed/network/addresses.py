"""Node ids are text; frames carry 16-bit addresses."""

from binascii import crc_hqx
from collections.abc import Iterable

_FIRST_HASHED = 0x8000
_HASHED_COUNT = 0x7FFF  # 0xFFFF is the broadcast address of TinyOS


def assign_addresses(ids: Iterable[str]) -> dict[str, int]:
    """Numbers keep their value and other ids are hashed, so adding a node rarely renumbers the rest."""
    addresses: dict[str, int] = {}
    taken: set[int] = set()
    for node in sorted(ids):
        if node.isascii() and node.isdigit() and node[0] != "0" and int(node) < _FIRST_HASHED:
            addresses[node] = int(node)
            continue
        slot = crc_hqx(node.encode(), 0) % _HASHED_COUNT
        while slot in taken:
            slot = (slot + 1) % _HASHED_COUNT
        taken.add(slot)
        addresses[node] = _FIRST_HASHED + slot
    return addresses
