/* Triangle Extension for small microcontrollers: no heap, no floats, no clock and no I/O.
 *
 * This is device/protocol in C, where the theory of operation is. Given the same calls, the two send the
 * same frames and report the same transitions. Times are milliseconds, of which the low 30 bits count.
 *
 * nesC reads this header too, so it keeps to C89 and leaves `bool` to TinyOS. */
#ifndef TE_H
#define TE_H

#include <stdint.h>

#ifndef TE_CAPACITY
#define TE_CAPACITY 32 /* neighbours; at most 255 */
#endif

#define TE_TICKS_MASK 0x3FFFFFFFUL
#define TE_MAX_COORDINATE_MM 1000000000L

enum {
  TE_VERSION = 3, /* of the frames */
  TE_HEADER_BYTES = 12,
  TE_FRAME_BYTES = TE_CAPACITY <= 32 ? 114 : 250, /* the longest that a node sends */
  TE_MAX_ANCESTORS = 31,
  TE_MAX_DUAL_V = 4
};

enum { TE_FLEXIBLE, TE_RIGID, TE_LOCALIZABLE, TE_BEACON };

/* Why a transition came about. reports.py names these, in this order. */
enum {
  TE_BOOT,
  TE_PROVISIONED,
  TE_BEACON_CHANGED,
  TE_RECONFIGURED,
  TE_RESET,
  TE_NEW_EPOCH,
  TE_LINK_LOST,
  TE_NEIGHBOUR_REBOOTED,
  TE_EXTENSION,
  TE_THIRD_REFERENCE,
  TE_CHILD,
  TE_DUAL_V,
  TE_SUPPORT_WITHDRAWN
};

typedef struct {
  int32_t x, y; /* millimetres */
} te_position;

typedef struct {
  uint16_t repeat_ms; /* at least 200 */
  uint16_t hold_ms;
} te_timing;

typedef struct {
  uint16_t address;
  uint16_t testbed;
  uint16_t boot; /* differs from one boot to the next */
} te_identity;

typedef struct {
  uint16_t epoch;
  uint16_t step;
  uint16_t via;                  /* the neighbour that caused it, where one did */
  uint16_t parents[2], roots[2]; /* of a rigid or localizable node */
  uint8_t state;
  uint8_t proof;
} te_transition;

/* What a node says of itself. One that has said nothing is flexible. */
typedef struct {
  unsigned char state : 2;
  unsigned char placed : 2; /* a bit for each of `positions` that is known */
  unsigned char dual_v_count : 3;
  uint8_t ancestor_count;
  uint16_t step;
  uint16_t dual_v[TE_MAX_DUAL_V]; /* a rigid node's query, or else the askers confirmed */
  uint16_t parents[2], roots[2];
  te_position positions[2]; /* of the roots; a beacon's own is the first */
  uint16_t ancestors[TE_MAX_ANCESTORS];
} te_announcement;

/* A link's standings. standing.c has every move between them. */
enum {
  TE_LOST,      /* it has fallen silent. What was learnt of it is kept for its return */
  TE_CANDIDATE, /* heard, but not well enough */
  TE_LISTED,    /* this node's hellos list it */
  TE_RESERVED,  /* its hellos list this node too, so it counts. But better links are to be tried first */
  TE_LINKED,    /* the detector may build on it */
  TE_FORGOTTEN  /* its record is dropped */
};

/* The time of the call in hand, and every delay that follows from `timing`. ticks.c gives the reasons. */
typedef struct {
  uint32_t now;
  te_timing timing;
  uint16_t beat_ms, longest_beat_ms, quick_beat_ms, first_repeat_ms, gather_ms, linking_ms, short_grace_ms;
  int32_t suspect_ms, link_timeout_ms, least_patience_ms, bursty_patience_ms, longest_patience_ms;
} te_clock;

/* What this node's claims rest on, of one neighbour. The other fields count only if `first_depth` is set. */
typedef struct {
  int16_t word_depth;    /* of the deepest of its statements that was used */
  int16_t verdict_depth; /* of its verdict, where no more was used than that it is localizable */
  uint8_t first_depth;   /* of this node's shallowest claim that rests on it; 0 for none */
} te_support;

typedef struct te_peer {
  struct te_peer *next_heard, *next_linked;
  uint16_t address, boot;
  uint32_t heard_at;
  int32_t lateness_ms;         /* the most by which it has lately missed its beat */
  uint16_t heard, sent;        /* frames, of late */
  uint16_t received, expected; /* in all, for a survey */
  uint8_t standing;
  uint8_t outages; /* silences past its deadline that were not held against it, of late */
  uint8_t count;   /* of its latest frame */
  uint8_t run;     /* frames heard in a row */
  /* From its latest frames */
  int8_t rssi;
  uint8_t report; /* what its hellos say about this node; 0 while they do not list it */
  uint8_t spot;   /* a beacon's position, hashed; 0 while that is not known */
  uint8_t state;
  uint8_t verdict_depth; /* while it is localizable */
  uint8_t generation;
  uint8_t revision;  /* of `said`; 0 for none */
  uint8_t depth;     /* of the deepest of its statements that `said` has held */
  uint8_t relied_on; /* the detector has just used its link and its word */
  te_support support;
  te_announcement said;
} te_peer;

typedef struct {
  uint32_t fade_at;
  int32_t usual_lateness_ms; /* the mean over the links that count */
  uint8_t has_bursts;
} te_silences;

typedef struct {
  const te_clock *clock;
  te_peer *heard, *linked; /* each in the order in which they came about */
  te_peer *spare;
  uint32_t check_at;
  uint32_t setback_at; /* when this node last had to prove itself anew */
  te_silences silences;
  uint8_t has_read_backlog;
  uint8_t heard_count;
  te_peer records[TE_CAPACITY];
} te_link_layer;

typedef struct {
  uint32_t due_at;
  uint16_t interval_ms;
  uint16_t noise;
  uint8_t news; /* what the next turn is for */
  uint8_t last_turn;
} te_beat;

typedef struct {
  uint32_t made_at;   /* the latest */
  uint32_t deadline;  /* the earliest that is still to come */
  int32_t hop_ms;     /* for the news to cross one link */
  int16_t floor;      /* a neighbour's claim of a lesser depth cannot rest on what was withdrawn */
  uint8_t generation; /* counts them */
  uint8_t void_from;  /* the least depth of all that a neighbour may still have to hear of */
} te_withdrawals;

/* Indices of a node's `counters`. reports.py names these, in this order. */
enum {
  TE_BROADCASTS,
  TE_REPEATS,
  TE_HELLOS,
  TE_BYTES_SENT,
  TE_RECEIVED,
  TE_MALFORMED,
  TE_FOREIGN,
  TE_STALE,
  TE_OWN_ADDRESS,
  TE_OVERFLOWS,
  TE_COUNTERS
};

/* The caller may read all of this, writes none of it, and does not move it once it is started. */
typedef struct {
  uint32_t wake_at; /* when te_tick is due */
  te_clock clock;
  te_identity identity;
  uint16_t epoch;
  uint8_t count; /* of frames sent */
  uint8_t state; /* on the LED, which may still show a verdict that was taken back */
  uint8_t is_beacon;
  te_position position;
  uint32_t led_deadline;
  te_transition led_fallback; /* what it shows then */
  te_beat beat;
  /* The reasoner's */
  uint32_t decide_at;
  uint8_t depth; /* of this node's next claim */
  uint8_t verdict_depth;
  uint8_t rests_on_braces;
  uint8_t is_new;   /* the detector has not yet been asked for a decision */
  uint8_t revision; /* of `mine` */
  te_withdrawals withdrawals;
  te_announcement mine;
  uint32_t counters[TE_COUNTERS];
  te_link_layer links;
} te_node;

/* `beacon` is a position, or null for a node that has none. */
void te_start(te_node *node, const te_identity *identity, const te_timing *timing, const te_position *beacon,
              uint32_t now);
void te_receive(te_node *node, const uint8_t *frame, uint16_t length, int8_t rssi, uint32_t now);
void te_tick(te_node *node, uint32_t now);
void te_set_beacon(te_node *node, const te_position *beacon, uint32_t now);
void te_reconfigure(te_node *node, const te_timing *timing, uint32_t now);
/* The operator's fresh start, which spreads to all nodes. Safe to repeat. */
void te_reset(te_node *node, uint16_t epoch, uint32_t now);

/* Milliseconds from `earlier` to `now`; negative while `earlier` is still to come. */
int32_t te_since(uint32_t earlier, uint32_t now);
/* Percent of a neighbour's frames that this node hears. */
uint8_t te_inward(const te_peer *peer);
/* Percent of this node's frames that a neighbour hears. */
uint8_t te_outward(const te_peer *peer);
/* No verdict outlasts the loss of a link that now counts by more. */
int32_t te_stated_ms(const te_link_layer *links);
/* The sender of a frame of at least TE_HEADER_BYTES. */
uint16_t te_sender_of(const uint8_t *frame);

/* The platform supplies these three, and does not call the node from them. */

/* Room for TE_FRAME_BYTES, so that a frame is written straight into the radio's queue. */
uint8_t *te_platform_buffer(te_node *node);
/* Broadcast what is now in that room. */
void te_platform_send(te_node *node, uint8_t length);
void te_platform_report(te_node *node, const te_transition *transition);

#endif
