/* What a node learns of its links' silences, and how long it bears each. */
#include "link_layer.h"

enum {
  FADING_BEATS = 300, /* lateness fades slowly, since a good link's outages are far apart */
  FADES_ONE_IN = 4,
  BURST_BEATS = 4,    /* independent losses stay below twice what the share foretells, and so many beats */
  MEMORY_BEATS = 240, /* a neighbour is forgotten before its count of frames can go round unseen */
  OUTAGES_EXCUSED = 2 /* a link may be cut and mended; if it goes on so, that is how it is */
};

static void plan_fading(te_link_layer *links) {
  links->silences.fade_at = te_in(links->clock, (int32_t)FADING_BEATS * links->clock->beat_ms);
}

void te_silences_start(te_link_layer *links) {
  te_clear(&links->silences, sizeof links->silences);
  plan_fading(links);
}

bool te_learn(const te_link_layer *links, te_peer *peer, int32_t silence_ms) {
  const te_clock *clock = links->clock;
  bool is_outage =
      peer->standing == TE_LOST && silence_ms > te_deadline_ms(clock, te_lateness_ms(links, peer));
  if (is_outage && peer->outages < OUTAGES_EXCUSED) {
    peer->outages++;
    return false;
  }
  int32_t lateness_ms = te_min(silence_ms - clock->longest_beat_ms, clock->longest_patience_ms);
  peer->lateness_ms = te_max(peer->lateness_ms, lateness_ms);
  return true;
}

void te_survey_silences(te_link_layer *links) {
  te_silences *silences = &links->silences;
  te_peer *peer;
  uint16_t beat_ms = links->clock->beat_ms, count = 0;
  int32_t total_ms = 0;
  if (te_is_due(links->clock, silences->fade_at)) {
    plan_fading(links);
    TE_FOR_HEARD (links, peer) {
      peer->lateness_ms -= te_divide(peer->lateness_ms + FADES_ONE_IN - 1, FADES_ONE_IN);
      if (peer->outages) peer->outages--;
    }
  }
  silences->has_bursts = false;
  TE_FOR_HEARD (links, peer) {
    if (peer->standing < TE_RESERVED) continue;
    count++;
    total_ms += peer->lateness_ms;
    if (peer->lateness_ms > 2 * te_lateness_by_share_ms(peer, beat_ms) + (int32_t)BURST_BEATS * beat_ms)
      silences->has_bursts = true;
  }
  silences->usual_lateness_ms = te_divide(total_ms, count ? count : 1);
}

int32_t te_silence_ms(const te_link_layer *links, const te_peer *peer) {
  return te_age(links->clock, peer->heard_at);
}

/* One lost frame is nothing, except where others are lost in bursts. */
int32_t te_lateness_ms(const te_link_layer *links, const te_peer *peer) {
  int32_t own_ms = te_max(peer->lateness_ms, te_lateness_by_share_ms(peer, links->clock->beat_ms));
  bool is_clean = own_ms <= (links->silences.has_bursts ? 0 : links->clock->longest_beat_ms);
  return is_clean ? own_ms : te_max(own_ms, links->silences.usual_lateness_ms);
}

int32_t te_borne_ms(const te_link_layer *links, const te_peer *peer) {
  const te_clock *clock = links->clock;
  if (peer->standing < TE_LISTED) return (int32_t)MEMORY_BEATS * clock->beat_ms;
  int32_t patience_ms = te_patience_ms(clock, te_lateness_ms(links, peer));
  return links->silences.has_bursts ? te_max(patience_ms, clock->bursty_patience_ms) : patience_ms;
}

int32_t te_grace_after_ms(const te_link_layer *links, const te_peer *peer, int32_t silence_ms) {
  int32_t lateness_ms = te_lateness_ms(links, peer);
  int32_t spent_ms = te_max(silence_ms, te_patience_ms(links->clock, lateness_ms));
  return te_max(te_deadline_ms(links->clock, lateness_ms) - spent_ms, 0);
}

int32_t te_grace_when_told_ms(const te_link_layer *links, const te_peer *peer) {
  int32_t lateness_ms = te_lateness_ms(links, peer);
  int32_t telling_ms = te_min(2 * lateness_ms, links->clock->longest_patience_ms / 4);
  int32_t borne_ms = te_patience_ms(links->clock, lateness_ms) + telling_ms;
  return te_grace_after_ms(links, peer, te_max(borne_ms, links->clock->bursty_patience_ms));
}

bool te_is_overdue(const te_link_layer *links, const te_peer *peer) {
  return te_silence_ms(links, peer) > peer->lateness_ms + 2 * (int32_t)links->clock->longest_beat_ms;
}
