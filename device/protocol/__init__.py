"""The protocol, with no I/O and no clock. Runs on MicroPython and CPython alike."""

if isinstance(__path__, list):  # on CPython; a build puts these in place if it needs them
    __path__.append(__path__[0] + "/retired")
