/* What a node's claims rest on. A claim's depth is greater than that of every claim that it rests on. */
#include "internal.h"

enum { UNUSED = -1, BRACES_NEEDED = 3 };

static uint8_t depth_past(uint8_t depth, uint8_t at_least) {
  uint8_t deeper = depth < TE_MAX_DEPTH ? depth + 1 : TE_MAX_DEPTH;
  return deeper > at_least ? deeper : at_least;
}

static void use_link(te_node *node, te_support *support) {
  if (!node->depth) node->depth = 1;
  if (!support->first_depth) support->word_depth = support->verdict_depth = UNUSED;
  if (!support->first_depth || support->first_depth > node->depth) support->first_depth = node->depth;
}

void te_book(te_node *node) {
  te_peer *peer;
  TE_FOR_LINKED (&node->links, peer) {
    if (peer->relied_on) node->depth = depth_past(peer->depth, node->depth);
  }
  TE_FOR_LINKED (&node->links, peer) {
    if (!peer->relied_on) continue;
    peer->relied_on = false;
    use_link(node, &peer->support);
    if (peer->support.word_depth < peer->depth) peer->support.word_depth = peer->depth;
  }
}

void te_rely_on_link(te_node *node, te_peer *peer) {
  te_book(node);
  use_link(node, &peer->support);
}

void te_rely_on_verdict(te_node *node, te_peer *peer) {
  te_support *support = &peer->support;
  te_book(node);
  if (peer->state != TE_LOCALIZABLE || peer->verdict_depth >= TE_MAX_DEPTH) {
    peer->relied_on = true; /* a beacon's position is a word */
    te_book(node);
    return;
  }
  node->depth = depth_past(peer->verdict_depth, node->depth);
  use_link(node, support);
  if (support->verdict_depth == UNUSED || support->verdict_depth > peer->verdict_depth)
    support->verdict_depth = peer->verdict_depth;
}

uint8_t te_flags_for(const te_peer *peer) {
  if (!peer->support.first_depth) return 0;
  return peer->support.word_depth == UNUSED ? TE_RESTS_ON_LINK : TE_RESTS_ON_LINK | TE_RESTS_ON_WORDS;
}

uint8_t te_unfounded_from(const te_peer *peer, uint8_t void_from) {
  const te_support *support = &peer->support;
  if (!support->first_depth) return TE_NOTHING;
  if (peer->standing < TE_RESERVED) return support->first_depth;
  uint8_t lost = support->word_depth >= void_from ? void_from : TE_NOTHING;
  int16_t used = support->verdict_depth;
  if (used != UNUSED && used < lost && (peer->state != TE_LOCALIZABLE || peer->verdict_depth > used))
    lost = (uint8_t)used;
  return lost == TE_NOTHING ? TE_NOTHING : depth_past(lost, support->first_depth);
}

void te_take_back(te_support *support, uint8_t depth) {
  int16_t deepest_used = depth - 2; /* by a claim of depth - 1 */
  if (support->first_depth >= depth) support->first_depth = 0;
  if (support->word_depth > deepest_used) support->word_depth = deepest_used;
  if (support->verdict_depth > deepest_used) support->verdict_depth = UNUSED;
}

/* Addresses order the verdicts of one depth. */
static bool has_earlier_verdict(const te_node *node, const te_peer *peer) {
  if (peer->verdict_depth >= TE_MAX_DEPTH) return false;
  if (peer->verdict_depth == node->verdict_depth) return peer->address < node->identity.address;
  return peer->verdict_depth < node->verdict_depth;
}

/* Two beacons count at most, in different places: only a detector can tell whether three are in line. */
bool te_is_braced(const te_node *node) {
  const te_peer *peer;
  uint8_t count = 0, first_spot = 0;
  bool has_second = false;
  TE_FOR_HEARD (&node->links, peer) {
    if (peer->standing < TE_RESERVED) continue;
    if (peer->state == TE_LOCALIZABLE) {
      count += has_earlier_verdict(node, peer);
    } else if (peer->state == TE_BEACON && peer->spot && peer->spot != first_spot && !has_second) {
      count++;
      has_second = first_spot != 0;
      if (!has_second) first_spot = peer->spot;
    }
    if (count == BRACES_NEEDED) return true;
  }
  return false;
}
