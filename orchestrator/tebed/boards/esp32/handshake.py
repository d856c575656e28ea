"""What a TLS handshake with the lab's broker takes of a board's system heap.

The figures are an upper bound fitted to 19 sets of certificates; docs/firmware.md has the method.
"""

import base64
import socket
import ssl
from dataclasses import dataclass

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives.asymmetric import ec, rsa

from tebed.lab.config import Lab
from tebed.lab.identity import authorities_of

_SESSION_BYTES = 27_200  # mostly the two buffers of mbedTLS
_BYTES_PER_RSA_BIT, _BYTES_PER_CURVE_BIT = 2.1, 9.5  # to check a signature, of which one is done at a time
_BYTES_PER_CERTIFICATE = 500
_PARSED_PER_BYTE = 1.55  # of a certificate
_ANSWER_S = 3


@dataclass(frozen=True)
class Handshake:
    authorities: list[bytes]  # as DER
    chain: list[bytes]  # what the broker sends; empty if it does not answer

    @property
    def peak_bytes(self) -> int:
        """A broker that does not answer is taken to have one certificate, like its authority's."""
        held = self.authorities + (self.chain or [max(self.authorities, key=len)])
        parsed = sum(_BYTES_PER_CERTIFICATE + _PARSED_PER_BYTE * len(certificate) for certificate in held)
        return round(_SESSION_BYTES + parsed + self._dearest_key[0])

    def __str__(self) -> str:
        sent = f", and {len(self.chain)} from the broker" if self.chain else ""
        return f"{self._dearest_key[1]}; certificates: {len(self.authorities)} in broker.ca_file{sent}"

    @property
    def _dearest_key(self) -> tuple[float, str]:
        return max(map(_key_of, self.authorities + self.chain))


def handshake_of(lab: Lab) -> Handshake:
    authorities = [base64.b64decode(text) for text in authorities_of(lab)]
    return Handshake(authorities, _chain_at(lab.broker.address_for_boards, lab.broker.tcp_port))


def _chain_at(host: str, port: int) -> list[bytes]:
    """Only its size matters here, so it is not checked, and nothing is sent after the handshake."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    context.maximum_version = ssl.TLSVersion.TLSv1_2  # as a board's
    try:
        with (
            socket.create_connection((host, port), _ANSWER_S) as plain,
            context.wrap_socket(plain, server_hostname=host) as session,
        ):
            chain = vars(session)["_sslobj"].get_unverified_chain()  # public only from Python 3.13
    except OSError:
        return []
    return [ssl.PEM_cert_to_DER_cert(certificate.public_bytes()) for certificate in chain or ()]


def _key_of(certificate: bytes) -> tuple[float, str]:
    """The bytes that it takes to use a certificate's key, and the name of its kind."""
    try:
        key = x509.load_der_x509_certificate(certificate).public_key()
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if isinstance(key, rsa.RSAPublicKey):
        return _BYTES_PER_RSA_BIT * key.key_size, f"RSA-{key.key_size}"
    if isinstance(key, ec.EllipticCurvePublicKey):
        return _BYTES_PER_CURVE_BIT * key.key_size, f"ECDSA P-{key.key_size}"
    return 0, "an unknown kind of key"
