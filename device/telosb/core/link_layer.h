/* The link layer: which neighbours count, and when one is given up. It knows nothing of proofs. */
#ifndef TE_LINK_LAYER_H
#define TE_LINK_LAYER_H

#include "basics.h"

#define TE_FOR_HEARD(links, each) for (each = (links)->heard; each; each = each->next_heard)
#define TE_FOR_LINKED(links, each) for (each = (links)->linked; each; each = each->next_linked)

/* table.c */

void te_table_start(te_link_layer *links, const te_clock *clock);
te_peer *te_find(const te_link_layer *links, uint16_t address);
te_peer *te_link_to(const te_link_layer *links, uint16_t address);
/* Needs a spare record. */
te_peer *te_add(te_link_layer *links, uint16_t address, uint16_t boot);
/* Takes one that is not linked. All but its `next_heard` may be read until the next te_add. */
void te_remove(te_link_layer *links, te_peer *peer);
void te_set_linked(te_link_layer *links, te_peer *peer, bool linked);

/* standing.c */

/* Events. Each fresh frame brings one of the first three, and then one of the next three. */
enum {
  TE_WELL,   /* enough of its frames arrive for it to enter */
  TE_FAIRLY, /* enough for it to stay */
  TE_BADLY,
  TE_OMITS_US, /* in its latest hello */
  TE_LISTS_US,
  TE_ITS_TURN, /* it lists this node, and better links have had their time */
  TE_SETBACK,  /* this node must prove itself anew, and the link is lossy */
  TE_SILENCE,  /* for longer than its standing allows */
  TE_EPOCH_BEGUN,
  TE_EVENTS
};

extern const uint8_t te_moves[TE_FORGOTTEN][TE_EVENTS];

/* peer.c */

/* What its losses foretell, before it has had the time to show it. */
int32_t te_lateness_by_share_ms(const te_peer *peer, uint16_t beat_ms);
/* Count a frame that is `gap` ahead of the last, and tell how well the link is heard. */
uint8_t te_tally(te_peer *peer, uint8_t gap);
/* A frame that was counted as lost has come after all. */
void te_tally_overtaken(te_peer *peer);
void te_forget_words(te_peer *peer);

/* silences.c */

void te_silences_start(te_link_layer *links);
/* From the silence that a frame ends. False for a fault, which tells nothing of the link. */
bool te_learn(const te_link_layer *links, te_peer *peer, int32_t silence_ms);
void te_survey_silences(te_link_layer *links);
int32_t te_silence_ms(const te_link_layer *links, const te_peer *peer);
/* As late as it is taken to be. */
int32_t te_lateness_ms(const te_link_layer *links, const te_peer *peer);
/* The silence that its standing allows. */
int32_t te_borne_ms(const te_link_layer *links, const te_peer *peer);
/* What is left until its deadline after this silence, or after its patience if that is longer. */
int32_t te_grace_after_ms(const te_link_layer *links, const te_peer *peer, int32_t silence_ms);
/* The other end has borne a silence, and its hello has taken time: only every other frame is one. */
int32_t te_grace_when_told_ms(const te_link_layer *links, const te_peer *peer);
/* Whether it is later than it has been, by more than one lost frame. */
bool te_is_overdue(const te_link_layer *links, const te_peer *peer);

/* hellos.c */

/* In a report */
enum {
  TE_RESTS_ON_WORDS = 0x80, /* something that the sender has said rests on the listed node's statements */
  TE_RESTS_ON_LINK = 0x40,  /* or on the link, in any way */
  TE_SHARE = 0x3F,          /* of the listed node's frames that the sender hears */
  TE_SHARE_STEP_PERCENT = 2
};
enum { TE_NO_REPORT = -1 };

/* Returns the end of the body. */
uint8_t *te_write_hello(uint8_t *at, const te_link_layer *links);
/* What a hello says about one address, or 0. TE_NO_REPORT if it is malformed. */
int te_report_in(const uint8_t *body, uint8_t length, uint16_t address);

/* link_layer.c */

/* No link counts until it is heard again. What was learnt of each is kept. */
void te_links_restart(te_link_layer *links);
/* A record for a stranger, or null if the table is full of better ones. */
te_peer *te_meet(te_link_layer *links, uint16_t address, uint16_t boot, uint8_t count, uint8_t state,
                 uint8_t own_state);
void te_forget(te_link_layer *links, te_peer *peer, uint8_t cause, int32_t grace_ms);
/* Take in a frame, and tell whether it is its sender's latest. `report` is a hello's, or TE_NO_REPORT. */
bool te_hear(te_link_layer *links, te_peer *peer, uint8_t count, int report);
/* Act on silences. Due at `check_at`. */
void te_check_links(te_link_layer *links);
/* The next proof is to rest on the best links that will do. */
void te_reserve_lossy_links(te_link_layer *links);
int32_t te_grace_ms(const te_link_layer *links, const te_peer *peer);

/* The layer above supplies these. */

/* The bits of a report that tell what rests on it. */
uint8_t te_flags_for(const te_peer *peer);
void te_listing_changed(te_link_layer *links);
void te_link_gained(te_link_layer *links);
/* LEDs that rested on it may stay on for `grace_ms`. */
void te_link_lost(te_link_layer *links, te_peer *peer, uint8_t cause, int32_t grace_ms);

#endif
