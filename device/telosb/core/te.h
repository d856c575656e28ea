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
  TE_HEADER_BYTES = 12,
  TE_FRAME_BYTES = 114, /* the longest that a node sends */
  TE_MAX_ANCESTORS = 31,
  TE_MAX_DUAL_V = 4,
  TE_MAX_SHUNNED = 16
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
  TE_DUAL_V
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

typedef struct {
  uint16_t address;
  uint16_t boot;
  uint32_t heard_at;
  int8_t rssi;
  uint8_t revision;
  uint8_t next_link;        /* links are chained in the order in which they came about */
  unsigned char linked : 1; /* it has said that it hears this node too */
  unsigned char awaits_answer : 1;
  unsigned char relied_on : 1; /* a verdict, here or elsewhere, may rest on this link */
  te_announcement said;
} te_neighbour;

typedef struct {
  uint8_t count;
  uint8_t first_link; /* an index plus one, like `next_link`; 0 ends the chain */
  te_neighbour heard[TE_CAPACITY];
} te_table;

typedef struct {
  uint32_t until;
  uint16_t address;
  uint8_t strikes;
  uint8_t heard_again;
} te_shunned;

typedef struct {
  uint8_t count;
  te_shunned records[TE_MAX_SHUNNED]; /* the latest loss comes last */
} te_damping;

typedef struct {
  uint32_t fire_at;
  uint16_t interval_ms, rest_ms, noise;
} te_trickle;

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

/* The caller may read all of this, and writes none of it. */
typedef struct {
  uint32_t wake_at; /* when te_tick is due */
  uint32_t now, check_at, decide_at, hello_at;
  uint32_t counters[TE_COUNTERS];
  te_identity identity;
  te_timing timing;
  uint16_t epoch;
  uint8_t revision;
  te_announcement mine;
  te_trickle trickle;
  te_damping damping;
  te_table neighbours;
} te_node;

/* `beacon` is a position, or null for a node that has none. */
void te_start(te_node *node, const te_identity *identity, const te_timing *timing, const te_position *beacon,
              uint32_t now);
void te_receive(te_node *node, const uint8_t *frame, uint16_t length, int8_t rssi, uint32_t now);
void te_tick(te_node *node, uint32_t now);
void te_set_beacon(te_node *node, const te_position *beacon, uint32_t now);
void te_reconfigure(te_node *node, const te_timing *timing, uint32_t now);
/* The operator's fresh start, which also pardons flapping links. Safe to repeat. */
void te_reset(te_node *node, uint16_t epoch, uint32_t now);

/* Milliseconds from `earlier` to `now`; negative while `earlier` is still to come. */
int32_t te_since(uint32_t earlier, uint32_t now);
/* The sender of a frame of at least TE_HEADER_BYTES. */
uint16_t te_sender_of(const uint8_t *frame);

/* The platform supplies these three, and does not call the node from them. */

/* Room for TE_FRAME_BYTES, so that a frame is written straight into the radio's queue. */
uint8_t *te_platform_buffer(te_node *node);
/* Broadcast what is now in that room. */
void te_platform_send(te_node *node, uint8_t length);
void te_platform_report(te_node *node, const te_transition *transition);

#endif
