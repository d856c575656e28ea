"""Nodes, links and beacons; their readers and generators."""
