"""The hello of frame format 1, for programs that read or write such frames."""

from tebed_device.protocol.frames import (
    HEADER_BYTES,
    TELOSB_FRAME_BYTES,
    FrameError,
    index_of,
    pack_addresses,
)

UNMENTIONED = 0
ASKED = 1  # "I hear you; do you hear me?"
ANSWERED = 2  # "I hear you."
LOST = 3  # "I have given you up."

_ADDRESSES_PER_FRAME = (TELOSB_FRAME_BYTES - HEADER_BYTES - 2) // 2


def encode(asked: "list[int]", answered: "list[int]", lost: "list[int]") -> "list[bytes]":
    """One body, or more when the addresses do not fit one."""
    addresses = asked + answered + lost
    bodies = []
    for start in range(0, len(addresses) or 1, _ADDRESSES_PER_FRAME):
        page = addresses[start : start + _ADDRESSES_PER_FRAME]
        asked_end = min(max(len(asked) - start, 0), len(page))
        answered_end = min(max(len(asked) + len(answered) - start, 0), len(page))
        bodies.append(bytes((asked_end, answered_end)) + pack_addresses(page))
    return bodies


def mention_of(address: int, body: bytes) -> int:
    """What a hello says about one address."""
    if len(body) < 2 or len(body) & 1 or not body[0] <= body[1] < len(body) >> 1:
        raise FrameError
    index = index_of(body[2:], address)
    if index < 0:
        return UNMENTIONED
    return ASKED if index < body[0] else ANSWERED if index < body[1] else LOST
