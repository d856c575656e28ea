# make telosb, with TinyOS 2.1.2 (MAKERULES is set) or a later one (TINYOS_ROOT_DIR is set).
COMPONENT = TebedAppC

CFLAGS += -Icore -DTOSH_DATA_LENGTH=114
ifdef TESTBED_ID
CFLAGS += -DTEBED_TESTBED_ID=$(TESTBED_ID)
endif
# For InternalFlashC
PFLAGS += -I%T/lib/net/Deluge/extra/msp430
# Both make systems put this after the application, on the compiler's command line.
LDFLAGS += identity.c $(wildcard core/*.c)

ifdef TINYOS_ROOT_DIR
include $(TINYOS_ROOT_DIR)/Makefile.include
else ifdef MAKERULES
include $(MAKERULES)
else
$(error Set TINYOS_ROOT_DIR to your TinyOS tree, or MAKERULES for TinyOS 2.1.2)
endif
