/* What the caller does to a node. */
#include "internal.h"

/* A revision less than this far behind is old news; further back, it has wrapped. */
enum { STRAGGLER_REVISIONS = 32 };

static void set_time(te_node *node, uint32_t now) { node->now = now & TE_TICKS_MASK; }

static void place(te_node *node, const te_position *beacon) {
  node->mine.state = beacon ? TE_BEACON : TE_FLEXIBLE;
  if (beacon) node->mine.positions[0] = *beacon;
}

void te_start(te_node *node, const te_identity *identity, const te_timing *timing, const te_position *beacon,
              uint32_t now) {
  uint8_t *byte;
  for (byte = (uint8_t *)node; byte != (uint8_t *)(node + 1); byte++) *byte = 0;
  node->identity = *identity;
  node->timing = *timing;
  set_time(node, now);
  place(node, beacon);
  te_begin_epoch(node, 0, TE_BOOT, 0);
}

static bool is_old_news(const te_neighbour *neighbour, const te_header *header) {
  return header->kind == TE_ANNOUNCEMENT && neighbour->revision &&
         (uint8_t)(neighbour->revision - header->revision) < STRAGGLER_REVISIONS;
}

void te_receive(te_node *node, const uint8_t *frame, uint16_t length, int8_t rssi, uint32_t now) {
  te_header header;
  set_time(node, now);
  node->counters[TE_RECEIVED]++;
  if (!te_read_header(node, frame, length, &header)) return;
  const uint8_t *body = frame + TE_HEADER_BYTES;
  uint8_t body_length = (uint8_t)(length - TE_HEADER_BYTES);
  te_neighbour *neighbour = te_find(node, header.sender);
  bool familiar = neighbour && header.epoch == node->epoch && header.boot == neighbour->boot;
  bool old_news = familiar && is_old_news(neighbour, &header);
  if (!old_news && !te_body_is_sound(header.kind, body, body_length)) {
    node->counters[TE_MALFORMED]++;
    return;
  }
  if (!familiar) neighbour = te_meet(node, &header);
  if (!neighbour) return;
  neighbour->heard_at = node->now;
  neighbour->rssi = rssi;
  if (header.kind == TE_HELLO) {
    te_hear_hello(node, neighbour, te_mention_of(node->identity.address, body, body_length));
  } else if (!old_news) {
    neighbour->revision = header.revision;
    te_read_announcement(body, body_length, &neighbour->said);
    if (!neighbour->linked) return;
    te_answer_dual_v(node, neighbour); /* at once: asker and parent turn blue together */
    if (node->mine.state < TE_LOCALIZABLE) te_plan_decision(node);
  }
}

void te_tick(te_node *node, uint32_t now) {
  set_time(node, now);
  if (te_is_due(node, node->check_at)) te_check_links(node);
  if (te_is_due(node, node->decide_at)) {
    node->decide_at = TE_NEVER;
    te_decide(node);
  }
  bool repeating = te_is_due(node, node->trickle.fire_at);
  if (repeating) {
    te_trickle_advance(node);
    if (node->mine.state != TE_FLEXIBLE) {
      node->counters[TE_REPEATS]++;
      te_send_announcement(node);
    }
  }
  if (repeating || te_is_due(node, node->hello_at)) te_say_hello(node);
  node->wake_at = node->check_at;
  te_wake_by(node, node->trickle.fire_at);
  te_wake_by(node, node->decide_at);
  te_wake_by(node, node->hello_at);
}

void te_set_beacon(te_node *node, const te_position *beacon, uint32_t now) {
  uint8_t state = node->mine.state;
  if (state == TE_BEACON ? te_same_place(beacon, &node->mine.positions[0]) : !beacon) return;
  set_time(node, now);
  place(node, beacon);
  if (state != TE_FLEXIBLE) {
    te_next_epoch(node, TE_BEACON_CHANGED);
    return;
  }
  te_begin(node, TE_PROVISIONED, 0); /* nobody has built on a node that has said nothing */
  te_plan_decision(node);
}

void te_reconfigure(te_node *node, const te_timing *timing, uint32_t now) {
  set_time(node, now);
  node->timing = *timing;
  te_next_epoch(node, TE_RECONFIGURED);
}

void te_reset(te_node *node, uint16_t epoch, uint32_t now) {
  set_time(node, now);
  node->damping.count = 0;
  if (te_is_newer(epoch, node->epoch)) te_begin_epoch(node, epoch, TE_RESET, 0);
}
