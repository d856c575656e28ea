from binascii import crc_hqx

from hypothesis import given, settings
from hypothesis import strategies as st

from tebed.boards.telosb.framing import Deframer, frame
from tebed.boards.telosb.packets import Decoder

PAYLOAD = bytes.fromhex("01 7e 7d 5e 20 ff")
# TinyOS's own serial stack took the first of these, and sent the other two in answer.
TO_MOTE = bytes.fromhex("7e 44 00 00 ff ff 00 00 06 22 54 01 7d 5e 7d 5d 5e 20 ff 45 10 7e")
ACK = bytes.fromhex("7e 43 00 9f 58 7e")
FROM_MOTE = bytes.fromhex("7e 45 00 ff ff 00 00 06 00 54 01 7d 5e 7d 5d 5e 20 ff 36 f7 7e")


def test_frames_agree_with_tinyos():
    assert frame(PAYLOAD) == TO_MOTE
    assert Deframer().feed(ACK + FROM_MOTE) == [PAYLOAD]


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.binary(max_size=2000), st.integers(1, 40))
def test_a_frame_is_found_after_any_noise_however_it_is_cut_up(noise, size):
    deframer, stream = Deframer(), noise + FROM_MOTE
    assert [
        found for at in range(0, len(stream), size) for found in deframer.feed(stream[at : at + size])
    ] == [PAYLOAD]


def test_no_flipped_bit_gets_through():
    for bit in range(8, 8 * (len(FROM_MOTE) - 1)):
        damaged = bytearray(FROM_MOTE)
        damaged[bit // 8] ^= 1 << bit % 8
        assert Deframer().feed(bytes(damaged)) == []


def test_another_application_s_messages_are_dropped():
    body = bytes.fromhex("45 00 ffff 0000 01 22 64 41")
    assert Deframer().feed(b"\x7e" + body + crc_hqx(body, 0).to_bytes(2, "little") + b"\x7e") == []


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.integers(0, 3), st.binary(max_size=112).filter(lambda body: len(body) != 28))
def test_a_packet_of_the_wrong_size_or_a_status_without_its_neighbours_is_dropped(kind, body):
    assert Decoder().decode(bytes([1, kind]) + body) is None
