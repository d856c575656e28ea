#include "Tebed.h"

/** The latest transitions, numbered, and kept after sending so that a host can ask for them again. */
module JournalP {
  provides interface Journal;
}
implementation {
  enum { CAPACITY = 32 }; /* divides 65536, so a sequence number keeps its slot when it wraps */

  tebed_verdict_t verdicts[CAPACITY];
  uint32_t times[CAPACITY];
  uint16_t nextSeq;
  uint8_t held, unsent;

  command void Journal.add(const te_transition *transition, uint32_t ms) {
    tebed_verdict_t *verdict = &verdicts[nextSeq % CAPACITY];
    uint8_t i;
    verdict->epoch = transition->epoch;
    verdict->step = transition->step;
    verdict->via = transition->via;
    for (i = 0; i < 2; i++) {
      verdict->parents[i] = transition->parents[i];
      verdict->roots[i] = transition->roots[i];
    }
    verdict->state = transition->state;
    verdict->proof = transition->proof;
    times[nextSeq++ % CAPACITY] = ms;
    if (held < CAPACITY) held++;
    if (unsent < CAPACITY) unsent++;
  }

  command bool Journal.takeUnsent(tebed_event_t *packet) {
    uint16_t seq = nextSeq - unsent;
    if (!unsent) return FALSE;
    unsent--;
    packet->seq = seq;
    packet->ms = times[seq % CAPACITY];
    packet->verdict = verdicts[seq % CAPACITY];
    return TRUE;
  }

  command void Journal.resendFrom(uint16_t seq) {
    uint16_t wanted = nextSeq - seq;
    if (wanted > held) wanted = held;
    if (wanted > unsent) unsent = wanted;
  }

  command void Journal.describe(tebed_status_t *packet) {
    packet->first_seq = nextSeq - held;
    packet->next_seq = nextSeq;
    packet->verdict = verdicts[(uint16_t)(nextSeq - 1) % CAPACITY];
  }
}
