/* The virtual mote's hardware, in plain C because nesC cannot read today's system headers. */
#ifndef BOARD_H
#define BOARD_H

#include <stdint.h>

extern uint16_t TOS_NODE_ID;

void board_start(int argc, char **argv);
uint32_t board_now(void);
/* Wait for input, or for that many ticks. */
void board_sleep(int32_t ticks);
/* Leave a value in a file of the mote's folder, for whoever watches: the LEDs, or the power level. */
void board_show(const char *name, uint8_t value);
uint16_t board_random(void);
void board_flash_read(void *bytes, uint16_t size);
void board_flash_write(const void *bytes, uint16_t size);
/* The two that receive return a length, or -1 when nothing waits. */
void board_radio_send(uint8_t channel, const uint8_t *frame, uint8_t length);
int board_radio_receive(uint8_t *frame, uint8_t most, int8_t *rssi);
void board_serial_send(uint8_t type, const uint8_t *payload, uint8_t length);
int board_serial_receive(uint8_t *type, uint8_t *payload, uint8_t most);

#endif
