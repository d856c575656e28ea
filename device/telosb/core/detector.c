/* The rules of Triangle Extension: when a node becomes rigid or localizable, and what it then says. */
#include "internal.h"

static uint16_t step_after(uint16_t step) { return step == 0xFFFF ? step : (uint16_t)(step + 1); }

static void become(te_node *node, uint8_t state, uint16_t step, uint8_t proof, uint16_t via) {
  te_announcement *mine = &node->mine;
  const uint16_t *parents = mine->parents, *roots = mine->roots;
  te_transition transition = {node->epoch,          step,  via,  {parents[0], parents[1]},
                              {roots[0], roots[1]}, state, proof};
  mine->state = state;
  mine->step = step;
  te_platform_report(node, &transition);
}

static void announce(te_node *node) {
  node->revision = node->revision == 0xFF ? 1 : (uint8_t)(node->revision + 1);
  node->counters[TE_BROADCASTS]++;
  te_send_announcement(node);
  te_repeat_soon(node);
}

void te_begin(te_node *node, uint8_t cause, uint16_t via) {
  te_announcement *mine = &node->mine;
  bool beacon = mine->state == TE_BEACON;
  mine->placed = beacon;
  mine->dual_v_count = 0;
  become(node, beacon ? TE_BEACON : TE_FLEXIBLE, 0, cause, via);
  if (beacon) announce(node);
}

/* Detection */

static void promote(te_node *node, uint16_t step, uint8_t proof, te_neighbour *witness) {
  te_announcement *mine = &node->mine;
  witness->relied_on = true;
  become(node, TE_LOCALIZABLE, step, proof, witness->address);
  mine->placed = 0;
  mine->dual_v[0] = witness->address;
  mine->dual_v_count = witness->said.state == TE_RIGID; /* a rigid witness has asked, and is confirmed */
  announce(node);
}

static void close_branch(te_node *node, te_neighbour *witness) {
  promote(node, step_after(witness->said.step), te_is_child(node, witness) ? TE_CHILD : TE_THIRD_REFERENCE,
          witness);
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
    te_find(node, query[index])->relied_on = true;
    node->mine.dual_v[index] = query[index];
  }
  node->mine.dual_v_count = count;
  return true;
}

/* Whether a neighbour confirms this node's query, or asks one that this node can confirm. */
static bool in_dual_v_with(te_node *node, const te_neighbour *neighbour) {
  const te_announcement *said = &neighbour->said, *mine = &node->mine;
  uint8_t index;
  if (!said->dual_v_count || mine->state == TE_FLEXIBLE) return false;
  if (said->state != TE_RIGID)
    return mine->state == TE_RIGID && te_among(node->identity.address, said->dual_v, said->dual_v_count);
  if (!te_is_child(node, neighbour)) return false;
  if (mine->state != TE_RIGID && te_among(neighbour->address, mine->dual_v, mine->dual_v_count)) return false;
  for (index = 0; index < said->dual_v_count; index++)
    if (te_link_to(node, said->dual_v[index])) return true;
  return false;
}

void te_answer_dual_v(te_node *node, te_neighbour *neighbour) {
  te_announcement *mine = &node->mine;
  uint8_t index, waiting = 0;
  if (!in_dual_v_with(node, neighbour)) return;
  if (mine->state == TE_RIGID) {
    promote(node, 1, TE_DUAL_V, neighbour);
    return;
  }
  for (index = 0; index < mine->dual_v_count; index++) {
    te_neighbour *asker = te_link_to(node, mine->dual_v[index]);
    if (asker && asker->said.state == TE_RIGID) mine->dual_v[waiting++] = asker->address;
  }
  if (waiting == TE_MAX_DUAL_V) return;
  neighbour->relied_on = true;
  mine->dual_v[waiting++] = neighbour->address;
  mine->dual_v_count = waiting;
  announce(node);
}

/* Decisions */

static bool has_work(te_node *node) {
  te_neighbour *neighbour, *parents[2];
  uint16_t query[TE_MAX_DUAL_V];
  TE_FOR_LINKED(node, neighbour) {
    if (in_dual_v_with(node, neighbour)) return true;
  }
  if (node->mine.state >= TE_LOCALIZABLE) return false;
  if (te_better_extension(node, parents)) return true;
  return node->mine.state == TE_RIGID && (te_witness(node) || new_query(node, query));
}

void te_plan_decision(te_node *node) {
  /* The hold runs from when there is something to do; begun by idle talk, it would be cut short. */
  if (node->decide_at == TE_NEVER && (!node->timing.hold_ms || has_work(node)))
    te_set_timer(node, &node->decide_at, node->timing.hold_ms);
}

static void extend(te_node *node, te_neighbour *const parents[2]) {
  parents[0]->relied_on = parents[1]->relied_on = true;
  te_adopt_branch(node, parents);
  become(node, TE_RIGID, step_after(node->mine.step), TE_EXTENSION, 0);
  te_neighbour *witness = te_witness(node);
  if (witness && !node->timing.hold_ms) {
    close_branch(node, witness);
    return;
  }
  if (!witness) take_up_new_query(node);
  announce(node);
  if (witness) te_plan_decision(node);
}

void te_decide(te_node *node) {
  te_neighbour *neighbour, *parents[2];
  TE_FOR_LINKED(node, neighbour) {
    te_answer_dual_v(node, neighbour);
  }
  if (node->mine.state >= TE_LOCALIZABLE) return;
  bool rigid = node->mine.state == TE_RIGID;
  te_neighbour *witness = rigid ? te_witness(node) : NULL;
  if (witness)
    close_branch(node, witness);
  else if (te_better_extension(node, parents))
    extend(node, parents);
  else if (rigid && take_up_new_query(node))
    announce(node);
}
