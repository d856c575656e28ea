"""Nodes, links and beacons, measured links, and generators. `load` joins what `read/` finds in files."""
