"""Real handshakes on MicroPython, with a system heap that is as full as each test says."""

import json

import pytest

from tebed.boards.esp32.offline_reasons import uplink_reason
from tebed.lab.identity import identity_of
from tests.device.esp32.test_firmware import on_board
from tests.support.certificates import chain_of, pem, tls_broker
from tests.support.desk import lab_of
from tests.support.updates import needs_micropython

pytestmark = needs_micropython
ROOMY, TIGHT = 44_000, 5_000

# Each attempt has the bytes that are free before it, and those while mbedTLS checks the chain.
ATTEMPTS = """
import asyncio, json, esp32
from tebed_device.esp32 import offline, uplink
from tebed_device.esp32.trust import Sessions, sessions

def leave_free(size):
    esp32.regions[:] = [(0, size, size, 0)]

def is_open(socket):
    try:
        socket.read(1)
    except (OSError, ValueError):
        return False
    return True

def wrap_socket(socket, **options):
    told["left_open"] += sum(map(is_open, sockets))
    sockets.append(socket)
    leave_free(while_checking)
    return Sessions.wrap_socket(sessions, socket, **options)

def failure(error):
    leave_free(before)  # mbedTLS has freed the session by now
    return Sessions.failure(sessions, error)

async def main():
    global before, while_checking
    for before, while_checking in attempts:
        leave_free(before)
        clients.append(await uplink.join_broker(identity, bytearray(100), 1))
        told["failures"].append(offline._reason[1])

identity, attempts = json.loads(%r)
told, sockets, clients = {"failures": [], "left_open": 0, "rebooted": False}, [], []
sessions.wrap_socket, sessions.failure = wrap_socket, failure
try:
    asyncio.run(main())
except MemoryError:
    told["rebooted"] = True
told["handshakes"] = len(sockets)
print(json.dumps(told))
"""


@pytest.fixture
def attempt(tmp_path):
    broker, table = tls_broker(tmp_path, 256, 256)

    def run(*attempts, trusts_another=False):
        if trusts_another:
            (tmp_path / "ca.pem").write_bytes(pem(chain_of(384, 384)[:1]))
        lab = lab_of(1, broker=table)
        result = on_board(tmp_path, ATTEMPTS % json.dumps([identity_of(lab.boards[0], lab), attempts]))
        assert result.returncode == 0, result.stdout + result.stderr
        return json.loads(result.stdout.splitlines()[-1])

    with broker:
        yield run


def test_a_signature_is_called_wrong_only_if_there_was_room_to_check_it(attempt):
    told = attempt((ROOMY, TIGHT), (ROOMY, ROOMY), trusts_another=True)
    short, wrong = (uplink_reason("login", failure, "lab", "pi:8883", True) for failure in told["failures"])
    assert told["failures"][0] == "no memory for TLS"
    assert "too little memory" in short
    assert "does not trust the certificate" in wrong
    assert told["left_open"] == 0


def test_a_session_is_closed_before_the_next_though_something_still_points_to_it(attempt):
    told = attempt(*[(ROOMY, ROOMY)] * 3)
    assert (told["failures"], told["handshakes"], told["left_open"]) == ([""] * 3, 3, 0)


def test_a_board_that_never_had_room_starts_no_handshake_and_goes_on_deciding(attempt):
    told = attempt(*[(20_000, 0)] * 20)
    assert (told["failures"], told["handshakes"], told["rebooted"]) == (["no memory for TLS"] * 20, 0, False)


def test_a_board_reboots_only_if_the_room_that_it_had_stays_gone(attempt):
    works, short = [(ROOMY, ROOMY)], [(20_000, 0)]
    assert not attempt(*works, *short * 9, *works, *short * 9)["rebooted"]
    assert attempt(*works, *short * 10)["rebooted"]
