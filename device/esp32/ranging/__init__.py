"""Distances to the neighbours, by a DW1000. Imported only on boards that have one."""
