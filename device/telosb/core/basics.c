#include "basics.h"

int32_t te_min(int32_t one, int32_t other) { return one < other ? one : other; }

int32_t te_max(int32_t one, int32_t other) { return one > other ? one : other; }

int32_t te_divide(int32_t dividend, uint16_t divisor) {
  return dividend ? (int32_t)((uint32_t)dividend / divisor) : 0; /* most are 0, and the chip has no divider */
}

uint16_t te_get16(const uint8_t *at) { return (uint16_t)((uint16_t)at[0] << 8 | at[1]); }

uint8_t *te_put16(uint8_t *at, uint16_t value) {
  *at++ = (uint8_t)(value >> 8);
  *at++ = (uint8_t)value;
  return at;
}

void te_clear(void *memory, size_t size) {
  uint8_t *byte = memory;
  while (size--) *byte++ = 0;
}
