"""AES_128_CBC_HMAC_SHA_256 of RFC 7518, section 5.2. A sealed message is the IV, ciphertext and tag."""

import hmac

from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.padding import PKCS7

BLOCK = 16  # also the length of each half of the key, of the IV and of the tag


def seal(key: bytes, context: bytes, plain: bytes, iv: bytes) -> bytes:
    """`context` is the associated data. The IV must be random."""
    padder, cipher = PKCS7(BLOCK * 8).padder(), _cipher(key, iv).encryptor()
    body = iv + cipher.update(padder.update(plain) + padder.finalize()) + cipher.finalize()
    return body + _tag(key, context, body)


def unseal(key: bytes, context: bytes, sealed: bytes) -> bytes:
    """Raises ValueError unless the message is authentic."""
    body = sealed[:-BLOCK]
    if not hmac.compare_digest(_tag(key, context, body), sealed[-BLOCK:]):
        raise ValueError("not authentic")
    unpadder, cipher = PKCS7(BLOCK * 8).unpadder(), _cipher(key, body[:BLOCK]).decryptor()
    return unpadder.update(cipher.update(body[BLOCK:]) + cipher.finalize()) + unpadder.finalize()


def _cipher(key: bytes, iv: bytes) -> Cipher[modes.CBC]:
    return Cipher(algorithms.AES(key[BLOCK:]), modes.CBC(iv))


def _tag(key: bytes, context: bytes, body: bytes) -> bytes:
    return hmac.digest(key[:BLOCK], context + body + (len(context) * 8).to_bytes(8), "sha256")[:BLOCK]
