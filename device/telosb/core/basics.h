/* What every layer of the core uses: arithmetic, words in frames, and time. */
#ifndef TE_BASICS_H
#define TE_BASICS_H

#include <stdbool.h>
#include <stddef.h>

#include "te.h"

enum { TE_GENERATION_MASK = 0x3F };

/* basics.c */

int32_t te_min(int32_t one, int32_t other);
int32_t te_max(int32_t one, int32_t other);
/* Of a dividend that is not negative. */
int32_t te_divide(int32_t dividend, uint16_t divisor);
uint16_t te_get16(const uint8_t *at);
uint8_t *te_put16(uint8_t *at, uint16_t value);
void te_clear(void *memory, size_t size);

/* ticks.c */

#define TE_NEVER 0xFFFFFFFFUL

enum { TE_JITTER_ONE_IN = 8 }; /* a beat is up to an eighth early or late, so that nodes fall out of step */

uint32_t te_in(const te_clock *clock, int32_t delay_ms);
/* Negative while the time is still to come. */
int32_t te_age(const te_clock *clock, uint32_t time);
bool te_is_due(const te_clock *clock, uint32_t time);
/* Bring a timer, which may be TE_NEVER, forward to a time. */
void te_hasten(uint32_t *timer, uint32_t time);
uint16_t te_shuffled(uint16_t noise);
void te_set_timing(te_clock *clock, const te_timing *timing);
/* The silence after which a link that has been so late is given up. */
int32_t te_patience_ms(const te_clock *clock, int32_t lateness_ms);
/* The silence after which it holds up no LED. */
int32_t te_deadline_ms(const te_clock *clock, int32_t lateness_ms);

#endif
