/* Frames to and from bytes; docs/protocol.md has the layout.
 *
 * A body is first checked where it lies, and later read straight into its sender's entry. That spares the
 * stack a copy. */
#include "internal.h"

enum {
  VERSION = 1,
  ALGORITHM = 0,
  POSITION_BYTES = 8,
  HELLO_ADDRESSES = (TE_FRAME_BYTES - TE_HEADER_BYTES - 2) / 2
};

static uint16_t get16(const uint8_t *at) { return (uint16_t)((uint16_t)at[0] << 8 | at[1]); }

static int32_t get32(const uint8_t *at) { return (int32_t)((uint32_t)get16(at) << 16 | get16(at + 2)); }

static const uint8_t *get_addresses(const uint8_t *at, uint16_t *addresses, uint8_t count) {
  for (; count; count--, at += 2) *addresses++ = get16(at);
  return at;
}

static uint8_t *put16(uint8_t *at, uint16_t value) {
  *at++ = (uint8_t)(value >> 8);
  *at++ = (uint8_t)value;
  return at;
}

static uint8_t *put32(uint8_t *at, int32_t value) {
  return put16(put16(at, (uint16_t)((uint32_t)value >> 16)), (uint16_t)value);
}

static uint8_t *put_addresses(uint8_t *at, const uint16_t *addresses, uint8_t count) {
  while (count--) at = put16(at, *addresses++);
  return at;
}

/* The header */

uint16_t te_sender_of(const uint8_t *frame) { return get16(frame + 8); }

bool te_read_header(te_node *node, const uint8_t *frame, uint16_t length, te_header *header) {
  if (length >= TE_HEADER_BYTES &&
      (frame[0] != VERSION || get16(frame + 2) != node->identity.testbed || frame[4] >> 4 != ALGORITHM)) {
    node->counters[TE_FOREIGN]++;
    return false;
  }
  if (length < TE_HEADER_BYTES || frame[1] != length) {
    node->counters[TE_MALFORMED]++;
    return false;
  }
  header->kind = frame[4] & 0x0F;
  header->revision = frame[5];
  header->epoch = get16(frame + 6);
  header->sender = te_sender_of(frame);
  header->boot = get16(frame + 10);
  return true;
}

static void send_frame(te_node *node, uint8_t *frame, uint8_t kind, uint8_t length) {
  frame[0] = VERSION;
  frame[1] = length;
  put16(frame + 2, node->identity.testbed);
  frame[4] = ALGORITHM << 4 | kind;
  frame[5] = kind == TE_HELLO ? 0 : node->revision;
  put16(put16(put16(frame + 6, node->epoch), node->identity.address), node->identity.boot);
  node->counters[TE_BYTES_SENT] += length;
  te_platform_send(node, length);
}

/* Hellos: where the asked end, where the answered end, and addresses */

static bool hello_is_sound(const uint8_t *body, uint8_t length) {
  return length >= 2 && length % 2 == 0 && body[0] <= body[1] && body[1] < length / 2;
}

uint8_t te_mention_of(uint16_t address, const uint8_t *body, uint8_t length) {
  uint8_t index;
  for (index = 0; index < length / 2 - 1; index++)
    if (get16(body + 2 + 2 * index) == address)
      return index < body[0] ? TE_ASKED : index < body[1] ? TE_ANSWERED : TE_LOST;
  return TE_UNMENTIONED;
}

void te_hello_open(te_node *node, te_hello *hello) {
  hello->frame = te_platform_buffer(node);
  hello->count = hello->frame[TE_HEADER_BYTES] = hello->frame[TE_HEADER_BYTES + 1] = 0;
}

void te_hello_send(te_node *node, const te_hello *hello) {
  node->counters[TE_HELLOS]++;
  send_frame(node, hello->frame, TE_HELLO, (uint8_t)(TE_HEADER_BYTES + 2 + 2 * hello->count));
}

void te_hello_mention(te_node *node, te_hello *hello, uint8_t mention, uint16_t address) {
  if (hello->count == HELLO_ADDRESSES) te_hello_send(node, hello);
  if (hello->count == HELLO_ADDRESSES || !hello->frame) te_hello_open(node, hello);
  uint8_t *body = hello->frame + TE_HEADER_BYTES;
  put16(body + 2 + 2 * hello->count++, address);
  if (mention <= TE_ASKED) body[0] = hello->count;
  if (mention <= TE_ANSWERED) body[1] = hello->count;
}

/* Announcements: flags, step, Dual-V list, and as the state demands parents, roots, positions, ancestors */

static uint8_t state_in(uint8_t flags) { return flags & 3; }

static uint8_t dual_v_count_in(uint8_t flags) { return flags >> 2 & 15; }

static uint8_t placed_in(uint8_t flags) { return state_in(flags) == TE_BEACON ? 1 : flags >> 6; }

static bool announcement_is_sound(const uint8_t *body, uint8_t length) {
  if (length < 3) return false;
  uint8_t state = state_in(body[0]), count = dual_v_count_in(body[0]), placed = placed_in(body[0]);
  if (state == TE_FLEXIBLE || count > TE_MAX_DUAL_V || (state != TE_RIGID && body[0] >> 6)) return false;
  int at = 3 + 2 * count + (state == TE_RIGID ? 8 : state == TE_LOCALIZABLE ? 4 : 0);
  int end = at + POSITION_BYTES * ((placed & 1) + (placed >> 1));
  int ancestor_bytes = length - end;
  if (ancestor_bytes < 0 || ancestor_bytes & 1) return false;
  if (ancestor_bytes > (state == TE_RIGID ? 2 * TE_MAX_ANCESTORS : 0)) return false;
  for (; at < end; at += 4) {
    int32_t coordinate = get32(body + at);
    if (coordinate < -TE_MAX_COORDINATE_MM || coordinate > TE_MAX_COORDINATE_MM) return false;
  }
  return true;
}

bool te_body_is_sound(uint8_t kind, const uint8_t *body, uint8_t length) {
  if (kind == TE_HELLO) return hello_is_sound(body, length);
  return kind == TE_ANNOUNCEMENT && announcement_is_sound(body, length);
}

void te_read_announcement(const uint8_t *body, uint8_t length, te_announcement *said) {
  uint8_t index;
  said->state = state_in(body[0]);
  said->placed = placed_in(body[0]);
  said->dual_v_count = dual_v_count_in(body[0]);
  said->step = get16(body + 1);
  const uint8_t *at = get_addresses(body + 3, said->dual_v, said->dual_v_count);
  if (said->state != TE_BEACON) at = get_addresses(at, said->parents, 2);
  if (said->state == TE_RIGID) at = get_addresses(at, said->roots, 2);
  for (index = 0; index < 2; index++) {
    if (!te_position_of(said, index)) continue;
    said->positions[index].x = get32(at);
    said->positions[index].y = get32(at + 4);
    at += POSITION_BYTES;
  }
  said->ancestor_count = (uint8_t)(body + length - at) / 2;
  get_addresses(at, said->ancestors, said->ancestor_count);
}

void te_send_announcement(te_node *node) {
  const te_announcement *mine = &node->mine;
  bool rigid = mine->state == TE_RIGID;
  uint8_t *frame = te_platform_buffer(node), *at = frame + TE_HEADER_BYTES, index;
  *at++ = (uint8_t)(mine->state | mine->dual_v_count << 2 | (rigid ? mine->placed << 6 : 0));
  at = put_addresses(put16(at, mine->step), mine->dual_v, mine->dual_v_count);
  if (mine->state != TE_BEACON) at = put_addresses(at, mine->parents, 2);
  if (rigid) at = put_addresses(at, mine->roots, 2);
  for (index = 0; index < 2; index++)
    if (te_position_of(mine, index))
      at = put32(put32(at, mine->positions[index].x), mine->positions[index].y);
  if (rigid) at = put_addresses(at, mine->ancestors, mine->ancestor_count);
  send_frame(node, frame, TE_ANNOUNCEMENT, (uint8_t)(at - frame));
}
