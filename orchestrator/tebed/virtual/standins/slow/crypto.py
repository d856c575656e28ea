"""Stands in for hashlib and cryptolib, whose work an ESP32 does in hardware."""

import hashlib

from . import prices
from .meter import priced

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_aes = __import__("cryptolib").aes


def _by_size(call: "Any", us_per_kb: int) -> "Any":
    return priced(call, lambda _self, data, *_: prices.CALL_US + len(data) * us_per_kb / 1024)


class Sha256:
    def __init__(self, data: bytes = b"") -> None:
        self._hash = hashlib.sha256()
        if data:
            self.update(data)

    update = _by_size(lambda self, data: self._hash.update(data), prices.SHA256_US_PER_KB)
    digest = priced(lambda self: self._hash.digest(), prices.CALL_US)


class Aes:
    def __init__(self, *key_mode_and_iv: "Any") -> None:
        self._cipher = _aes(*key_mode_and_iv)

    encrypt = _by_size(lambda self, *buffers: self._cipher.encrypt(*buffers), prices.AES_US_PER_KB)
    decrypt = _by_size(lambda self, *buffers: self._cipher.decrypt(*buffers), prices.AES_US_PER_KB)


class Hashlib:
    sha256 = Sha256


class Cryptolib:
    aes = Aes
