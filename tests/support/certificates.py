"""Chains of certificates for localhost, with keys of any kind."""

import datetime
import functools

from cryptography import x509
from cryptography.hazmat.primitives import hashes
from cryptography.hazmat.primitives.asymmetric import ec, rsa
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat

from tests.support.mosquitto import Mosquitto

_CURVES = {256: ec.SECP256R1, 384: ec.SECP384R1, 521: ec.SECP521R1}


@functools.cache
def _key(bits):
    return (
        ec.generate_private_key(_CURVES[bits]()) if bits in _CURVES else rsa.generate_private_key(65537, bits)
    )


def chain_of(*bits):
    """From the authority down to the broker. Up to 521 bits is ECDSA, and more is RSA."""
    names = [x509.Name.from_rfc4514_string(f"CN=c{level}") for level in range(len(bits))]
    now, day, chain = datetime.datetime.now(datetime.UTC), datetime.timedelta(1), []
    for level, name in enumerate(names):
        above, is_authority = max(level - 1, 0), level < len(bits) - 1
        key = _key(bits[level]).public_key()
        draft = x509.CertificateBuilder(names[above], name, key, level + 1, now - day, now + 3 * day)
        draft = draft.add_extension(x509.BasicConstraints(is_authority, None), True)
        if not is_authority:
            draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName("localhost")]), False)
        chain.append(draft.sign(_key(bits[above]), hashes.SHA256()))
    return chain


def pem(certificates):
    return b"".join(certificate.public_bytes(Encoding.PEM) for certificate in certificates)


def tls_broker(folder, *bits):
    """A Mosquitto that is yet to be entered, and the lab's table for it."""
    authority, *sent = chain_of(*bits)
    (folder / "ca.pem").write_bytes(pem([authority]))
    (folder / "chain.pem").write_bytes(pem(sent[::-1]))
    key = _key(bits[-1]).private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption())
    (folder / "key.pem").write_bytes(key)
    broker = Mosquitto(folder, settings=f"certfile {folder / 'chain.pem'}\nkeyfile {folder / 'key.pem'}")
    return broker, {"host": "localhost", "port": broker.port, "tls": True, "ca_file": str(folder / "ca.pem")}
