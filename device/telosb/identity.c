/* The identity of a mote that is installed by make. Here, the compiler cannot fold it into the code. */
#include "identity.h"

#ifndef TEBED_TESTBED_ID
#define TEBED_TESTBED_ID 39669u /* that of a lab named "lab" */
#endif
#ifndef IDENT_TIMESTAMP
#define IDENT_TIMESTAMP 0
#endif

tebed_identity_t tebed_identity = {TEBED_TESTBED_ID, (uint16_t)IDENT_TIMESTAMP, {0}};
