/* A node's own withdrawals: what every frame tells of them, and how long the node waits to build anew. */
#include "internal.h"

void te_add_withdrawal(te_node *node, uint8_t depth, uint8_t floor_depth, int32_t grace_ms, int32_t hop_ms) {
  te_withdrawals *withdrawals = &node->withdrawals;
  int32_t left_ms = te_grace_left_ms(node);
  withdrawals->generation = (withdrawals->generation + 1) & TE_GENERATION_MASK;
  if (depth < withdrawals->void_from) withdrawals->void_from = depth;
  if (!left_ms || left_ms >= grace_ms) withdrawals->deadline = te_in(&node->clock, grace_ms);
  /* A second blow in one trouble may be the first come round a ring, so each makes the wait longer. */
  bool is_same_trouble = left_ms || !grace_ms;
  if (!is_same_trouble || floor_depth < withdrawals->floor)
    withdrawals->floor = floor_depth;
  else if (withdrawals->floor > -TE_NOTHING)
    withdrawals->floor--;
  withdrawals->made_at = node->clock.now;
  withdrawals->hop_ms = hop_ms;
}

bool te_hasten_withdrawals(te_node *node, int32_t grace_ms, int32_t margin_ms) {
  bool is_earlier = grace_ms + margin_ms < te_grace_left_ms(node);
  if (is_earlier) node->withdrawals.deadline = te_in(&node->clock, grace_ms);
  return is_earlier;
}

int32_t te_grace_left_ms(const te_node *node) {
  uint32_t deadline = node->withdrawals.deadline;
  return deadline == TE_NEVER ? 0 : te_max(te_since(node->clock.now, deadline), 0);
}

/* Depth grows with nearly every hop, so the news has about as far to go as the claim is deeper. */
bool te_withdrawals_allow(const te_node *node, uint8_t depth) {
  const te_withdrawals *withdrawals = &node->withdrawals;
  return withdrawals->made_at == TE_NEVER ||
         te_age(&node->clock, withdrawals->made_at) >= (depth + 1 - withdrawals->floor) * withdrawals->hop_ms;
}

/* In the end every neighbour has heard, or has given the link up. */
void te_expire_withdrawals(te_node *node) {
  uint32_t made_at = node->withdrawals.made_at;
  if (made_at != TE_NEVER && te_age(&node->clock, made_at) > node->clock.longest_patience_ms)
    te_clear_withdrawals(node);
}

void te_clear_withdrawals(te_node *node) {
  te_withdrawals *withdrawals = &node->withdrawals;
  withdrawals->floor = withdrawals->void_from = TE_NOTHING;
  withdrawals->made_at = withdrawals->deadline = TE_NEVER;
}
