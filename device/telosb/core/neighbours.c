/* The bounded table of nodes heard in this epoch. */
#include "internal.h"

te_neighbour *te_find(te_node *node, uint16_t address) {
  te_neighbour *neighbour;
  TE_FOR_HEARD(node, neighbour) {
    if (neighbour->address == address) return neighbour;
  }
  return NULL;
}

te_neighbour *te_link_to(te_node *node, uint16_t address) {
  te_neighbour *neighbour = te_find(node, address);
  return neighbour && neighbour->linked ? neighbour : NULL;
}

te_neighbour *te_add(te_node *node, uint16_t address, uint16_t boot) {
  if (node->neighbours.count == TE_CAPACITY) return NULL;
  te_neighbour *neighbour = &node->neighbours.heard[node->neighbours.count++];
  *neighbour = (te_neighbour){0};
  neighbour->address = address;
  neighbour->boot = boot;
  return neighbour;
}

static uint8_t number_of(const te_table *table, const te_neighbour *neighbour) {
  return (uint8_t)(neighbour - table->heard + 1);
}

void te_link(te_node *node, te_neighbour *neighbour) {
  te_table *table = &node->neighbours;
  uint8_t *end = &table->first_link;
  while (*end) end = &table->heard[*end - 1].next_link;
  *end = number_of(table, neighbour);
  neighbour->linked = true;
}

static void bypass(uint8_t *link, uint8_t removed, uint8_t successor) {
  if (*link == removed) *link = successor;
  if (*link > removed) --*link;
}

void te_remove(te_node *node, te_neighbour *neighbour) {
  te_table *table = &node->neighbours;
  uint8_t removed = number_of(table, neighbour), successor = neighbour->next_link;
  te_neighbour *last = &table->heard[--table->count];
  for (; neighbour != last; neighbour++) neighbour[0] = neighbour[1];
  bypass(&table->first_link, removed, successor);
  TE_FOR_HEARD(node, neighbour) {
    bypass(&neighbour->next_link, removed, successor);
  }
}

te_neighbour *te_next_link(te_node *node, const te_neighbour *after) {
  uint8_t number = after ? after->next_link : node->neighbours.first_link;
  return number ? &node->neighbours.heard[number - 1] : NULL;
}

bool te_silent_for(const te_node *node, const te_neighbour *neighbour, uint32_t duration_ms) {
  return te_since(neighbour->heard_at, node->now) >= (int32_t)duration_ms;
}
