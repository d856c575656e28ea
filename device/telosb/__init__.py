"""The TelosB firmware's sources: a C core, and the nesC application around it."""
