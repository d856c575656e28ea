#include "replay.h"

#include "te.h"

enum { START, RECEIVE, TICK, SET_BEACON, RECONFIGURE, RESET, DUMP };

static te_node node;
static replay *current;
static uint8_t transition_count;

static uint8_t get8(void) { return *current->at++; }

static uint16_t get16(void) {
  uint16_t low = get8();
  return (uint16_t)(low | (uint16_t)get8() << 8);
}

static uint32_t get32(void) {
  uint32_t low = get16();
  return low | (uint32_t)get16() << 16;
}

static void put(uint32_t value, uint8_t bytes) {
  for (; bytes; bytes--, value >>= 8) *current->log++ = (uint8_t)value;
}

uint8_t *te_platform_buffer(te_node *caller) {
  (void)caller;
  return current->log;
}

void te_platform_send(te_node *caller, uint8_t length) {
  (void)caller;
  current->log += length;
}

void te_platform_report(te_node *caller, const te_transition *transition) {
  (void)caller;
  *(te_transition *)(void *)current->transitions = *transition;
  current->transitions += sizeof *transition;
  transition_count++;
}

static void dump(void) {
  const te_peer *peer;
  uint8_t index;
  for (index = 0; index < TE_COUNTERS; index++) put(node.counters[index], 4);
  put((uint32_t)te_stated_ms(&node.links), 4);
  for (peer = node.links.heard; peer; peer = peer->next_heard) {
    put(peer->address, 2);
    put(peer->heard_at, 4);
    put((uint32_t)peer->lateness_ms, 4);
    put((uint8_t)peer->rssi, 1);
    put(peer->standing, 1);
    put(te_inward(peer), 1);
    put(te_outward(peer), 1);
    put(peer->received, 2);
    put(peer->expected, 2);
    if (!peer->support.first_depth) continue;
    put(peer->support.first_depth, 1);
    put((uint16_t)peer->support.word_depth, 2);
    put((uint16_t)peer->support.verdict_depth, 2);
  }
}

/* Static, to keep the harness out of the measured stack. */
static te_identity identity;
static te_timing timing;
static te_position position;

static void get_timing(void) {
  timing.repeat_ms = get16();
  timing.hold_ms = get16();
}

static const te_position *get_position(void) {
  uint8_t present = get8();
  position.x = (int32_t)get32();
  position.y = (int32_t)get32();
  return present ? &position : 0;
}

#define MARKED(call) (replay_mark(), call, replay_mark())

static void step(void) {
  uint8_t op = get8();
  uint32_t now = get32();
  const te_position *beacon;
  uint16_t number;
  int8_t rssi;
  transition_count = 0;
  switch (op) {
    case START:
      identity.address = get16();
      identity.testbed = get16();
      identity.boot = get16();
      get_timing();
      beacon = get_position();
      MARKED(te_start(&node, &identity, &timing, beacon, now));
      break;
    case RECEIVE:
      rssi = (int8_t)get8();
      number = get16();
      MARKED(te_receive(&node, current->at, number, rssi, now));
      current->at += number;
      break;
    case TICK:
      MARKED(te_tick(&node, now));
      break;
    case SET_BEACON:
      beacon = get_position();
      MARKED(te_set_beacon(&node, beacon, now));
      break;
    case RECONFIGURE:
      get_timing();
      MARKED(te_reconfigure(&node, &timing, now));
      break;
    case RESET:
      number = get16();
      MARKED(te_reset(&node, number, now));
      break;
    default:
      MARKED(dump());
  }
  put(transition_count, 1);
  put(node.wake_at, 4);
}

void replay_all(replay *state) {
  current = state;
  while (state->at != state->end) step();
}
