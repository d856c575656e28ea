/* Makes the moves of standing.c. A link counts while each end lists the other, so either end can end it. */
#include "link_layer.h"

enum {
  HALF_THE_COUNT = 0x7F, /* a frame that seems further ahead than this is behind, */
  REORDERING_BEATS = 32, /* unless the link has been silent for so long that the count may have gone round */
  RESERVE_ONE_IN = 4,    /* of its lateness, a link waits for so long: by then better links have been heard */
  TRIAL_FRAMES = 16,     /* a newcomer keeps its place in a full table for so long */
  SPREADING_ONE_IN = 10  /* of a deadline, added to the stated time for the news to spread */
};
/* What a record in a full table is worth */
enum { WORTHLESS, BOTH_HAVE_VERDICTS, NEITHER_HAS_A_VERDICT, CAN_PASS_A_VERDICT, LEADS_TO_A_BEACON };

static void move(te_link_layer *links, te_peer *peer, uint8_t standing, uint8_t cause, int32_t grace_ms) {
  uint8_t before = peer->standing;
  peer->standing = standing == TE_FORGOTTEN ? TE_CANDIDATE : standing;
  if ((before >= TE_LISTED) != (peer->standing >= TE_LISTED)) te_listing_changed(links);
  if (standing == TE_LINKED) {
    te_set_linked(links, peer, true);
    te_link_gained(links);
  } else if (before == TE_LINKED) {
    te_set_linked(links, peer, false);
  }
  if (before >= TE_RESERVED && peer->standing < TE_RESERVED) te_link_lost(links, peer, cause, grace_ms);
  if (standing == TE_FORGOTTEN) te_remove(links, peer);
}

static void bear_no_more(te_link_layer *links, te_peer *peer) {
  peer->report = 0;
  move(links, peer, te_moves[peer->standing][TE_SILENCE], TE_LINK_LOST, te_grace_ms(links, peer));
}

static int32_t reserve_ms(const te_link_layer *links, const te_peer *peer) {
  return te_divide(te_max(peer->lateness_ms - links->clock->longest_beat_ms, 0), RESERVE_ONE_IN);
}

static uint8_t worth_of(uint8_t state, uint8_t own_state) {
  if (state == TE_BEACON && own_state != TE_BEACON) return LEADS_TO_A_BEACON;
  if ((state >= TE_LOCALIZABLE) != (own_state >= TE_LOCALIZABLE)) return CAN_PASS_A_VERDICT;
  return state < TE_LOCALIZABLE ? NEITHER_HAS_A_VERDICT : BOTH_HAVE_VERDICTS;
}

/* Of the records worth less than `bid`, the longest silent. Never one that either end rests on. */
static te_peer *least_useful(const te_link_layer *links, uint8_t bid, uint8_t own_state) {
  te_peer *peer, *victim = NULL;
  uint8_t least = bid;
  int32_t longest_ms = 0;
  TE_FOR_HEARD (links, peer) {
    if ((peer->report | te_flags_for(peer)) & TE_RESTS_ON_LINK) continue;
    int32_t silence_ms = te_silence_ms(links, peer);
    bool is_on_trial = peer->sent < TRIAL_FRAMES && silence_ms < links->clock->suspect_ms;
    uint8_t worth =
        peer->standing >= TE_RESERVED || is_on_trial ? worth_of(peer->state, own_state) : WORTHLESS;
    if (worth < least || (victim && worth == least && silence_ms > longest_ms)) {
      victim = peer;
      least = worth;
      longest_ms = silence_ms;
    }
  }
  return victim;
}

void te_links_restart(te_link_layer *links) {
  te_peer *peer, *next;
  te_silences_start(links);
  links->check_at = te_in(links->clock, links->clock->least_patience_ms);
  links->setback_at = links->clock->now;
  links->has_read_backlog = false;
  links->linked = NULL;
  for (peer = links->heard; peer; peer = next) {
    next = peer->next_heard;
    peer->standing = te_moves[peer->standing][TE_EPOCH_BEGUN];
    peer->report = 0;
    peer->state = TE_FLEXIBLE;
    if (peer->standing == TE_FORGOTTEN) te_remove(links, peer);
  }
}

te_peer *te_meet(te_link_layer *links, uint16_t address, uint16_t boot, uint8_t count, uint8_t state,
                 uint8_t own_state) {
  if (!links->spare) {
    te_peer *victim = least_useful(links, worth_of(state, own_state), own_state);
    if (!victim) return NULL;
    te_forget(links, victim, TE_LINK_LOST, te_grace_ms(links, victim));
  }
  te_peer *peer = te_add(links, address, boot);
  peer->count = (uint8_t)(count - 1);
  return peer;
}

void te_forget(te_link_layer *links, te_peer *peer, uint8_t cause, int32_t grace_ms) {
  move(links, peer, TE_FORGOTTEN, cause, grace_ms);
}

bool te_hear(te_link_layer *links, te_peer *peer, uint8_t count, int report) {
  const te_clock *clock = links->clock;
  uint8_t gap = (uint8_t)(count - peer->count);
  int32_t silence_ms = te_silence_ms(links, peer);
  if ((!gap || gap > HALF_THE_COUNT) && silence_ms < (int32_t)REORDERING_BEATS * clock->beat_ms) {
    if (gap) te_tally_overtaken(peer);
    return false;
  }
  /* This node has been stalled for longer than news is told. */
  if (silence_ms > clock->longest_patience_ms && peer->standing >= TE_LISTED) bear_no_more(links, peer);
  /* Its count of withdrawals may have gone round, and is unknown. */
  if (gap > TE_GENERATION_MASK) peer->generation = TE_GENERATION_MASK + 1;
  peer->count = count;
  peer->heard_at = clock->now;
  if (silence_ms > clock->longest_beat_ms && !te_learn(links, peer, silence_ms)) gap = 1;
  if (report != TE_NO_REPORT) peer->report = (uint8_t)report;
  uint8_t standing = te_moves[peer->standing][te_tally(peer, gap ? gap : 1)];
  if (!peer->report) {
    standing = te_moves[standing][TE_OMITS_US];
  } else if (standing != TE_LINKED) {
    int32_t waited_ms = te_age(clock, links->setback_at);
    bool is_waiting = 0 <= waited_ms && waited_ms < reserve_ms(links, peer);
    standing = te_moves[standing][is_waiting ? TE_LISTS_US : TE_ITS_TURN];
  }
  if (standing != peer->standing)
    move(links, peer, standing, TE_LINK_LOST, te_grace_when_told_ms(links, peer));
  return true;
}

void te_check_links(te_link_layer *links) {
  const te_clock *clock = links->clock;
  te_peer *peer, *next;
  int32_t pause_ms = clock->least_patience_ms;
  if (te_age(clock, links->check_at) > clock->first_repeat_ms && !links->has_read_backlog) {
    links->has_read_backlog = true; /* the node has been held up, so frames are waiting for it */
    links->check_at = te_in(clock, clock->gather_ms);
    return;
  }
  links->has_read_backlog = false;
  te_survey_silences(links);
  for (peer = links->heard; peer; peer = next) {
    int32_t silence_ms = te_silence_ms(links, peer), left_ms = te_borne_ms(links, peer) - silence_ms;
    next = peer->next_heard;
    if (left_ms <= 0) {
      bear_no_more(links, peer);
      left_ms = te_borne_ms(links, peer) - silence_ms;
    }
    if (0 < left_ms && left_ms < pause_ms) pause_ms = left_ms;
  }
  links->check_at = te_in(clock, pause_ms);
}

void te_reserve_lossy_links(te_link_layer *links) {
  te_peer *peer, *next;
  links->setback_at = links->clock->now;
  for (peer = links->linked; peer; peer = next) {
    next = peer->next_linked;
    if (reserve_ms(links, peer)) move(links, peer, te_moves[peer->standing][TE_SETBACK], TE_LINK_LOST, 0);
  }
}

int32_t te_grace_ms(const te_link_layer *links, const te_peer *peer) {
  return te_grace_after_ms(links, peer, te_silence_ms(links, peer));
}

int32_t te_stated_ms(const te_link_layer *links) {
  const te_peer *peer;
  int32_t lateness_ms = 0;
  TE_FOR_HEARD (links, peer) {
    if (peer->standing >= TE_RESERVED) lateness_ms = te_max(lateness_ms, te_lateness_ms(links, peer));
  }
  int32_t deadline_ms = te_deadline_ms(links->clock, lateness_ms);
  return deadline_ms + te_divide(deadline_ms, SPREADING_ONE_IN);
}
