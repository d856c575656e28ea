"""The host's and the board's cryptography, on the published vectors and against each other."""

import random

import pytest

from tebed.boards.esp32.update.seal import seal, unseal
from tebed.lab.config import Lab
from tebed.lab.update_key import board_key, hkdf
from tests.device.esp32.test_firmware import on_board
from tests.support.updates import needs_micropython

# RFC 7518, appendix B.1
KEY = bytes(range(32))
IV = bytes.fromhex("1af38c2dc2b96ffdd86694092341bc04")
CONTEXT = b"The second principle of Auguste Kerckhoffs"
PLAIN = (
    b"A cipher system must not be required to be secret, "
    b"and it must be able to fall into the hands of the enemy without inconvenience"
)
SEALED = IV + bytes.fromhex(
    "c80edfa32ddf39d5ef00c0b468834279a2e46a1b8049f792f76bfe54b903a9c9a94ac9b47ad2655c5f10f9aef71427e2"
    "fc6f9b3f399a221489f16362c703233609d45ac69864e3321cf82935ac4096c86e133314c54019e8ca7980dfa4b9cf1b"
    "384c486f3a54c51078158ee5d79de59fbd34d848b3d69550a67646344427ade54b8851ffb598f7f80074b9473c82e2db"
    "652c3fa36b0a7c5b3219fab3a30bc1c4"
)
# RFC 4231, cases 1 to 4; the others have keys longer than a board's
HMACS = [
    (b"\x0b" * 20, b"Hi There", "b0344c61d8db38535ca8afceaf0bf12b881dc200c9833da726e9376c2e32cff7"),
    (
        b"Jefe",
        b"what do ya want for nothing?",
        "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
    ),
    (b"\xaa" * 20, b"\xdd" * 50, "773ea91e36800e46854db8ebd09181a72959098b3ef8c122d9635514ced565fe"),
    (bytes(range(1, 26)), b"\xcd" * 50, "82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b"),
]
PROGRAM = """
import json
from tebed_device.esp32.update import seal as _seal
for line in open("calls"):
    name, *arguments = line[:-1].split(" ")
    try:
        print(getattr(_seal, name)(*map(bytes.fromhex, arguments)).hex())
    except ValueError:
        print("refused")
"""


def forgeries():
    for index in range(len(SEALED)):
        yield KEY, CONTEXT, SEALED[:index]
        yield KEY, CONTEXT, SEALED[:index] + bytes([SEALED[index] ^ 1 << index % 8]) + SEALED[index + 1 :]
    yield KEY, CONTEXT, SEALED + bytes(16)
    yield KEY, CONTEXT[:-1], CONTEXT[-1:] + SEALED
    yield KEY[::-1], CONTEXT, SEALED


def board_answers(folder, calls):
    lines = (" ".join([name, *(part.hex() for part in parts)]) + "\n" for name, *parts in calls)
    (folder / "calls").write_text("".join(lines))
    return on_board(folder, PROGRAM).stdout.splitlines()


def test_the_host_gives_the_published_results():
    assert seal(KEY, CONTEXT, PLAIN, IV) == SEALED
    assert unseal(KEY, CONTEXT, SEALED) == PLAIN
    rfc_5869_case_3 = "8da4e775a563c18f715f802a063c5a31b8a11f5c5ee1879ec3454e5f3c738d2d9d201395faa4b61a96c8"
    assert hkdf(b"\x0b" * 22, b"", 42).hex() == rfc_5869_case_3


def test_the_host_refuses_every_forgery():
    for forgery in forgeries():
        with pytest.raises(ValueError, match="not authentic"):
            unseal(*forgery)


def test_each_node_of_each_lab_has_its_own_key():
    labs = (KEY, Lab(name="upstairs")), (KEY[::-1], Lab(name="upstairs")), (KEY, Lab(name="cellar"))
    assert len({board_key(*lab, node) for lab in labs for node in ("1", "10", "Ü")} | {KEY}) == 10


@needs_micropython
def test_the_board_gives_the_published_results(tmp_path):
    calls = [("seal", KEY, CONTEXT, PLAIN, IV), ("unseal", KEY, CONTEXT, SEALED)]
    calls += [("hmac", key, data) for key, data, _ in HMACS]
    assert board_answers(tmp_path, calls) == [SEALED.hex(), PLAIN.hex(), *(digest for *_, digest in HMACS)]


@needs_micropython
def test_the_board_refuses_every_forgery(tmp_path):
    calls = [("unseal", *forgery) for forgery in forgeries()]
    assert board_answers(tmp_path, calls) == ["refused"] * len(calls)


@needs_micropython
def test_board_and_host_agree_at_every_length_of_padding(tmp_path):
    chance = random.Random(0)
    cases = [tuple(map(chance.randbytes, (32, length % 5, length, 16))) for length in (*range(34), 1400)]
    calls = [("seal", *case) for case in cases] + [("unseal", *case[:2], seal(*case)) for case in cases]
    assert board_answers(tmp_path, calls) == [seal(*case).hex() for case in cases] + [
        c[2].hex() for c in cases
    ]
