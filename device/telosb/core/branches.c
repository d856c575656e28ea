/* What the neighbours' announcements offer this node: extensions, witnesses and Dual-V partners. */
#include "internal.h"

bool te_among(uint16_t address, const uint16_t *addresses, uint8_t count) {
  const uint16_t *end = addresses + count;
  while (addresses != end)
    if (*addresses++ == address) return true;
  return false;
}

const te_position *te_position_of(const te_announcement *said, uint8_t index) {
  return said->placed & (index ? 2 : 1) ? &said->positions[index] : NULL;
}

static bool holds(const te_announcement *branch, uint16_t address) {
  return te_among(address, branch->roots, 2) || te_among(address, branch->ancestors, branch->ancestor_count);
}

static te_peer *link_to_parent(te_node *node, const te_announcement *child) {
  te_peer *parent = te_link_to(&node->links, child->parents[0]);
  return parent ? parent : te_link_to(&node->links, child->parents[1]);
}

/* Extension */

static te_peer *next_reference(te_node *node, te_peer *after) {
  te_peer *peer = after ? after->next_linked : node->links.linked;
  while (peer && peer->said.state < TE_LOCALIZABLE) peer = peer->next_linked;
  return peer;
}

static const te_position *place_of(const te_peer *reference) { return te_position_of(&reference->said, 0); }

/* A second root that fixes the plane with the first and some third reference. */
static te_peer *second_of_three(te_node *node, te_peer *first) {
  te_peer *second, *third;
  for (second = next_reference(node, first); second; second = next_reference(node, second))
    for (third = next_reference(node, second); third; third = next_reference(node, third))
      if (te_fix_the_plane(place_of(first), place_of(second), place_of(third))) return second;
  return NULL;
}

static te_peer *second_elsewhere(te_node *node, te_peer *first) {
  te_peer *second = next_reference(node, first);
  while (second && te_same_place(place_of(first), place_of(second))) second = next_reference(node, second);
  return second;
}

static bool shortest_offer(te_node *node, te_peer *parents[2]) {
  bool rigid = node->mine.state == TE_RIGID, found = false, too_long = false;
  int limit = rigid ? node->mine.ancestor_count - 1 : TE_MAX_ANCESTORS;
  te_peer *parent;
  TE_FOR_LINKED (&node->links, parent) {
    const te_announcement *theirs = &parent->said;
    if (theirs->state != TE_RIGID) continue;
    if (theirs->ancestor_count >= limit) {
      too_long = true;
      continue;
    }
    te_peer *other = link_to_parent(node, theirs);
    if (other && !holds(theirs, node->identity.address)) {
      parents[0] = parent;
      parents[1] = other;
      limit = theirs->ancestor_count;
      found = true;
    }
  }
  if (too_long && !found && !rigid) node->counters[TE_OVERFLOWS]++;
  return found;
}

bool te_better_extension(te_node *node, te_peer *parents[2]) {
  parents[0] = next_reference(node, NULL);
  if (parents[0]) {
    parents[1] = second_of_three(node, parents[0]);
    if (parents[1]) return true;
    parents[1] = second_elsewhere(node, parents[0]);
    if (parents[1]) return node->mine.state != TE_RIGID || node->mine.ancestor_count;
  }
  return shortest_offer(node, parents);
}

void te_adopt_branch(te_node *node, te_peer *const parents[2]) {
  te_announcement *mine = &node->mine;
  const te_announcement *first = &parents[0]->said, *second = &parents[1]->said;
  if (first->state == TE_RIGID) {
    *mine = *first;
    mine->ancestors[mine->ancestor_count++] = parents[0]->address;
  } else {
    mine->step = first->step > second->step ? first->step : second->step;
    mine->roots[0] = parents[0]->address;
    mine->roots[1] = parents[1]->address;
    mine->placed = (uint8_t)(first->placed | second->placed << 1);
    mine->positions[0] = first->positions[0];
    mine->positions[1] = second->positions[0];
    mine->ancestor_count = 0;
  }
  mine->parents[0] = parents[0]->address;
  mine->parents[1] = parents[1]->address;
  mine->dual_v_count = 0;
}

/* Detection */

bool te_is_child(const te_node *node, const te_peer *neighbour) {
  return neighbour->said.state != TE_BEACON && te_among(node->identity.address, neighbour->said.parents, 2);
}

te_peer *te_witness(te_node *node) {
  const te_announcement *mine = &node->mine;
  te_peer *best = NULL, *each;
  for (each = next_reference(node, NULL); each; each = next_reference(node, each)) {
    if (best && best->said.step <= each->said.step) continue;
    if (te_is_child(node, each) ||
        (!holds(mine, each->address) &&
         te_fix_the_plane(te_position_of(mine, 0), te_position_of(mine, 1), place_of(each))))
      best = each;
  }
  return best;
}

/* Dual-V */

/* Whether this node's branch and a neighbour's share no node but a root, and their roots fix the plane. */
static bool brace_each_other(const te_node *node, const te_peer *leaf) {
  const te_announcement *mine = &node->mine, *theirs = &leaf->said;
  const te_position *first = te_position_of(mine, 0), *second = te_position_of(mine, 1);
  bool fixed = false;
  uint8_t index, new_roots = 0;
  if (holds(mine, leaf->address) || holds(theirs, node->identity.address)) return false;
  for (index = 0; index < 2; index++) {
    if (te_among(theirs->roots[index], mine->roots, 2)) continue;
    if (holds(mine, theirs->roots[index])) return false;
    new_roots++;
    fixed = fixed || te_fix_the_plane(first, second, te_position_of(theirs, index));
  }
  if (!fixed &&
      !(new_roots == 2 && te_fix_the_plane(first, te_position_of(theirs, 0), te_position_of(theirs, 1))))
    return false;
  for (index = 0; index < theirs->ancestor_count; index++)
    if (holds(mine, theirs->ancestors[index])) return false;
  return true;
}

uint8_t te_dual_v_partners(te_node *node, uint16_t partners[TE_MAX_DUAL_V]) {
  uint8_t count = 0;
  te_peer *child;
  TE_FOR_LINKED (&node->links, child) {
    if (child->said.state != TE_RIGID || te_among(child->address, partners, count)) continue;
    te_peer *parent = link_to_parent(node, &child->said);
    if (!parent || !brace_each_other(node, child)) continue;
    partners[count++] = child->address;
    partners[count++] = parent->address;
    if (count == TE_MAX_DUAL_V) break;
  }
  return count;
}
