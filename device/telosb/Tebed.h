/* The packets between a mote and its bridge. tebed/boards/telosb/packets.py is the other end. */
#ifndef TEBED_H
#define TEBED_H

#include "identity.h"
#include "te.h"

enum {
  AM_TEBED = 0x54, /* on the air and on the serial line */
  TEBED_FORMAT = 1,
  TEBED_MAX_ALLOWED = 32,
  TEBED_MAX_BLOCKED = 12, /* with these, all settings fit one packet, and so change all or none */
  TEBED_KEEP_LIST = 0xFF  /* as a count: leave that list as it is */
};

enum { TEBED_SHAPING_LIST, TEBED_SHAPING_RSSI, TEBED_SHAPING_OFF };

typedef nx_struct {
  nx_uint8_t is_beacon;
  nx_int32_t x, y;
  nx_uint8_t shaping;
  nx_int8_t rssi_floor_dbm;
  nx_int8_t tx_power_dbm;
  nx_uint16_t repeat_ms;
  nx_uint16_t hold_ms;
} tebed_values_t;

/* Kept over a power cut */
typedef nx_struct {
  tebed_values_t values;
  nx_uint8_t allowed_count;
  nx_uint16_t allowed[TEBED_MAX_ALLOWED];
} tebed_lasting_t;

typedef nx_struct {
  tebed_lasting_t lasting;
  nx_uint8_t loss_percent;
  nx_uint8_t blocked_count;
  nx_uint16_t blocked[TEBED_MAX_BLOCKED];
} tebed_settings_t;

/* From the bridge. The next status carries the token, as the answer. */

enum { TEBED_REPORT, TEBED_CONFIGURE, TEBED_RESET, TEBED_RESEND, TEBED_BLINK };

typedef nx_struct {
  nx_uint8_t format;
  nx_uint8_t op;
  nx_uint16_t token;
  nx_union {
    nx_uint16_t numbers[2]; /* reset: epoch; resend: boot and seq; blink: seconds */
    tebed_settings_t settings;
  } with;
} tebed_command_t;

/* From the mote */

enum { TEBED_EVENT, TEBED_NEIGHBOURS, TEBED_STATUS, TEBED_LINKS };

typedef nx_struct {
  nx_uint8_t format;
  nx_uint8_t kind;
  nx_uint16_t testbed, address, boot;
} tebed_origin_t;

typedef nx_struct {
  nx_uint16_t epoch, step, via, parents[2], roots[2];
  nx_uint8_t state, proof;
} tebed_verdict_t;

typedef nx_struct {
  tebed_origin_t origin;
  nx_uint16_t seq;
  nx_uint32_t ms;
  tebed_verdict_t verdict;
} tebed_event_t;

typedef nx_struct {
  nx_uint16_t address;
  nx_int8_t rssi;
} tebed_heard_t;

/* This and its pages of links come just before the status of the same number. Each is as long as its rows. */
typedef nx_struct {
  tebed_origin_t origin;
  nx_uint8_t number;
  nx_uint32_t linked; /* a bit for each entry */
  tebed_heard_t heard[TE_CAPACITY];
} tebed_neighbours_t;

typedef nx_struct {
  nx_uint8_t in_percent, out_percent;
  nx_uint16_t received, expected;
} tebed_link_t;

enum { TEBED_LINKS_PER_PAGE = 16 };

typedef nx_struct {
  tebed_origin_t origin;
  nx_uint8_t number;
  tebed_link_t links[TEBED_LINKS_PER_PAGE]; /* in the order of `heard` */
} tebed_links_t;

typedef nx_struct {
  tebed_origin_t origin;
  nx_uint8_t number;
  nx_uint16_t token;
  nx_uint8_t build[TEBED_BUILD_BYTES];
  nx_uint8_t channel;
  nx_uint16_t first_seq, next_seq;
  tebed_verdict_t verdict;
  tebed_values_t values;
  nx_uint8_t loss_percent;
  nx_uint32_t counters[TE_COUNTERS];
  nx_uint32_t shaped, radio_errors;
  nx_uint8_t protocol;       /* images that speak frame format 1 end before this, and send no links */
  nx_uint32_t withdrawal_ms; /* those of format 2 end before this */
} tebed_status_t;

#endif
