#include "Tebed.h"

interface Journal {
  command void add(const te_transition *transition, uint32_t ms);
  /** Fill in the oldest event that is still to be sent. FALSE if there is none. */
  command bool takeUnsent(tebed_event_t *packet);
  command void resendFrom(uint16_t seq);
  /** Fill in the present verdict, and the numbers of the events held. */
  command void describe(tebed_status_t *packet);
}
