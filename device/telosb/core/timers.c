/* Wrapping time, the protocol's delays, and the Trickle timer (RFC 6206) that paces repeats. */
#include "internal.h"

uint32_t te_after(uint32_t time, uint32_t delay_ms) { return (time + delay_ms) & TE_TICKS_MASK; }

int32_t te_since(uint32_t earlier, uint32_t now) {
  int32_t elapsed = (int32_t)((now - earlier) & TE_TICKS_MASK);
  return elapsed <= (int32_t)(TE_TICKS_MASK / 2) ? elapsed : elapsed - (int32_t)TE_TICKS_MASK - 1;
}

bool te_is_due(const te_node *node, uint32_t time) {
  return time != TE_NEVER && te_since(time, node->now) >= 0;
}

void te_wake_by(te_node *node, uint32_t time) {
  if (time != TE_NEVER && te_since(time, node->wake_at) > 0) node->wake_at = time;
}

void te_set_timer(te_node *node, uint32_t *timer, uint16_t extra_ms) {
  *timer = te_after(node->now, (uint32_t)(node->timing.repeat_ms / 40u) + extra_ms);
  te_wake_by(node, *timer);
}

uint32_t te_suspect_ms(const te_node *node) { return (uint32_t)node->timing.repeat_ms * 2; }

uint32_t te_link_timeout_ms(const te_node *node) { return (uint32_t)node->timing.repeat_ms * 5; }

static uint16_t first_repeat_ms(const te_node *node) { return node->timing.repeat_ms / 8; }

static void begin_interval(te_trickle *trickle, uint32_t start, uint16_t interval_ms) {
  uint16_t noise = trickle->noise;
  noise ^= (uint16_t)(noise << 7);
  noise ^= noise >> 9;
  noise ^= (uint16_t)(noise << 8);
  trickle->noise = noise;
  trickle->interval_ms = interval_ms;
  trickle->rest_ms = noise % (interval_ms / 2);
  trickle->fire_at = te_after(start, (uint16_t)(interval_ms - trickle->rest_ms));
}

void te_trickle_start(te_node *node) {
  uint16_t seed = node->identity.boot ^ node->identity.address ^ node->epoch;
  node->trickle.noise = seed ? seed : 1;
  begin_interval(&node->trickle, node->now, first_repeat_ms(node));
}

void te_trickle_advance(te_node *node) {
  te_trickle *trickle = &node->trickle;
  uint16_t longest_ms = node->timing.repeat_ms;
  uint16_t next_ms =
      trickle->interval_ms > longest_ms / 2 ? longest_ms : (uint16_t)(trickle->interval_ms * 2);
  begin_interval(trickle, te_after(node->now, trickle->rest_ms), next_ms);
}

void te_repeat_soon(te_node *node) {
  if (node->trickle.interval_ms > first_repeat_ms(node))
    begin_interval(&node->trickle, node->now, first_repeat_ms(node));
  te_wake_by(node, node->trickle.fire_at);
}
