/* Runs the detector, and acts when a support fails.
 *
 * The node then takes back its statements from the first depth that rested on the support, and starts the
 * detector anew. Its verdict stays if it is shallower than that, or if it is braced by three neighbours.
 * Otherwise the verdict goes too, and the LED has a deadline. */
#include "internal.h"

enum {
  LAST_REVISION = 0xFF,  /* they count from 1, since 0 stands for none */
  HOPS_PER_LATENESS = 16 /* at a doubt's quick beat, news crosses so many links in their worst lateness */
};

static void revise(te_node *node) {
  node->revision = node->revision == LAST_REVISION ? 1 : node->revision + 1;
}

/* What the detector does */

void te_publish(te_node *node) {
  te_book(node);
  revise(node);
  node->counters[TE_BROADCASTS]++;
  te_say_announcement(node);
  te_tell_statements(node);
}

void te_become(te_node *node, uint8_t state, uint16_t step, uint8_t proof, uint16_t via) {
  te_announcement *mine = &node->mine;
  const uint16_t *parents = mine->parents, *roots = mine->roots;
  te_transition transition = {node->epoch,          step,  via,  {parents[0], parents[1]},
                              {roots[0], roots[1]}, state, proof};
  te_book(node);
  mine->state = state;
  mine->step = step;
  node->verdict_depth = node->depth;
  te_offer(node, &transition);
}

void te_decide_later(te_node *node) {
  const te_clock *clock = &node->clock;
  /* The hold runs from when there is something to do; begun by idle talk, it would be cut short. */
  if (node->decide_at == TE_NEVER && (!clock->timing.hold_ms || te_has_work(node)))
    node->decide_at = te_in(clock, (int32_t)clock->gather_ms + clock->timing.hold_ms);
}

/* Faults */

/* Clear the books from a depth on, and start a detector that has heard nothing. What it says as it starts
 * waits for the beat. */
static void begin(te_node *node, uint8_t depth, bool keeps_verdict) {
  te_announcement *mine = &node->mine;
  te_peer *peer;
  uint16_t step = mine->step;
  TE_FOR_HEARD (&node->links, peer) {
    te_take_back(&peer->support, depth);
    te_forget_words(peer);
  }
  node->decide_at = te_in(&node->clock, node->clock.gather_ms);
  node->is_new = true;
  te_clear(mine, sizeof *mine);
  if (keeps_verdict) { /* which is no news */
    node->depth = node->verdict_depth;
    mine->state = TE_LOCALIZABLE;
    mine->step = step;
    mine->parents[0] = mine->parents[1] = node->identity.address; /* its branch is gone */
    revise(node);
    return;
  }
  node->depth = 0;
  node->rests_on_braces = false;
  if (!node->is_beacon) return;
  mine->state = TE_BEACON;
  mine->placed = 1;
  mine->positions[0] = node->position;
  revise(node);
  node->counters[TE_BROADCASTS]++;
  te_tell_statements(node);
}

void te_withdraw(te_node *node, uint8_t depth, bool keeps_verdict, int32_t grace_ms) {
  te_link_layer *links = &node->links;
  const te_peer *peer;
  bool are_words_used = false;
  if (!keeps_verdict) te_reserve_lossy_links(links);
  TE_FOR_HEARD (links, peer) {
    /* One death silences many links, and each would bring a withdrawal of its own. */
    uint8_t first_depth = peer->support.first_depth;
    if (!keeps_verdict && first_depth && first_depth < depth && te_is_overdue(links, peer))
      depth = first_depth;
    if (peer->report & TE_RESTS_ON_WORDS) are_words_used = true;
  }
  uint8_t floor_depth = depth;
  if (node->mine.state == TE_LOCALIZABLE && !are_words_used)
    floor_depth = keeps_verdict ? TE_NOTHING : node->verdict_depth;
  int32_t hop_ms = node->clock.gather_ms + te_divide(links->silences.usual_lateness_ms, HOPS_PER_LATENESS);
  te_add_withdrawal(node, depth, floor_depth, grace_ms, hop_ms);
  begin(node, depth, keeps_verdict);
  if (are_words_used || !keeps_verdict) {
    te_say_hello(node);
    te_tell_statements(node);
  }
}

static void review(te_node *node, const te_peer *peer, uint8_t void_from, uint8_t cause, int32_t grace_ms) {
  uint8_t depth = te_unfounded_from(peer, void_from);
  bool keeps_verdict = node->mine.state == TE_LOCALIZABLE;
  if (keeps_verdict && (node->rests_on_braces || depth <= node->verdict_depth)) {
    keeps_verdict = te_is_braced(node);
    node->rests_on_braces = keeps_verdict;
    if (!keeps_verdict && node->verdict_depth < depth) depth = node->verdict_depth;
  }
  if (depth == TE_NOTHING) {
    te_hear_deadline(node, grace_ms);
    return;
  }
  if (!keeps_verdict) te_doubt(node, grace_ms, cause, peer->address);
  te_withdraw(node, depth, keeps_verdict, grace_ms);
}

/* What the link layer tells */

static te_node *owner_of(te_link_layer *links) {
  return (te_node *)(void *)((char *)links - offsetof(te_node, links));
}

void te_listing_changed(te_link_layer *links) { te_tell_links(owner_of(links)); }

void te_link_gained(te_link_layer *links) {
  te_tell_statements(owner_of(links)); /* it has dropped all that it heard before it had the link */
  te_decide_later(owner_of(links));
}

void te_link_lost(te_link_layer *links, te_peer *peer, uint8_t cause, int32_t grace_ms) {
  review(owner_of(links), peer, TE_NOTHING, cause, grace_ms);
  te_forget_words(peer);
  te_decide_later(owner_of(links));
}

/* What the node does */

/* What was taken back is off the books, so any fault nearby may have hit it a second time. */
void te_hear_deadline(te_node *node, int32_t grace_ms) {
  if (!te_hasten_withdrawals(node, grace_ms, node->clock.beat_ms)) return;
  te_hasten_led(node, grace_ms);
  te_tell_links(node);
}

void te_hear_withdrawal(te_node *node, te_peer *peer, uint8_t void_from, int32_t grace_ms) {
  review(node, peer, void_from, TE_SUPPORT_WITHDRAWN, grace_ms);
  if (peer->depth >= void_from) te_forget_words(peer);
  if (peer->state != TE_LOCALIZABLE) te_tell_statements(node); /* its new detector knows nothing */
}

void te_hear_statement(te_node *node, te_peer *peer, const te_frame *frame) {
  peer->revision = frame->revision;
  if (peer->depth < frame->depth) peer->depth = frame->depth;
  te_read_announcement(frame->body, frame->length, &peer->said);
  te_answer_dual_v(node, peer); /* at once: asker and parent turn blue together */
  if (node->mine.state < TE_LOCALIZABLE) te_decide_later(node);
}

void te_reasoner_start_afresh(te_node *node) {
  begin(node, 0, false);
  node->decide_at = te_in(&node->clock, node->clock.linking_ms);
}

void te_reasoner_tick(te_node *node) {
  if (!te_is_due(&node->clock, node->decide_at)) return;
  bool is_first = node->is_new;
  node->decide_at = TE_NEVER;
  node->is_new = false;
  if (is_first && node->clock.timing.hold_ms)
    te_decide_later(node); /* the hold has not begun yet */
  else
    te_decide(node);
}
