/* Neighbours that were given up. Each is told so until it is heard again, since it may still hear this node.
 * A lost link is also shunned for a while, four times longer each time it is lost again. */
#include "internal.h"

/* A link that is back must hold for as long as the penalty of PROBATION more strikes. */
enum { MAX_STRIKES = 5, PROBATION = 3 };

static uint32_t penalty_ms(const te_node *node, uint8_t strikes) {
  uint32_t penalty = te_link_timeout_ms(node) / 2;
  while (--strikes) penalty *= 4;
  return penalty;
}

static te_shunned *find(te_damping *damping, uint16_t address) {
  te_shunned *record;
  for (record = damping->records; record != damping->records + damping->count; record++)
    if (record->address == address) return record;
  return NULL;
}

static void drop(te_damping *damping, te_shunned *record) {
  te_shunned *last = &damping->records[--damping->count];
  for (; record != last; record++) record[0] = record[1];
}

static bool has_passed(const te_node *node, const te_shunned *record, uint32_t delay_ms) {
  return te_since(record->until, node->now) >= (int32_t)delay_ms;
}

/* Whether it has been told for long enough. */
static bool knows(const te_node *node, const te_shunned *record) {
  return record->heard_again || has_passed(node, record, te_link_timeout_ms(node));
}

/* False if, to make room, a node was forgotten that may still count on its link. */
bool te_give_up(te_node *node, const te_neighbour *neighbour) {
  te_damping *damping = &node->damping;
  te_shunned *record = find(damping, neighbour->address);
  uint8_t strikes = record ? record->strikes : 0;
  bool all_told = true;
  if (!record && damping->count == TE_MAX_SHUNNED) {
    record = damping->records;
    while (record != damping->records + TE_MAX_SHUNNED && (record->strikes || !knows(node, record))) record++;
    if (record == damping->records + TE_MAX_SHUNNED) record = damping->records;
    all_told = knows(node, record);
  }
  if (record) drop(damping, record);
  record = &damping->records[damping->count++];
  record->address = neighbour->address;
  record->strikes = neighbour->linked && strikes < MAX_STRIKES ? (uint8_t)(strikes + 1) : strikes;
  record->until = te_after(node->now, neighbour->linked ? penalty_ms(node, record->strikes) : 0);
  record->heard_again = false;
  return all_told;
}

bool te_shuns(te_node *node, uint16_t address) {
  te_shunned *record = find(&node->damping, address);
  return record && !has_passed(node, record, 0);
}

void te_welcome(te_node *node, uint16_t address) {
  te_shunned *record = find(&node->damping, address);
  if (record) record->heard_again = true;
}

void te_forgive(te_node *node) {
  te_damping *damping = &node->damping;
  te_shunned *record = damping->records + damping->count;
  while (record != damping->records) {
    uint8_t strikes = (uint8_t)((--record)->strikes + PROBATION);
    if (strikes > MAX_STRIKES || !record->heard_again) strikes = MAX_STRIKES;
    if (has_passed(node, record, penalty_ms(node, strikes))) drop(damping, record);
  }
}
