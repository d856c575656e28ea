"""Double-sided two-way ranging with one neighbour at a time, with no I/O.

    initiator  --poll-->  <--reply--  --final-->  <--report--  responder

Each side times a round (a frame of its own, to the answer) and a delay (a frame of the other's, to its own
answer). The report carries the responder's two, so no frame needs to leave at a set time. A frame counts
only if its sender, its step and the initiator's token are the awaited ones: overlapping exchanges can fail,
but never mix. A responder that knows of no range to the initiator says so in its reply, and is sent a notice
afterwards, so that their link counts at both ends.

Times are the chip's ticks of 15.65 ps. Their products need some 70 bits, and an ESP32's floats have 24.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_HEADER_BYTES = 10
_TIME_BYTES = 5
_ROUND_AT = _HEADER_BYTES  # in a reply, this field says instead whether a notice is wanted
_DELAY_AT = _ROUND_AT + _TIME_BYTES
FRAME_BYTES = _DELAY_AT + _TIME_BYTES
USUAL_ANTENNA_DELAY = 16450  # each way, until a board is calibrated

_HEADER = "<HBHHHB"  # an IEEE 802.15.4 data frame: control, token, PAN, to, from; then version and step
_CONTROL = 0x8841
_POLL = 0x11
_REPLY = 0x12
_FINAL = 0x13
_REPORT = 0x14
_NOTICE = 0x15
_WRAP = 1 << 8 * _TIME_BYTES
_NANOMETRES_PER_TICK = 4_690_357  # in air
_NANOMETRES_PER_MM = 1_000_000
_DRIFT_SHIFT = 13  # 122 ppm, more than two working crystals differ
_LEAST_MM = -5000  # a wrong antenna delay can make a short range negative
_MOST_MM = 1_000_000


class Exchange:
    def __init__(self, pan: int, address: int, has_range: "Callable[[int], bool]") -> None:
        self._has_range = has_range
        self._pan = pan
        self._address = address
        self._peer = self._token = self._received_at = self._round = self._owes_notice = 0
        self.noticed: int | None = None  # who has just said that it has a range to this node
        self.awaited = 0  # the step; 0 while idle
        self.range_mm: int | None = None  # the result of the last `begin`

    def begin(self, peer: int, token: int) -> bytes:
        self._peer, self._token, self.range_mm = peer, token, None
        return self._frame(_POLL, 0, 0)

    def hear(self, frame: bytes, sent_at: int, received_at: int) -> "bytes | None":
        """The answer, if one is due. `sent_at` is when this side's last frame left."""
        control, token, pan, to, sender, step = struct.unpack_from(_HEADER, frame)
        if (control, pan, to) != (_CONTROL, self._pan, self._address):
            return None
        if step == _NOTICE:
            self.noticed = sender
        if step == _POLL:  # exchanges are brief, so one that is still open has most likely failed
            self._peer, self._token = sender, token
        elif not self.awaited or (sender, token, step) != (self._peer, self._token, self.awaited):
            return None
        delay, round_ = (sent_at - self._received_at) % _WRAP, (received_at - sent_at) % _WRAP
        if step == _REPORT:
            self.awaited = 0
            their_round = int.from_bytes(frame[_ROUND_AT:_DELAY_AT], "little")
            their_delay = int.from_bytes(frame[_DELAY_AT:], "little")
            self.range_mm = range_mm(self._round, delay, their_round, their_delay)
            return self._frame(_NOTICE, 0, 0) if self._owes_notice and self.range_mm is not None else None
        self._received_at, self._round, self._owes_notice = received_at, round_, frame[_ROUND_AT]
        if step == _FINAL:
            return self._frame(_REPORT, round_, delay)
        return self._frame(step + 1, int(not self._has_range(sender)), 0)

    def _frame(self, step: int, round_: int, delay: int) -> bytes:
        self.awaited = 0 if step >= _REPORT else step + 1
        header = struct.pack(_HEADER, _CONTROL, self._token, self._pan, self._peer, self._address, step)
        return header + round_.to_bytes(_TIME_BYTES, "little") + delay.to_bytes(_TIME_BYTES, "little")


def range_mm(round_a: int, delay_a: int, round_b: int, delay_b: int) -> "int | None":
    """None if the times cannot be those of one exchange."""
    span_a, span_b = round_a + delay_a, round_b + delay_b  # both are from the poll to the final
    if abs(span_a - span_b) >= span_a >> _DRIFT_SHIFT:
        return None
    nanometres = (round_a * round_b - delay_a * delay_b) * _NANOMETRES_PER_TICK // (span_a + span_b)
    result = (nanometres + _NANOMETRES_PER_MM // 2) // _NANOMETRES_PER_MM
    return result if _LEAST_MM <= result <= _MOST_MM else None
