/* What the LED shows. A verdict that was taken back stays until a deadline, while it is proved again. */
#include "internal.h"

static void show(te_node *node, const te_transition *transition) {
  node->led_deadline = TE_NEVER;
  node->state = transition->state;
  te_platform_report(node, transition);
}

static void prepare_blank(te_node *node, uint8_t cause, uint16_t via) {
  te_transition *blank = &node->led_fallback;
  te_clear(blank, sizeof *blank);
  blank->epoch = node->epoch;
  blank->state = node->is_beacon ? TE_BEACON : TE_FLEXIBLE;
  blank->proof = cause;
  blank->via = via;
}

void te_show_blank(te_node *node, uint8_t cause, uint16_t via) {
  prepare_blank(node, cause, via);
  show(node, &node->led_fallback);
}

void te_doubt(te_node *node, int32_t grace_ms, uint8_t cause, uint16_t via) {
  if (node->state == TE_FLEXIBLE || node->state == TE_BEACON) return;
  te_hasten(&node->led_deadline, te_in(&node->clock, grace_ms));
  prepare_blank(node, cause, via);
}

void te_hasten_led(te_node *node, int32_t grace_ms) {
  if (node->led_deadline != TE_NEVER) te_hasten(&node->led_deadline, te_in(&node->clock, grace_ms));
}

void te_offer(te_node *node, const te_transition *transition) {
  if (node->led_deadline != TE_NEVER && transition->state < node->state)
    node->led_fallback = *transition;
  else
    show(node, transition);
}

void te_led_tick(te_node *node) {
  if (te_is_due(&node->clock, node->led_deadline)) show(node, &node->led_fallback);
}
