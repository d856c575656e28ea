/* The rules of Triangle Extension: when a node becomes rigid or localizable, and what it then says. */
#include "internal.h"

static uint16_t step_after(uint16_t step) { return step == 0xFFFF ? step : (uint16_t)(step + 1); }

/* Detection */

static void promote(te_node *node, uint16_t step, uint8_t proof, te_peer *witness) {
  te_announcement *mine = &node->mine;
  te_become(node, TE_LOCALIZABLE, step, proof, witness->address);
  mine->placed = 0;
  mine->dual_v[0] = witness->address;
  mine->dual_v_count = witness->said.state == TE_RIGID; /* a rigid witness has asked, and is confirmed */
  te_publish(node);
}

static void close_branch(te_node *node, te_peer *witness) {
  bool is_child = te_is_child(node, witness);
  if (is_child)
    witness->relied_on = true;
  else
    te_rely_on_verdict(node, witness);
  promote(node, step_after(witness->said.step), is_child ? TE_CHILD : TE_THIRD_REFERENCE, witness);
}

/* Dual-V */

/* The length of a query that names a partner not yet asked about, or 0. */
static uint8_t new_query(te_node *node, uint16_t query[TE_MAX_DUAL_V]) {
  uint8_t count = te_dual_v_partners(node, query), index;
  for (index = 0; index < count; index++)
    if (!te_among(query[index], node->mine.dual_v, node->mine.dual_v_count)) return count;
  return 0;
}

static bool take_up_new_query(te_node *node) {
  uint16_t query[TE_MAX_DUAL_V];
  uint8_t count = new_query(node, query), index;
  if (!count) return false;
  for (index = 0; index < count; index++) {
    te_find(&node->links, query[index])->relied_on = true;
    node->mine.dual_v[index] = query[index];
  }
  node->mine.dual_v_count = count;
  return true;
}

/* Whether a neighbour confirms this node's query, or asks one that this node can confirm. */
static bool in_dual_v_with(te_node *node, const te_peer *neighbour) {
  const te_announcement *said = &neighbour->said, *mine = &node->mine;
  uint8_t index;
  if (!said->dual_v_count || mine->state == TE_FLEXIBLE) return false;
  if (said->state != TE_RIGID)
    return mine->state == TE_RIGID && te_among(node->identity.address, said->dual_v, said->dual_v_count);
  if (!te_is_child(node, neighbour)) return false;
  if (mine->state != TE_RIGID && te_among(neighbour->address, mine->dual_v, mine->dual_v_count)) return false;
  for (index = 0; index < said->dual_v_count; index++)
    if (te_link_to(&node->links, said->dual_v[index])) return true;
  return false;
}

/* Keep, of the askers confirmed, those that are still rigid. */
static void drop_satisfied_askers(te_node *node) {
  te_announcement *mine = &node->mine;
  uint8_t index, waiting = 0;
  for (index = 0; index < mine->dual_v_count; index++) {
    te_peer *asker = te_link_to(&node->links, mine->dual_v[index]);
    if (asker && asker->said.state == TE_RIGID) mine->dual_v[waiting++] = asker->address;
  }
  mine->dual_v_count = waiting;
}

void te_answer_dual_v(te_node *node, te_peer *neighbour) {
  te_announcement *mine = &node->mine;
  const te_announcement *said = &neighbour->said;
  uint8_t index;
  if (!in_dual_v_with(node, neighbour)) return;
  if (mine->state != TE_RIGID) {
    drop_satisfied_askers(node);
    if (mine->dual_v_count == TE_MAX_DUAL_V) return;
  }
  neighbour->relied_on = true;
  for (index = 0; said->state == TE_RIGID && index < said->dual_v_count; index++) {
    te_peer *third = te_link_to(&node->links, said->dual_v[index]);
    if (third) te_rely_on_link(node, third);
  }
  if (mine->state == TE_RIGID) {
    promote(node, 1, TE_DUAL_V, neighbour);
    return;
  }
  mine->dual_v[mine->dual_v_count++] = neighbour->address;
  te_publish(node);
}

/* Decisions */

bool te_has_work(te_node *node) {
  te_peer *neighbour, *parents[2];
  uint16_t query[TE_MAX_DUAL_V];
  TE_FOR_LINKED (&node->links, neighbour) {
    if (in_dual_v_with(node, neighbour)) return true;
  }
  if (node->mine.state >= TE_LOCALIZABLE) return false;
  if (te_better_extension(node, parents)) return true;
  return node->mine.state == TE_RIGID && (te_witness(node) || new_query(node, query));
}

static void extend(te_node *node, te_peer *const parents[2]) {
  if (parents[0]->said.state == TE_RIGID) {
    parents[0]->relied_on = true;
    te_rely_on_link(node, parents[1]);
  } else {
    te_rely_on_verdict(node, parents[0]);
    te_rely_on_verdict(node, parents[1]);
  }
  te_adopt_branch(node, parents);
  te_become(node, TE_RIGID, step_after(node->mine.step), TE_EXTENSION, 0);
  te_peer *witness = te_witness(node);
  if (witness && !node->clock.timing.hold_ms) {
    close_branch(node, witness);
    return;
  }
  if (!witness) take_up_new_query(node);
  te_publish(node);
  if (witness) te_decide_later(node);
}

void te_decide(te_node *node) {
  te_peer *neighbour, *parents[2];
  TE_FOR_LINKED (&node->links, neighbour) {
    te_answer_dual_v(node, neighbour);
  }
  if (node->mine.state >= TE_LOCALIZABLE) return;
  bool rigid = node->mine.state == TE_RIGID;
  te_peer *witness = rigid ? te_witness(node) : NULL;
  if (witness)
    close_branch(node, witness);
  else if (te_better_extension(node, parents))
    extend(node, parents);
  else if (rigid && take_up_new_query(node))
    te_publish(node);
}
