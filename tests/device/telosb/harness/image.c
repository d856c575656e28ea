#include "te.h"

uint16_t TOS_NODE_ID = 1;
#ifndef WITHOUT_ADDRESS
uint16_t ActiveMessageAddressC__addr = 1;
#endif
te_node node;
__attribute__((section(".vectors"))) const uint16_t vectors[16] = {[15] = 0x4000};
