"""Authenticated encryption: AES_128_CBC_HMAC_SHA_256 of RFC 7518, section 5.2, which needs only what
the stock MicroPython has built in. A sealed message is the IV, the ciphertext and the tag."""

import hashlib

import cryptolib
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BLOCK = const(16)  # also the length of each half of the key, of the IV and of the tag
_CBC = const(2)


def hmac(key: bytes, *parts: "Any") -> bytes:
    """RFC 2104 with SHA-256, for a key of up to 64 bytes."""
    key += bytes(64 - len(key))
    for pad in (0x36, 0x5C):
        digest = hashlib.sha256(bytes([byte ^ pad for byte in key]))
        for part in parts:
            digest.update(part)
        parts = (digest.digest(),)
    return bytes(parts[0])


def seal(key: bytes, context: bytes, plain: bytes, iv: bytes) -> bytes:
    """`context` is the associated data. The IV must be random."""
    padding = _BLOCK - len(plain) % _BLOCK
    body = iv + cryptolib.aes(key[_BLOCK:], _CBC, iv).encrypt(plain + bytes([padding] * padding))
    return body + _tag(key, context, body)


def unseal(key: bytes, context: bytes, sealed: bytes) -> bytes:
    """Raises ValueError, before it decrypts anything, unless the message is authentic."""
    body, difference = memoryview(sealed)[:-_BLOCK], len(sealed) < 3 * _BLOCK
    for expected, found in zip(_tag(key, context, body), sealed[-_BLOCK:]):
        difference |= expected != found  # every byte is compared, so the time taken gives none away
    if difference:
        raise ValueError
    plain = cryptolib.aes(key[_BLOCK:], _CBC, sealed[:_BLOCK]).decrypt(body[_BLOCK:])
    return plain[: -plain[-1]]


def _tag(key: bytes, context: bytes, body: "Any") -> bytes:
    return hmac(key[:_BLOCK], context, body, (len(context) * 8).to_bytes(8, "big"))[:_BLOCK]
