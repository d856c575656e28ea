"""A hello's body: the addresses that its sender lists, and then a report on each."""

from .frames import MAX_BODY_BYTES, FrameError, index_of, pack_addresses

# In a report
RESTS_ON_WORDS = 0x80  # something that the sender has said rests on the listed node's statements
RESTS_ON_LINK = 0x40  # or on the link, in any way
SHARE = 0x3F  # of the listed node's frames that the sender hears
SHARE_STEP_PERCENT = 2

_ENTRY_BYTES = 3
_MAX_LISTED = MAX_BODY_BYTES // _ENTRY_BYTES


def encode_hello(addresses: "list[int]", reports: bytearray) -> bytes:
    return pack_addresses(addresses[:_MAX_LISTED]) + reports[:_MAX_LISTED]


def report_in(body: bytes, address: int) -> int:
    """What a hello says about one address, or 0."""
    if len(body) % _ENTRY_BYTES:
        raise FrameError
    reports_at = len(body) - len(body) // _ENTRY_BYTES
    index = index_of(body[:reports_at], address)
    report = body[reports_at + index] if index >= 0 else 0
    if report and not 0 < report & SHARE <= 100 // SHARE_STEP_PERCENT:
        raise FrameError
    return report
