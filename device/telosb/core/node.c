/* What the caller does to a node, and the node's epoch. */
#include "internal.h"

static void set_time(te_node *node, uint32_t now) { node->clock.now = now & TE_TICKS_MASK; }

static void set_alarm(te_node *node) {
  node->wake_at = node->links.check_at;
  te_hasten(&node->wake_at, node->beat.due_at);
  te_hasten(&node->wake_at, node->decide_at);
  te_hasten(&node->wake_at, node->led_deadline);
}

/* Epochs run from 1 to 65535 and wrap. Epoch 0 is a freshly booted node's, and older than all. */
static bool is_newer(uint16_t epoch, uint16_t than) {
  if (!epoch || !than) return epoch > than;
  return epoch > than ? epoch - than <= 0x7FFF : than - epoch > 0x7FFF;
}

/* Forget every link and every verdict. */
static void start_afresh(te_node *node, uint16_t epoch, uint8_t cause, uint16_t via) {
  if (epoch != node->epoch || cause == TE_BOOT) te_clear_withdrawals(node);
  node->epoch = epoch;
  te_show_blank(node, cause, via);
  te_links_restart(&node->links);
  te_beat_start(node, (uint16_t)(node->identity.boot + node->identity.address + node->count));
  te_reasoner_start_afresh(node);
  te_say_hello(node);
  set_alarm(node);
}

/* Hearing */

/* Handle a sound frame from a stranger, another boot or another epoch. Null drops it. */
static te_peer *meet(te_node *node, te_peer *peer, const te_frame *frame) {
  te_link_layer *links = &node->links;
  if (frame->sender == node->identity.address) {
    node->counters[TE_OWN_ADDRESS]++;
    return NULL;
  }
  if (peer && peer->boot != frame->boot) {
    uint8_t spot = frame->kind == TE_HELLO ? frame->revision : 0;
    bool has_moved = peer->state == TE_BEACON && (spot != peer->spot || !spot);
    te_forget(links, peer, TE_NEIGHBOUR_REBOOTED,
              has_moved ? node->clock.short_grace_ms : te_grace_ms(links, peer));
  }
  if (is_newer(frame->epoch, node->epoch)) {
    start_afresh(node, frame->epoch, TE_NEW_EPOCH, frame->sender);
  } else if (frame->epoch != node->epoch) {
    node->counters[TE_STALE]++;
    te_tell_links(node);
    return NULL;
  }
  peer = te_find(links, frame->sender);
  if (!peer) peer = te_meet(links, frame->sender, frame->boot, frame->count, frame->state, node->mine.state);
  if (!peer) node->counters[TE_OVERFLOWS]++;
  return peer;
}

static void hear_change(te_node *node, te_peer *peer, const te_frame *frame) {
  bool has_withdrawn = frame->generation != peer->generation || peer->state >= TE_LOCALIZABLE;
  peer->generation = frame->generation;
  peer->state = frame->state;
  peer->verdict_depth = frame->depth;
  if (frame->kind != TE_HELLO) peer->spot = 0; /* it may have moved */
  if (has_withdrawn && peer->standing >= TE_RESERVED)
    te_hear_withdrawal(node, peer, frame->void_from,
                       (int32_t)frame->grace_steps * node->clock.first_repeat_ms);
}

static bool is_news(const te_peer *peer, const te_frame *frame) {
  uint8_t known_revision = frame->kind == TE_ANNOUNCEMENT ? peer->revision : 0;
  return peer->standing >= TE_RESERVED &&
         (frame->generation != peer->generation || frame->revision != known_revision);
}

/* What the caller does */

void te_receive(te_node *node, const uint8_t *bytes, uint16_t length, int8_t rssi, uint32_t now) {
  te_frame frame;
  set_time(node, now);
  node->counters[TE_RECEIVED]++;
  if (!te_read_frame(node, bytes, length, &frame)) return;
  te_peer *peer = te_find(&node->links, frame.sender);
  bool is_familiar = peer && frame.epoch == node->epoch && frame.boot == peer->boot;
  bool is_hello = frame.kind == TE_HELLO;
  bool has_statement = !is_hello && (!is_familiar || is_news(peer, &frame));
  int report = is_hello ? te_report_in(frame.body, frame.length, node->identity.address) : TE_NO_REPORT;
  if ((is_hello && report == TE_NO_REPORT) ||
      (has_statement &&
       (frame.kind != TE_ANNOUNCEMENT || !te_announcement_is_sound(frame.body, frame.length)))) {
    node->counters[TE_MALFORMED]++;
    return;
  }
  if (!is_familiar) peer = meet(node, peer, &frame);
  if (peer && te_hear(&node->links, peer, frame.count, report)) {
    peer->rssi = rssi;
    if (is_hello && frame.state == TE_BEACON) peer->spot = frame.revision;
    if (frame.generation != peer->generation || frame.state != peer->state) hear_change(node, peer, &frame);
    if (frame.grace_steps && peer->standing >= TE_RESERVED)
      te_hear_deadline(node, (int32_t)frame.grace_steps * node->clock.first_repeat_ms);
    if (frame.grace_steps && frame.state < TE_LOCALIZABLE)
      te_quicken(node, node->clock.first_repeat_ms); /* it has little time in which to prove itself again */
    if (has_statement && peer->standing == TE_LINKED && te_withdrawals_allow(node, frame.depth))
      te_hear_statement(node, peer, &frame);
  }
  set_alarm(node);
}

static void take_turn(te_node *node) {
  uint8_t turn = te_take_turn(node);
  bool has_statement = node->mine.state != TE_FLEXIBLE;
  if (turn & TE_HELLO_TURN || !has_statement) te_say_hello(node);
  if (turn & TE_STATEMENT_TURN && has_statement) {
    node->counters[TE_REPEATS]++;
    te_say_announcement(node);
  }
  if (node->led_deadline != TE_NEVER) te_quicken(node, node->clock.first_repeat_ms);
}

void te_tick(te_node *node, uint32_t now) {
  set_time(node, now);
  if (te_is_due(&node->clock, node->links.check_at)) {
    te_expire_withdrawals(node);
    te_check_links(&node->links);
  }
  te_reasoner_tick(node);
  te_led_tick(node);
  if (te_is_due(&node->clock, node->beat.due_at)) take_turn(node);
  set_alarm(node);
}

static void place_at(te_node *node, const te_position *beacon) {
  node->is_beacon = beacon != NULL;
  if (beacon) node->position = *beacon;
}

void te_start(te_node *node, const te_identity *identity, const te_timing *timing, const te_position *beacon,
              uint32_t now) {
  te_clear(node, sizeof *node);
  te_table_start(&node->links, &node->clock);
  node->identity = *identity;
  te_set_timing(&node->clock, timing);
  set_time(node, now);
  place_at(node, beacon);
  start_afresh(node, 0, TE_BOOT, 0);
}

void te_set_beacon(te_node *node, const te_position *beacon, uint32_t now) {
  if (node->is_beacon ? te_same_place(beacon, &node->position) : !beacon) return;
  set_time(node, now);
  place_at(node, beacon);
  /* Nobody has built on a node that has never said anything. */
  bool has_spoken = node->state != TE_FLEXIBLE || node->counters[TE_BROADCASTS];
  te_show_blank(node, has_spoken ? TE_BEACON_CHANGED : TE_PROVISIONED, 0);
  te_withdraw(node, 0, false, node->clock.short_grace_ms);
  set_alarm(node);
}

void te_reconfigure(te_node *node, const te_timing *timing, uint32_t now) {
  set_time(node, now);
  te_set_timing(&node->clock, timing);
  te_add_withdrawal(node, 0, TE_NOTHING, 0, 0); /* its neighbours stay in their epoch */
  start_afresh(node, node->epoch, TE_RECONFIGURED, 0);
}

void te_reset(te_node *node, uint16_t epoch, uint32_t now) {
  set_time(node, now);
  if (is_newer(epoch, node->epoch)) start_afresh(node, epoch, TE_RESET, 0);
}
