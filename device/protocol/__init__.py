"""The protocol, with no I/O and no clock. Runs on MicroPython and CPython alike."""
