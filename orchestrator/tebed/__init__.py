"""A testbed for localizability detection in wireless sensor networks."""
