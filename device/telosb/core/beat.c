/* When a node speaks, and of what: one frame a beat, and more for a while after news. */
#include "internal.h"

/* A crowd shares the air and each listener's processor, so its quickest beat is slower, in steps. */
enum { NEIGHBOURS_PER_STEP = 5, MOST_STEPS = 7 };

/* That interval, or the shortest that the crowd allows. */
static uint16_t allowed_ms(const te_node *node, uint16_t interval_ms) {
  unsigned steps = (unsigned)node->links.heard_count / NEIGHBOURS_PER_STEP;
  if (steps > MOST_STEPS) steps = MOST_STEPS;
  uint16_t shortest_ms = (uint16_t)(node->clock.quick_beat_ms * (steps ? steps : 1));
  return interval_ms > shortest_ms ? interval_ms : shortest_ms;
}

static void plan(te_node *node) {
  te_beat *beat = &node->beat;
  unsigned jitter_ms = beat->interval_ms / TE_JITTER_ONE_IN;
  beat->noise = te_shuffled(beat->noise);
  unsigned pause_ms = beat->interval_ms - jitter_ms + beat->noise % (2 * jitter_ms + 1);
  beat->due_at = te_in(&node->clock, (int32_t)pause_ms);
}

void te_beat_start(te_node *node, uint16_t seed) {
  te_beat *beat = &node->beat;
  beat->noise = seed;
  beat->news = 0;
  beat->last_turn = TE_HELLO_TURN;
  beat->interval_ms = node->clock.beat_ms;
  beat->due_at = te_in(&node->clock, beat->interval_ms);
  te_tell_links(node);
}

void te_tell_links(te_node *node) {
  node->beat.news |= TE_HELLO_TURN;
  te_quicken(node, 0);
}

void te_tell_statements(te_node *node) {
  node->beat.news |= TE_STATEMENT_TURN;
  te_quicken(node, 0);
}

void te_quicken(te_node *node, uint16_t interval_ms) {
  te_beat *beat = &node->beat;
  interval_ms = allowed_ms(node, interval_ms);
  if (interval_ms < beat->interval_ms) beat->interval_ms = interval_ms;
  if (te_since(node->clock.now, beat->due_at) > interval_ms + interval_ms / TE_JITTER_ONE_IN) plan(node);
}

uint8_t te_take_turn(te_node *node) {
  te_beat *beat = &node->beat;
  uint8_t turn = beat->news;
  beat->news = 0;
  if (!turn) turn = beat->last_turn & TE_HELLO_TURN ? TE_STATEMENT_TURN : TE_HELLO_TURN;
  beat->interval_ms = allowed_ms(node, 2 * beat->interval_ms);
  if (beat->interval_ms > node->clock.beat_ms) beat->interval_ms = node->clock.beat_ms;
  plan(node);
  return beat->last_turn = turn;
}
