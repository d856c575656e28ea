/* What `tebed flash` writes into the image of each mote, besides TOS_NODE_ID. */
#ifndef TEBED_IDENTITY_H
#define TEBED_IDENTITY_H

#include <stdint.h>

enum { TEBED_BUILD_BYTES = 6 };

typedef struct {
  uint16_t testbed;
  uint16_t first_boot; /* flashing erases the count of boots, which must not restart where it last did */
  uint8_t build[TEBED_BUILD_BYTES];
} tebed_identity_t;

extern tebed_identity_t tebed_identity;

#endif
