/* What the core's files share. Each is the counterpart of a module in device/protocol. */
#ifndef TE_INTERNAL_H
#define TE_INTERNAL_H

#include <stdbool.h>
#include <stddef.h>

#include "te.h"

/* timers.c */

#define TE_NEVER 0xFFFFFFFFUL

uint32_t te_after(uint32_t time, uint32_t delay_ms);
bool te_is_due(const te_node *node, uint32_t time);
void te_wake_by(te_node *node, uint32_t time);
/* Set a timer to fire `extra_ms` after the frames of this moment have gathered. */
void te_set_timer(te_node *node, uint32_t *timer, uint16_t extra_ms);
uint32_t te_suspect_ms(const te_node *node);
uint32_t te_link_timeout_ms(const te_node *node);
void te_trickle_start(te_node *node);
void te_trickle_advance(te_node *node);
void te_repeat_soon(te_node *node);

/* geometry.c. A promoted node has no position, and stands as null. */

bool te_same_place(const te_position *a, const te_position *b);
bool te_fix_the_plane(const te_position *a, const te_position *b, const te_position *c);

/* neighbours.c */

te_neighbour *te_find(te_node *node, uint16_t address);
te_neighbour *te_link_to(te_node *node, uint16_t address);
te_neighbour *te_add(te_node *node, uint16_t address, uint16_t boot); /* null when the table is full */
void te_link(te_node *node, te_neighbour *neighbour);
void te_remove(te_node *node, te_neighbour *neighbour);               /* moves the later ones down */
te_neighbour *te_next_link(te_node *node, const te_neighbour *after); /* the first, after null */
bool te_silent_for(const te_node *node, const te_neighbour *neighbour, uint32_t duration_ms);

#define TE_FOR_HEARD(node, each) \
  for (each = (node)->neighbours.heard; each != (node)->neighbours.heard + (node)->neighbours.count; each++)
#define TE_FOR_LINKED(node, each) for (each = te_next_link(node, NULL); each; each = te_next_link(node, each))

/* damping.c */

bool te_give_up(te_node *node, const te_neighbour *neighbour);
bool te_shuns(te_node *node, uint16_t address);
void te_welcome(te_node *node, uint16_t address);
void te_forgive(te_node *node);

/* frames.c */

enum { TE_HELLO, TE_ANNOUNCEMENT };
enum { TE_UNMENTIONED, TE_ASKED, TE_ANSWERED, TE_LOST };

typedef struct {
  uint16_t epoch, sender, boot;
  uint8_t kind, revision;
} te_header;

typedef struct {
  uint8_t *frame; /* null until it has something to say */
  uint8_t count;
} te_hello;

/* False, and counted, for a frame that is foreign or of the wrong length. */
bool te_read_header(te_node *node, const uint8_t *frame, uint16_t length, te_header *header);
bool te_body_is_sound(uint8_t kind, const uint8_t *body, uint8_t length);
/* These two take sound bodies only. */
uint8_t te_mention_of(uint16_t address, const uint8_t *body, uint8_t length);
void te_read_announcement(const uint8_t *body, uint8_t length, te_announcement *said);
void te_send_announcement(te_node *node);
void te_hello_open(te_node *node, te_hello *hello);
/* Mentions come in their order: asked, answered, lost. A full frame is sent, and another begun. */
void te_hello_mention(te_node *node, te_hello *hello, uint8_t mention, uint16_t address);
void te_hello_send(te_node *node, const te_hello *hello);

/* branches.c */

bool te_among(uint16_t address, const uint16_t *addresses, uint8_t count);
const te_position *te_position_of(const te_announcement *said, uint8_t index);
bool te_holds(const te_announcement *branch, uint16_t address);
te_neighbour *te_link_to_parent(te_node *node, const te_announcement *child);
/* The shortest branch on offer, as this node's two parents, if it has none or would gain by changing. */
bool te_better_extension(te_node *node, te_neighbour *parents[2]);
void te_adopt_branch(te_node *node, te_neighbour *const parents[2]);
/* The earliest localizable neighbour that is a child or a third reference. */
te_neighbour *te_witness(te_node *node);
bool te_is_child(const te_node *node, const te_neighbour *neighbour);
/* Pairs of neighbours, child and parent, whose branch meets this node's. Returns how many addresses. */
uint8_t te_dual_v_partners(te_node *node, uint16_t partners[TE_MAX_DUAL_V]);

/* detector.c */

/* Take up the state of a node that knows nothing yet, which for a beacon is to announce itself. */
void te_begin(te_node *node, uint8_t cause, uint16_t via);
void te_answer_dual_v(te_node *node, te_neighbour *neighbour);
void te_plan_decision(te_node *node);
void te_decide(te_node *node);

/* links.c */

void te_begin_epoch(te_node *node, uint16_t epoch, uint8_t cause, uint16_t via);
void te_next_epoch(te_node *node, uint8_t cause);
bool te_is_newer(uint16_t epoch, uint16_t than);
/* Handle a sound frame from a stranger, another boot or another epoch. Null drops it. */
te_neighbour *te_meet(te_node *node, const te_header *header);
void te_hear_hello(te_node *node, te_neighbour *neighbour, uint8_t mention);
void te_say_hello(te_node *node);
void te_check_links(te_node *node);

#endif
