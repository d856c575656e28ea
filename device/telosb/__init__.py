"""The TelosB firmware's sources: a C core, and the nesC application around it."""

MOTE_NEIGHBOURS = 32  # TE_CAPACITY in core/te.h
