"""Time as the caller passes it in: milliseconds that wrap at 2**30, as on the ESP32."""

TICKS_MASK = (1 << 30) - 1
_HALF = 1 << 29


def after(time: int, delay_ms: int) -> int:
    return (time + delay_ms) & TICKS_MASK


def since(earlier: int, now: int) -> int:
    """Milliseconds from `earlier` to `now`; negative while `earlier` is still to come."""
    elapsed = (now - earlier) & TICKS_MASK  # in this order no step leaves the ESP32's small ints
    return elapsed if elapsed < _HALF else elapsed - TICKS_MASK - 1


class Timing:
    """Every delay of the protocol, scaled by the steady-state repeat interval."""

    def __init__(self, repeat_ms: int = 2000, hold_ms: int = 0) -> None:
        self.repeat_ms = repeat_ms
        self.hold_ms = hold_ms  # a pause before each decision, so that people can follow the LEDs
        self.first_repeat_ms = repeat_ms // 8
        self.gather_ms = repeat_ms // 40  # frames this close together get one response
        self.probe_ms = repeat_ms // 16
        self.suspect_ms = repeat_ms * 2
        self.link_timeout_ms = repeat_ms * 5
