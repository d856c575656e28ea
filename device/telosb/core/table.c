/* The bounded table of nodes that are heard. Records are chained, so that none ever moves. */
#include "link_layer.h"

static void release(te_link_layer *links, te_peer *peer) {
  peer->next_heard = links->spare;
  links->spare = peer;
}

void te_table_start(te_link_layer *links, const te_clock *clock) {
  te_peer *peer;
  links->clock = clock;
  for (peer = links->records; peer != links->records + TE_CAPACITY; peer++) release(links, peer);
}

te_peer *te_find(const te_link_layer *links, uint16_t address) {
  te_peer *peer = links->heard;
  while (peer && peer->address != address) peer = peer->next_heard;
  return peer;
}

te_peer *te_link_to(const te_link_layer *links, uint16_t address) {
  te_peer *peer = te_find(links, address);
  return peer && peer->standing == TE_LINKED ? peer : NULL;
}

te_peer *te_add(te_link_layer *links, uint16_t address, uint16_t boot) {
  te_peer *peer = links->spare, **end = &links->heard;
  links->spare = peer->next_heard;
  te_clear(peer, sizeof *peer);
  peer->standing = TE_CANDIDATE;
  peer->address = address;
  peer->boot = boot;
  peer->heard_at = links->clock->now;
  while (*end) end = &(*end)->next_heard;
  *end = peer;
  links->heard_count++;
  return peer;
}

void te_remove(te_link_layer *links, te_peer *peer) {
  te_peer **place = &links->heard;
  while (*place != peer) place = &(*place)->next_heard;
  *place = peer->next_heard;
  links->heard_count--;
  release(links, peer);
}

void te_set_linked(te_link_layer *links, te_peer *peer, bool linked) {
  te_peer **place = &links->linked;
  while (*place && *place != peer) place = &(*place)->next_linked;
  *place = linked ? peer : peer->next_linked;
  peer->next_linked = NULL;
}
