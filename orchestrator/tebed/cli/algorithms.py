"""The names that --algorithm takes."""

from tebed.errors import InputError
from tebed_device.protocol.algorithms import ALGORITHMS


def known_algorithm(name: str, option: str = "--algorithm") -> str:
    algorithm = name.strip().lower()
    if algorithm not in ALGORITHMS:
        raise InputError(f"{option}: '{name}' is not known. Choose from {', '.join(ALGORITHMS)}.")
    return algorithm
