"""What several commands do alike."""

import sys

from tebed.errors import InputError
from tebed.text import printable
from tebed_device.protocol.algorithms import ALGORITHMS


def notify(notice: str) -> None:
    print(f"notice: {printable(notice)}", file=sys.stderr)


def known_algorithm(name: str, option: str = "--algorithm") -> str:
    algorithm = name.strip().lower()
    if algorithm not in ALGORITHMS:
        raise InputError(f"{option}: '{name}' is not known. Choose from {', '.join(ALGORITHMS)}.")
    return algorithm
