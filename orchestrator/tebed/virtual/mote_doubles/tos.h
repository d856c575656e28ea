/* As much of TinyOS as the application uses, for a host. The components beside this file stand in for
 * TinyOS's own under the same names, so the application is built unchanged, wiring included. */
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include "board.h"

typedef uint8_t bool;
typedef uint8_t error_t;
typedef uint8_t am_id_t;
typedef uint16_t am_addr_t;

enum { FALSE, TRUE };
enum { SUCCESS, FAIL, EBUSY };
enum { AM_BROADCAST_ADDR = 0xFFFF, TOSH_DATA_LENGTH = 114 };

typedef struct {
  uint8_t data[TOSH_DATA_LENGTH];
  uint8_t power;
  int8_t rssi;
} message_t;

typedef uint8_t __nesc_atomic_t; /* there are no interrupts to hold off */
__nesc_atomic_t __nesc_atomic_start(void) @spontaneous() { return 0; }
void __nesc_atomic_end(__nesc_atomic_t state) @spontaneous() {}
