/* How well a neighbour is heard, by the gaps in its count of frames. */
#include "link_layer.h"

/* A link enters when it delivers one frame in five, with a lead that three frames in a row give. It stays
 * while it delivers one in twelve. The distance between the two keeps a middling link from flickering. */
enum {
  ENTERING_ONE_IN = 5,
  ENTERING_LEAD = 12,
  STAYING_ONE_IN = 12,
  CONVINCING_RUN = 24, /* so many frames in a row outweigh a poor past: the node has been moved */
  WINDOW_FRAMES = 512  /* then the past counts half, so that the estimate follows the link */
};
/* Within minutes a link that loses n frames for each that it delivers is about 3 + 4n beats late. That is
 * taken for granted from one in sixteen on. The first loss does not count, since it may befall any link. */
enum { LOSSY_ONE_IN = 16, LEAST_LATE_BEATS = 3, LATE_BEATS_PER_ODDS = 4 };

uint8_t te_inward(const te_peer *peer) { return (uint8_t)(100u * peer->heard / peer->sent); }

uint8_t te_outward(const te_peer *peer) { return TE_SHARE_STEP_PERCENT * (peer->report & TE_SHARE); }

int32_t te_lateness_by_share_ms(const te_peer *peer, uint16_t beat_ms) {
  int heard = (int)peer->heard, lost = (int)peer->sent - heard - 1;
  if (LOSSY_ONE_IN * lost < heard) return 0;
  return te_divide((int32_t)beat_ms * (LEAST_LATE_BEATS * heard + LATE_BEATS_PER_ODDS * lost), peer->heard);
}

uint8_t te_tally(te_peer *peer, uint8_t gap) {
  uint16_t heard = ++peer->heard, sent = peer->sent += gap;
  peer->received++;
  peer->expected += gap;
  if (sent >= WINDOW_FRAMES) {
    peer->heard = (heard + 1u) / 2;
    peer->sent = (sent + 1u) / 2;
  }
  if (ENTERING_ONE_IN * heard >= sent + ENTERING_LEAD) return TE_WELL;
  peer->run = gap == 1 ? peer->run + 1 : 1;
  if (peer->run == CONVINCING_RUN) {
    peer->heard = peer->sent = CONVINCING_RUN;
    peer->run = 0;
    return TE_WELL;
  }
  return STAYING_ONE_IN * heard >= sent ? TE_FAIRLY : TE_BADLY;
}

void te_tally_overtaken(te_peer *peer) {
  if (peer->heard >= peer->sent) return;
  peer->heard++;
  peer->received++;
}

void te_forget_words(te_peer *peer) {
  peer->said.state = TE_FLEXIBLE;
  peer->said.dual_v_count = 0;
  peer->revision = peer->depth = 0;
}
