/* For libFuzzer. An input is a run of records, each a delay, a length and a frame.
 *
 * Each frame lies in memory of exactly its size, so that one byte read beyond it is caught. Most are given a
 * sound header, or few would reach the parser. Whatever the node sends must itself be sound. */
#include <stdlib.h>
#include <string.h>

#include "internal.h"

static uint8_t *room;

uint8_t *te_platform_buffer(te_node *node) {
  (void)node;
  return room = malloc(TE_FRAME_BYTES);
}

void te_platform_send(te_node *node, uint8_t length) {
  te_frame frame;
  if (length > TE_FRAME_BYTES || !te_read_frame(node, room, length, &frame)) abort();
  uint16_t listed = node->links.heard ? node->links.heard->address : 0;
  if (frame.kind == TE_HELLO ? te_report_in(frame.body, frame.length, listed) == TE_NO_REPORT
                             : !te_announcement_is_sound(frame.body, frame.length))
    abort();
  free(room);
}

void te_platform_report(te_node *node, const te_transition *transition) {
  if (transition->epoch != node->epoch || transition->proof > TE_SUPPORT_WITHDRAWN) abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  static te_node node;
  const te_identity identity = {1, 1, 1};
  const te_timing timing = {2000, size % 2 ? 100 : 0};
  uint32_t now = TE_TICKS_MASK - 1000;
  te_start(&node, &identity, &timing, NULL, now);
  while (size >= 2 && size - 2 >= data[1]) {
    uint8_t delay = data[0], length = data[1], *frame = malloc(length);
    memcpy(frame, data + 2, length);
    if (delay % 8 && length >= TE_HEADER_BYTES)
      memcpy(frame, (uint8_t[]){TE_VERSION, length, 0, 1, frame[4] & 1}, 5);
    now += (uint32_t)delay * delay / 4;
    te_receive(&node, frame, length, 0, now);
    te_tick(&node, now);
    free(frame);
    data += 2 + length;
    size -= 2u + length;
  }
  return 0;
}
