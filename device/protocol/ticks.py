"""Time as the caller passes it in: milliseconds that wrap at 2**30, as on the ESP32."""

TICKS_MASK = (1 << 30) - 1
_HALF = 1 << 29
JITTER_ONE_IN = 8  # a beat is up to an eighth early or late, so that nodes fall out of step
_RARE = 2e-4  # a run of lost frames that is less likely has faded before the next one comes


def after(time: int, delay_ms: int) -> int:
    return (time + delay_ms) & TICKS_MASK


def since(earlier: int, now: int) -> int:
    """Milliseconds from `earlier` to `now`; negative while `earlier` is still to come."""
    elapsed = (now - earlier) & TICKS_MASK  # in this order no step leaves the ESP32's small ints
    return elapsed if elapsed < _HALF else elapsed - TICKS_MASK - 1


def earlier_of(one: int, other: int) -> int:
    return one if (other - one) & TICKS_MASK < _HALF else other


def shuffled(noise: int) -> int:
    """Jitter for timers: a 16-bit xorshift gives the same schedule on every platform."""
    noise = noise & 0xFFFF or 1
    noise ^= (noise << 7) & 0xFFFF
    noise ^= noise >> 9
    return noise ^ (noise << 8) & 0xFFFF


class Timing:
    """Every delay of the protocol, scaled by `repeat_ms`. The comments give them for the default."""

    def __init__(self, repeat_ms: int = 2000, hold_ms: int = 0) -> None:
        self.repeat_ms = repeat_ms
        self.hold_ms = hold_ms  # a pause before each decision, so that people can follow the LEDs
        self.beat_ms = repeat_ms // 2  # between a steady node's frames
        self.longest_beat_ms = self.beat_ms + self.beat_ms // JITTER_ONE_IN
        self.quick_beat_ms = repeat_ms // 32  # just after news
        self.first_repeat_ms = repeat_ms // 8  # the beat while an LED is in doubt, and the unit of a grace
        self.gather_ms = repeat_ms // 40  # frames this close together get one response
        self.linking_ms = (
            repeat_ms * 3 // 20
        )  # good links come about in 0.3 s, and no decision is made sooner
        self.suspect_ms = repeat_ms * 7 // 4  # a good link is hardly ever silent for so long
        self.link_timeout_ms = repeat_ms * 5  # 10 s from a clean link's last frame to its deadline
        self.least_patience_ms = repeat_ms * 3  # of those, 6 s prove it lost, and 4 s are for a new proof
        self.bursty_patience_ms = repeat_ms * 9 // 2  # where outages are about, all but the time to tell it
        self.longest_patience_ms = repeat_ms * 60  # two minutes: half a round of a steady node's count
        # A changed beacon takes no silence to prove. LEDs follow it within a second, as an operator expects.
        self.short_grace_ms = repeat_ms * 2 // 5

    @property
    def probe_ms(self) -> int:
        """Unused since frame format 2, and kept for users' programs."""
        return self.repeat_ms // 16

    def patience_ms(self, lateness_ms: int) -> int:
        """The silence after which a link that has been so late is given up.

        Long silences are about exponential. If one in n is the longest so far, one in n**3 is thrice as long.
        """
        return min(max(3 * lateness_ms + self.repeat_ms, self.least_patience_ms), self.longest_patience_ms)

    def deadline_ms(self, lateness_ms: int) -> int:
        """The silence after which it holds up no LED. On lossy links a new proof takes longer too.

        There it can take half a minute to prove a whole network anew, so the grace grows the faster.
        """
        patience_ms, least_ms = self.patience_ms(lateness_ms), self.least_patience_ms
        grace_ms = self.link_timeout_ms - least_ms + 2 * (patience_ms - least_ms)
        return patience_ms + min(grace_ms, self.longest_patience_ms // 2)

    def stated_ms(self, lateness_ms: int) -> int:
        """No verdict outlasts the loss of such a link by more. A tenth is added for the news to spread."""
        return self.deadline_ms(lateness_ms) * 11 // 10

    def withdrawal_ms(self, delivery: float) -> int:
        """The stated time of a link that delivers this share, and loses each frame independently."""
        lateness_ms, chance = 0, 1 - delivery
        while chance > _RARE and lateness_ms < self.longest_patience_ms:
            lateness_ms, chance = lateness_ms + self.beat_ms, chance * (1 - delivery)
        return self.stated_ms(lateness_ms)
