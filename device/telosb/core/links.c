/* Links come and go, and epochs with them: a verdict never outlives a link that it may rest on. */
#include "internal.h"

/* Epochs run from 1 to 65535 and wrap. Epoch 0 is a freshly booted node's, and older than all. */

static uint16_t epoch_after(uint16_t epoch) { return epoch == 0xFFFF ? 1 : (uint16_t)(epoch + 1); }

bool te_is_newer(uint16_t epoch, uint16_t than) {
  if (!epoch || !than) return epoch > than;
  return epoch > than ? epoch - than <= 0x7FFF : than - epoch > 0x7FFF;
}

void te_begin_epoch(te_node *node, uint16_t epoch, uint8_t cause, uint16_t via) {
  node->epoch = epoch;
  node->neighbours.count = node->neighbours.first_link = 0;
  node->decide_at = node->hello_at = TE_NEVER;
  node->check_at = te_after(node->now, te_suspect_ms(node));
  te_trickle_start(node);
  node->wake_at = node->trickle.fire_at;
  te_begin(node, cause, via);
}

void te_next_epoch(te_node *node, uint8_t cause) { te_begin_epoch(node, epoch_after(node->epoch), cause, 0); }

static void withdraw(te_node *node, uint16_t epoch, uint8_t cause, uint16_t via) {
  /* Links that are about to time out would escape damping when the table is cleared. */
  uint32_t doomed_ms = te_link_timeout_ms(node) * 3 / 4;
  te_neighbour *neighbour;
  TE_FOR_HEARD(node, neighbour) {
    if (neighbour->linked && neighbour->address != via && te_silent_for(node, neighbour, doomed_ms))
      te_give_up(node, neighbour);
  }
  te_begin_epoch(node, epoch, cause, via);
}

static void lose(te_node *node, te_neighbour *neighbour, uint8_t cause) {
  bool linked = neighbour->linked;
  /* Even one that never answered is told, as it may have heard this node's hello and built on the link. */
  if (!te_give_up(node, neighbour) || (linked && neighbour->relied_on)) {
    withdraw(node, epoch_after(node->epoch), cause, neighbour->address);
    return;
  }
  te_remove(node, neighbour);
  if (linked) {
    te_repeat_soon(node);
    te_plan_decision(node);
  }
}

static void hello_soon(te_node *node) {
  if (node->hello_at == TE_NEVER) te_set_timer(node, &node->hello_at, 0);
}

te_neighbour *te_meet(te_node *node, const te_header *header) {
  if (header->sender == node->identity.address) {
    node->counters[TE_OWN_ADDRESS]++;
    return NULL;
  }
  te_neighbour *neighbour = te_find(node, header->sender);
  if (neighbour && neighbour->boot != header->boot) lose(node, neighbour, TE_NEIGHBOUR_REBOOTED);
  if (te_shuns(node, header->sender)) return NULL;
  if (te_is_newer(header->epoch, node->epoch)) {
    withdraw(node, header->epoch, TE_NEW_EPOCH, header->sender);
  } else if (header->epoch != node->epoch) {
    node->counters[TE_STALE]++;
    te_repeat_soon(node);
    return NULL;
  }
  neighbour = te_add(node, header->sender, header->boot);
  if (!neighbour) {
    node->counters[TE_OVERFLOWS]++;
    return NULL;
  }
  te_welcome(node, header->sender);
  hello_soon(node);
  te_repeat_soon(node);
  return neighbour;
}

void te_hear_hello(te_node *node, te_neighbour *neighbour, uint8_t mention) {
  if (mention == TE_LOST && neighbour->linked) lose(node, neighbour, TE_LINK_LOST);
  if (mention == TE_LOST || mention == TE_UNMENTIONED) return;
  if (mention == TE_ASKED) {
    neighbour->awaits_answer = true;
    hello_soon(node);
  }
  if (!neighbour->linked) {
    te_link(node, neighbour);
    te_plan_decision(node);
  }
}

void te_say_hello(te_node *node) {
  te_hello hello = {NULL, 0};
  te_neighbour *neighbour;
  uint8_t index;
  TE_FOR_HEARD(node, neighbour) {
    if (neighbour->linked && !te_silent_for(node, neighbour, te_suspect_ms(node))) continue;
    te_hello_mention(node, &hello, TE_ASKED, neighbour->address);
    neighbour->awaits_answer = false;
  }
  TE_FOR_HEARD(node, neighbour) {
    if (neighbour->awaits_answer) te_hello_mention(node, &hello, TE_ANSWERED, neighbour->address);
    neighbour->awaits_answer = false;
  }
  for (index = 0; index < node->damping.count; index++) {
    const te_shunned *record = &node->damping.records[index];
    if (!record->heard_again) te_hello_mention(node, &hello, TE_LOST, record->address);
  }
  node->hello_at = TE_NEVER;
  /* A node with nothing to repeat shows by empty hellos that it lives. */
  if (!hello.frame && node->mine.state == TE_FLEXIBLE) te_hello_open(node, &hello);
  if (hello.frame) te_hello_send(node, &hello);
}

/* Probe a silent link many times before giving it up, so that mere loss seldom ends an epoch. */
void te_check_links(te_node *node) {
  uint8_t index = 0;
  te_forgive(node);
  node->check_at = te_after(node->now, node->timing.repeat_ms / 2);
  while (index < node->neighbours.count) { /* a new epoch empties the table, and so ends this */
    te_neighbour *neighbour = &node->neighbours.heard[index];
    if (te_silent_for(node, neighbour, te_link_timeout_ms(node))) {
      lose(node, neighbour, TE_LINK_LOST);
      continue;
    }
    if (neighbour->linked && te_silent_for(node, neighbour, te_suspect_ms(node))) {
      node->hello_at = node->now;
      node->check_at = te_after(node->now, node->timing.repeat_ms / 16);
    }
    index++;
  }
}
