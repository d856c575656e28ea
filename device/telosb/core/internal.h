/* What the files above the link layer share. Each is the counterpart of a module in device/protocol. */
#ifndef TE_INTERNAL_H
#define TE_INTERNAL_H

#include "link_layer.h"

/* geometry.c. A promoted node has no position, and stands as null. */

bool te_same_place(const te_position *a, const te_position *b);
bool te_fix_the_plane(const te_position *a, const te_position *b, const te_position *c);
/* A position hashed to 1 to 255. Beacons whose spots differ are in different places. */
uint8_t te_spot_of(const te_position *position);

/* beat.c */

/* What a turn is for, as bits. TE has one statement, so that one is all. */
enum { TE_HELLO_TURN = 1, TE_STATEMENT_TURN = 2 };

void te_beat_start(te_node *node, uint16_t seed);
void te_tell_links(te_node *node);
void te_tell_statements(te_node *node);
/* Take the next turn within about this time, if the crowd allows. The intervals then double. */
void te_quicken(te_node *node, uint16_t interval_ms);
/* What to tell now. With no news, a hello and a statement take turns. Due at `beat.due_at`. */
uint8_t te_take_turn(te_node *node);

/* frames.c */

enum { TE_HELLO, TE_ANNOUNCEMENT, TE_KINDS = 4 };

typedef struct {
  const uint8_t *body;
  uint16_t epoch, sender, boot;
  uint8_t length; /* of the body */
  uint8_t kind, revision, count, state, generation, void_from, grace_steps, depth;
} te_frame;

/* False, and counted, for a frame that is foreign or of the wrong length. */
bool te_read_frame(te_node *node, const uint8_t *bytes, uint16_t length, te_frame *frame);
void te_say_hello(te_node *node);
void te_say_announcement(te_node *node);

/* announcement.c, for te_frames.py */

bool te_announcement_is_sound(const uint8_t *body, uint8_t length);
/* Takes sound bodies only. */
void te_read_announcement(const uint8_t *body, uint8_t length, te_announcement *said);
/* Returns the end of the body. */
uint8_t *te_write_announcement(uint8_t *at, const te_announcement *mine);

/* branches.c and detector.c, for te.py */

bool te_among(uint16_t address, const uint16_t *addresses, uint8_t count);
const te_position *te_position_of(const te_announcement *said, uint8_t index);
/* The shortest branch on offer, as this node's two parents, if it has none or would gain by changing. */
bool te_better_extension(te_node *node, te_peer *parents[2]);
void te_adopt_branch(te_node *node, te_peer *const parents[2]);
/* The earliest localizable neighbour that is a child or a third reference. */
te_peer *te_witness(te_node *node);
bool te_is_child(const te_node *node, const te_peer *neighbour);
/* Pairs of neighbours, child and parent, whose branch meets this node's. Returns how many addresses. */
uint8_t te_dual_v_partners(te_node *node, uint16_t partners[TE_MAX_DUAL_V]);

void te_answer_dual_v(te_node *node, te_peer *neighbour);
bool te_has_work(te_node *node);
void te_decide(te_node *node);

/* supports.c */

enum {
  TE_MAX_DEPTH = 254, /* deeper claims share this depth. They are taken back together, and brace nothing */
  TE_NOTHING          /* as a depth from which to take claims back */
};

/* Enter the neighbours on which the detector has set `relied_on`. */
void te_book(te_node *node);
void te_rely_on_link(te_node *node, te_peer *peer);
/* In place of `relied_on`, where only its link was used, and that it is localizable. */
void te_rely_on_verdict(te_node *node, te_peer *peer);
/* The first depth at which a claim has lost its ground, now that the neighbour is as it is. */
uint8_t te_unfounded_from(const te_peer *peer, uint8_t void_from);
/* Shallower claims stay true, so what they rest on stays on the books. */
void te_take_back(te_support *support, uint8_t depth);
/* Whether three localizable neighbours that come before this node's verdict fix it anyway. */
bool te_is_braced(const te_node *node);

/* withdrawals.c */

void te_add_withdrawal(te_node *node, uint8_t depth, uint8_t floor_depth, int32_t grace_ms, int32_t hop_ms);
/* Bring a running deadline forward, if that gains more than the margin. */
bool te_hasten_withdrawals(te_node *node, int32_t grace_ms, int32_t margin_ms);
int32_t te_grace_left_ms(const te_node *node);
/* Whether a neighbour's claim would have been withdrawn by now, if it rested on this node's. */
bool te_withdrawals_allow(const te_node *node, uint8_t depth);
void te_expire_withdrawals(te_node *node);
void te_clear_withdrawals(te_node *node);

/* reasoner.c */

/* For the detector, which first sets `relied_on` on each neighbour whose word it has used. */
void te_publish(te_node *node);
void te_become(te_node *node, uint8_t state, uint16_t step, uint8_t proof, uint16_t via);
void te_decide_later(te_node *node);

/* A neighbour has taken back its statements from a depth on, and perhaps its verdict. */
void te_hear_withdrawal(te_node *node, te_peer *peer, uint8_t void_from, int32_t grace_ms);
void te_hear_deadline(te_node *node, int32_t grace_ms);
void te_hear_statement(te_node *node, te_peer *peer, const te_frame *frame);
void te_reasoner_start_afresh(te_node *node);
/* Take back the statements from a depth on. Tell it at once only if anybody rests on what goes. */
void te_withdraw(te_node *node, uint8_t depth, bool keeps_verdict, int32_t grace_ms);
void te_reasoner_tick(te_node *node);

/* led.c */

/* Show the state of a node that knows nothing. */
void te_show_blank(te_node *node, uint8_t cause, uint16_t via);
/* The verdict on show was taken back, and stays for `grace_ms` at most. */
void te_doubt(te_node *node, int32_t grace_ms, uint8_t cause, uint16_t via);
void te_hasten_led(te_node *node, int32_t grace_ms);
/* The detector's state. One that is less than the LED's waits for the deadline. */
void te_offer(te_node *node, const te_transition *transition);
void te_led_tick(te_node *node);

#endif
