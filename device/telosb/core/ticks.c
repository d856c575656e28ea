/* Time that wraps, and every delay of the protocol. The comments give them for a `repeat_ms` of 2000. */
#include "basics.h"

int32_t te_since(uint32_t earlier, uint32_t now) {
  int32_t elapsed = (int32_t)((now - earlier) & TE_TICKS_MASK);
  return elapsed <= (int32_t)(TE_TICKS_MASK / 2) ? elapsed : elapsed - (int32_t)TE_TICKS_MASK - 1;
}

uint32_t te_in(const te_clock *clock, int32_t delay_ms) {
  return (clock->now + (uint32_t)delay_ms) & TE_TICKS_MASK;
}

int32_t te_age(const te_clock *clock, uint32_t time) { return te_since(time, clock->now); }

bool te_is_due(const te_clock *clock, uint32_t time) { return time != TE_NEVER && te_age(clock, time) >= 0; }

void te_hasten(uint32_t *timer, uint32_t time) {
  if (time != TE_NEVER && (*timer == TE_NEVER || te_since(time, *timer) > 0)) *timer = time;
}

uint16_t te_shuffled(uint16_t noise) {
  if (!noise) noise = 1;
  noise ^= (uint16_t)(noise << 7);
  noise ^= noise >> 9;
  return noise ^ (uint16_t)(noise << 8);
}

static int32_t repeats(const te_clock *clock, uint8_t numerator, uint8_t denominator) {
  return te_divide((int32_t)clock->timing.repeat_ms * numerator, denominator);
}

void te_set_timing(te_clock *clock, const te_timing *timing) {
  clock->timing = *timing;
  clock->beat_ms = timing->repeat_ms / 2; /* between a steady node's frames */
  clock->longest_beat_ms = clock->beat_ms + clock->beat_ms / TE_JITTER_ONE_IN;
  clock->quick_beat_ms = timing->repeat_ms / 32;  /* just after news */
  clock->first_repeat_ms = timing->repeat_ms / 8; /* the beat while an LED is in doubt, and a grace's unit */
  clock->gather_ms = timing->repeat_ms / 40;      /* frames this close together get one response */
  clock->linking_ms = (uint16_t)repeats(clock, 3, 20);    /* good links come about in 0.3 s */
  clock->short_grace_ms = (uint16_t)repeats(clock, 2, 5); /* a beacon's change takes no silence to prove */
  clock->suspect_ms = repeats(clock, 7, 4);               /* a good link is hardly ever silent for so long */
  clock->link_timeout_ms = repeats(clock, 5, 1);      /* 10 s from a clean link's last frame to its end */
  clock->least_patience_ms = repeats(clock, 3, 1);    /* 6 s prove it lost, and 4 s are for a new proof */
  clock->bursty_patience_ms = repeats(clock, 9, 2);   /* among outages, all but the time to tell it */
  clock->longest_patience_ms = repeats(clock, 60, 1); /* in which a node sends half a round of its count */
}

/* Long silences are about exponential. If one in n is the longest so far, one in n^3 is thrice as long. */
int32_t te_patience_ms(const te_clock *clock, int32_t lateness_ms) {
  int32_t wanted_ms = 3 * lateness_ms + clock->timing.repeat_ms;
  return te_min(te_max(wanted_ms, clock->least_patience_ms), clock->longest_patience_ms);
}

/* On lossy links a new proof takes longer too. */
int32_t te_deadline_ms(const te_clock *clock, int32_t lateness_ms) {
  int32_t patience_ms = te_patience_ms(clock, lateness_ms), least_ms = clock->least_patience_ms;
  int32_t grace_ms = clock->link_timeout_ms - least_ms + 2 * (patience_ms - least_ms);
  return patience_ms + te_min(grace_ms, clock->longest_patience_ms >> 1);
}
