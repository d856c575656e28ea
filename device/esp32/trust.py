"""TLS that checks the broker's certificate and name."""

import binascii
import ssl
import time

import machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def tls_context(broker: "dict[str, Any]") -> "Any":
    if list(time.gmtime()[:3]) < broker["clock"]:  # certificates are checked against the clock
        machine.RTC().datetime(tuple(broker["clock"] + [0, 0, 0, 0, 0]))
    context: Any = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.verify_mode = ssl.CERT_REQUIRED
    for certificate in broker["authorities"]:
        context.load_verify_locations(cadata=binascii.a2b_base64(certificate))
    return context
