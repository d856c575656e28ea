/* Every move between a link's standings. */
#include "link_layer.h"

enum {
  LOST = TE_LOST,
  CANDIDATE = TE_CANDIDATE,
  LISTED = TE_LISTED,
  RESERVED = TE_RESERVED,
  LINKED = TE_LINKED,
  FORGOTTEN = TE_FORGOTTEN
};

/* A row for each standing, in their order */
/* clang-format off */
const uint8_t te_moves[TE_FORGOTTEN][TE_EVENTS] = {
  /* WELL    FAIRLY     BADLY      OMITS_US   LISTS_US   ITS_TURN   SETBACK    SILENCE    EPOCH_BEGUN */
  {LISTED,   LISTED,    CANDIDATE, LOST,      LOST,      LOST,      LOST,      FORGOTTEN, LOST},
  {LISTED,   CANDIDATE, CANDIDATE, CANDIDATE, CANDIDATE, CANDIDATE, CANDIDATE, FORGOTTEN, FORGOTTEN},
  {LISTED,   LISTED,    CANDIDATE, LISTED,    RESERVED,  LINKED,    LISTED,    LOST,      LOST},
  {RESERVED, RESERVED,  RESERVED,  LISTED,    RESERVED,  LINKED,    RESERVED,  LOST,      LOST},
  {LINKED,   LINKED,    LINKED,    LISTED,    LINKED,    LINKED,    RESERVED,  LOST,      LOST},
};
/* clang-format on */
