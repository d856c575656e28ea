/* The header and trailer that all frames share; docs/protocol.md has the layout. */
#include "internal.h"

enum { ALGORITHM = 0, KIND_BITS = 4, KIND_MASK = 0x0F, STATE_SHIFT = 6, MOST_GRACE_STEPS = 0xFF };
/* Offsets in the header, and in the trailer */
enum { VERSION_AT, LENGTH_AT, TESTBED_AT, LABEL_AT = 4, REVISION_AT, EPOCH_AT, SENDER_AT = 8, BOOT_AT = 10 };
enum { COUNT_AT, STANDPOINT_AT, VOID_FROM_AT, GRACE_AT, DEPTH_AT, TRAILER_BYTES };

uint16_t te_sender_of(const uint8_t *frame) { return te_get16(frame + SENDER_AT); }

bool te_read_frame(te_node *node, const uint8_t *bytes, uint16_t length, te_frame *frame) {
  if (length >= TE_HEADER_BYTES &&
      (bytes[VERSION_AT] != TE_VERSION || te_get16(bytes + TESTBED_AT) != node->identity.testbed ||
       bytes[LABEL_AT] >> KIND_BITS != ALGORITHM)) {
    node->counters[TE_FOREIGN]++;
    return false;
  }
  if (length < TE_HEADER_BYTES + TRAILER_BYTES || bytes[LENGTH_AT] != length ||
      (bytes[LABEL_AT] & KIND_MASK) >= TE_KINDS) {
    node->counters[TE_MALFORMED]++;
    return false;
  }
  const uint8_t *trailer = bytes + length - TRAILER_BYTES;
  frame->kind = bytes[LABEL_AT] & KIND_MASK;
  frame->revision = bytes[REVISION_AT];
  frame->epoch = te_get16(bytes + EPOCH_AT);
  frame->sender = te_sender_of(bytes);
  frame->boot = te_get16(bytes + BOOT_AT);
  frame->body = bytes + TE_HEADER_BYTES;
  frame->length = (uint8_t)(trailer - frame->body);
  frame->count = trailer[COUNT_AT];
  frame->state = trailer[STANDPOINT_AT] >> STATE_SHIFT;
  frame->generation = trailer[STANDPOINT_AT] & TE_GENERATION_MASK;
  frame->void_from = trailer[VOID_FROM_AT];
  frame->grace_steps = trailer[GRACE_AT];
  frame->depth = trailer[DEPTH_AT];
  return true;
}

/* The body is in place, and the trailer goes at its end. */
static void say(te_node *node, uint8_t *bytes, uint8_t *trailer, uint8_t kind, uint8_t revision) {
  uint8_t length = (uint8_t)(trailer - bytes + TRAILER_BYTES);
  int32_t grace_steps = te_divide(te_grace_left_ms(node), node->clock.first_repeat_ms);
  bytes[VERSION_AT] = TE_VERSION;
  bytes[LENGTH_AT] = length;
  te_put16(bytes + TESTBED_AT, node->identity.testbed);
  bytes[LABEL_AT] = ALGORITHM << KIND_BITS | kind;
  bytes[REVISION_AT] = revision;
  te_put16(bytes + EPOCH_AT, node->epoch);
  te_put16(bytes + SENDER_AT, node->identity.address);
  te_put16(bytes + BOOT_AT, node->identity.boot);
  trailer[COUNT_AT] = ++node->count;
  trailer[STANDPOINT_AT] = (uint8_t)(node->mine.state << STATE_SHIFT | node->withdrawals.generation);
  trailer[VOID_FROM_AT] = node->withdrawals.void_from;
  trailer[GRACE_AT] = (uint8_t)te_min(grace_steps, MOST_GRACE_STEPS);
  trailer[DEPTH_AT] = node->depth;
  node->counters[TE_BYTES_SENT] += length;
  te_platform_send(node, length);
}

void te_say_hello(te_node *node) {
  uint8_t *bytes = te_platform_buffer(node), *end = te_write_hello(bytes + TE_HEADER_BYTES, &node->links);
  node->counters[TE_HELLOS]++;
  say(node, bytes, end, TE_HELLO, node->is_beacon ? te_spot_of(&node->position) : 0);
}

void te_say_announcement(te_node *node) {
  uint8_t *bytes = te_platform_buffer(node),
          *end = te_write_announcement(bytes + TE_HEADER_BYTES, &node->mine);
  say(node, bytes, end, TE_ANNOUNCEMENT, node->revision);
}
