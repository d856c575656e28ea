"""The ESP32 firmware around the protocol.

A board with TLS divides its memory here. Loading the node makes the heap grow, and after that it is too late.
"""


def _divide() -> object:
    import json
    import os
    import sys

    if sys.implementation.name != "micropython":
        return None
    try:
        with open("identity.next" if "trial" in os.listdir("tebed") else "identity.json") as file:
            if "authorities" not in json.load(file)["broker"]:
                return None
    except (OSError, ValueError, KeyError):  # not a flashed board, or the node will say what is wrong
        return None
    from .room import divide_memory
    from .tasks import unload

    unload(lambda name: name.endswith(".room"))
    return divide_memory()


_anchor = _divide()
del _divide  # its code is on the heap
