/* A hello's body: the addresses that its sender lists, and then a report on each. */
#include "link_layer.h"

enum { ADDRESS_BYTES = 2, ENTRY_BYTES = 3, MAX_LISTED = 77 /* as many as an ESP-NOW frame holds */ };

uint8_t *te_write_hello(uint8_t *at, const te_link_layer *links) {
  const te_peer *peer;
  uint8_t listed = 0;
  TE_FOR_HEARD (links, peer) {
    if (peer->standing < TE_LISTED || listed == MAX_LISTED) continue;
    at = te_put16(at, peer->address);
    listed++;
  }
  for (peer = links->heard; listed; peer = peer->next_heard) {
    if (peer->standing < TE_LISTED) continue;
    uint8_t share = te_inward(peer) / TE_SHARE_STEP_PERCENT;
    *at++ = (uint8_t)(te_flags_for(peer) | (share ? share : 1));
    listed--;
  }
  return at;
}

int te_report_in(const uint8_t *body, uint8_t length, uint16_t address) {
  unsigned listed = (unsigned)length / ENTRY_BYTES, index;
  if (length != ENTRY_BYTES * listed) return TE_NO_REPORT;
  for (index = 0; index < listed; index++) {
    if (te_get16(body + ADDRESS_BYTES * index) != address) continue;
    uint8_t report = body[ADDRESS_BYTES * listed + index], share = report & TE_SHARE;
    return report && (!share || share > 100 / TE_SHARE_STEP_PERCENT) ? TE_NO_REPORT : report;
  }
  return 0;
}
