"""The host's estimate of a handshake, and what `flash` and `update` make of it."""

import pytest
from cryptography.hazmat.primitives.serialization import Encoding

from tebed.boards.esp32.fit import CLASSIC_MEMORY_BYTES, check_memory, check_update
from tebed.boards.esp32.handshake import Handshake, handshake_of
from tebed.errors import TebedError
from tests.support.certificates import chain_of, pem, tls_broker
from tests.support.desk import DEAD_PORT, lab_of

CLASSIC_TOTAL, S3_TOTAL = 239_024, 330_000  # as a board tells them


def unanswered(folder, count=14, bits=2048, authorities=1, **board):
    (folder / "ca.pem").write_bytes(pem(chain_of(bits, bits)[:1] * authorities))
    broker = {"host": "localhost", "port": DEAD_PORT, "tls": True, "ca_file": folder / "ca.pem"}
    return lab_of(0, broker=broker, boards=[{"id": str(n)} | board for n in range(count)])


def refusal(lab, memory_bytes=CLASSIC_MEMORY_BYTES):
    try:
        check_memory("ESP32", memory_bytes, lab.boards[0], lab)
    except TebedError as error:
        return str(error)
    return None


@pytest.mark.parametrize(
    ("bits", "measured_bytes"),  # on the stock image, in an emulator
    [
        ((256, 256), 31_104),
        ((384, 384), 32_500),
        ((521, 521), 34_072),
        ((2048, 2048), 33_200),
        ((2048, 2048, 2048), 34_624),
        ((4096, 2048), 38_888),
        ((4096, 4096), 39_448),
        ((4096, 4096, 4096, 4096), 45_136),
    ],
)
def test_the_estimate_is_a_close_upper_bound(bits, measured_bytes):
    authority, *chain = (certificate.public_bytes(Encoding.DER) for certificate in chain_of(*bits))
    assert 0 <= Handshake([authority], chain).peak_bytes - measured_bytes < 2000


def test_the_chain_that_the_broker_really_sends_counts(tmp_path):
    broker, table = tls_broker(tmp_path, 256, 4096, 256)
    lab = lab_of(2, broker=table)
    assert refusal(lab) is None
    with broker:
        assert len(handshake_of(lab).chain) == 2
        assert "(RSA-4096; certificates: 1 in broker.ca_file, and 2 from the broker)" in refusal(lab)
        assert refusal(lab, 250_000) is None


@pytest.mark.parametrize(
    ("lab", "words"),
    [
        ({"count": 80}, None),
        ({"count": 80, "bits": 256}, None),
        ({"authorities": 2}, None),  # as while one replaces another
        ({"authorities": 4}, "no other in broker.ca_file"),
        ({"bits": 4096}, "Use ECDSA P-256 or RSA-2048"),
        ({"ranging": "dw1000"}, None),
        ({"count": 30, "ranging": "dw1000"}, "at most 18 boards, a broker without TLS"),
    ],
)
def test_what_a_classic_esp32_has_room_for(tmp_path, lab, words):
    refused = refusal(unanswered(tmp_path, **lab))
    assert words in refused if words else refused is None


def test_the_size_of_lab_that_is_named_is_the_largest_that_fits(tmp_path):
    small = 145_000
    most = int(refusal(unanswered(tmp_path, 80), small).partition("at most ")[2].split()[0])
    assert refusal(unanswered(tmp_path, most), small) is None
    assert refusal(unanswered(tmp_path, most + 1), small)
    assert refusal(lab_of(80), small) is None


@pytest.mark.parametrize(
    ("total_bytes", "had_tls", "is_refused"),
    [(CLASSIC_TOTAL, True, True), (S3_TOTAL, False, False), (None, False, True), (None, True, False)],
)
def test_an_update_goes_by_what_a_board_tells_of_its_memory(tmp_path, total_bytes, had_tls, is_refused):
    lab = unanswered(tmp_path, bits=4096)
    if is_refused:
        with pytest.raises(TebedError, match="RSA-4096"):
            check_update(total_bytes, lab.boards[0], lab, had_tls)
    else:
        assert check_update(total_bytes, lab.boards[0], lab, had_tls) is None
