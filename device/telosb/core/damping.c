/* Flap damping: a lost link is shunned for a while, four times longer each time it is lost again. */
#include "internal.h"

enum { MAX_STRIKES = 5 };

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

void te_strike(te_node *node, uint16_t address) {
  te_damping *damping = &node->damping;
  te_shunned *record = find(damping, address);
  uint8_t strikes = record ? record->strikes : 0;
  if (record)
    drop(damping, record);
  else if (damping->count == TE_MAX_SHUNNED)
    drop(damping, damping->records);
  record = &damping->records[damping->count++];
  record->address = address;
  record->strikes = strikes < MAX_STRIKES ? (uint8_t)(strikes + 1) : MAX_STRIKES;
  record->until = te_after(node->now, penalty_ms(node, record->strikes));
  record->heard_again = false;
}

bool te_admit(te_node *node, uint16_t address) {
  te_shunned *record = find(&node->damping, address);
  if (record) {
    if (!te_is_due(node, record->until)) return false;
    record->heard_again = true;
  }
  return true;
}

/* Drop the records of links that have behaved for as long as the longest penalty. */
void te_forgive(te_node *node) {
  te_damping *damping = &node->damping;
  int32_t longest_ms = (int32_t)penalty_ms(node, MAX_STRIKES);
  uint8_t index = damping->count;
  while (index--)
    if (te_since(damping->records[index].until, node->now) >= longest_ms)
      drop(damping, &damping->records[index]);
}
