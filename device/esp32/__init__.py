"""The ESP32 firmware around the protocol.

A board with TLS divides its memory here. Loading the node makes the heap grow, and after that it is too late.
"""


def _remember_built_ins() -> None:
    """MicroPython keeps none of these in sys.modules, so each import of one would search the flash."""
    import sys

    if sys.implementation.name != "micropython":
        return
    for name in ("machine", "time"):  # a board may have files that extend these two
        sys.modules[name] = __import__(name)
    path = sys.path[:]
    sys.path[:] = [".frozen"]
    for name in ("binascii", "cryptolib", "errno", "hashlib", "json", "os", "random", "socket", "struct"):
        try:
            sys.modules[name] = __import__(name)
        except ImportError:  # not in this image; the code that needs it will search
            pass
    sys.path[:] = path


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

    del sys.modules[__name__ + ".room"], globals()["room"]  # `tasks.unload` would load half of the node
    return divide_memory()


_remember_built_ins()
_anchor = _divide()
del _remember_built_ins, _divide  # their code is on the heap
