"""A module for each benchmark. `python tools/benchmark.py NAME` runs one."""
