"""The shared channel, against the throughputs that textbooks derive."""

import math
import random
from dataclasses import replace

import pytest

from tebed.simulation.contention import RADIOS, Contention

ESP_NOW, ZIGBEE = RADIOS["esp-now"], RADIOS["802.15.4"]
FRAME = bytes(100)
AT_ONCE = replace(ZIGBEE, windows=(1,), listen_us=0, turnaround_us=0, pause_us=0)


def cell(radio, senders, hidden=False, rssi=lambda sender: -60):
    """Senders round a sink, and the list of the frames that it gets."""
    received = []

    def reach(sender, _now):
        others = [] if hidden else [other for other in range(senders) if other != sender]
        return [(receiver, rssi(sender), True) for receiver in ["sink", *others]]

    def deliver(frame, heard):
        received.extend([frame] * ("sink" in heard))

    return Contention(radio, reach, deliver, random.Random(1)), received


def throughput(radio, load, hidden):
    """Under Poisson traffic, both counted in frame times."""
    senders, offered, draw = 1000 if hidden else 40, 6000, random.Random(2)
    (channel, received), now = cell(radio, senders, hidden), 0
    for index in range(offered):
        now += draw.expovariate(load / radio.air_time_us(len(FRAME)))
        channel.advance(now)
        channel.send(index % senders, FRAME, now)
    return len(received) * load / offered


@pytest.mark.parametrize("load", [0.25, 0.5, 1.5])
def test_hidden_senders_get_the_throughput_of_pure_aloha(load):
    assert throughput(AT_ONCE, load, hidden=True) == pytest.approx(load * math.exp(-2 * load), abs=0.012)


@pytest.mark.parametrize("load", [0.5, 2, 8])
def test_carrier_sense_gets_that_of_nonpersistent_csma(load):
    """Kleinrock and Tobagi's formula, with the turnaround as the time in which a frame goes unnoticed."""
    a = ZIGBEE.turnaround_us / ZIGBEE.air_time_us(len(FRAME))
    expected = load * math.exp(-a * load) / (load * (1 + 2 * a) + math.exp(-a * load))
    radio = replace(AT_ONCE, turnaround_us=ZIGBEE.turnaround_us)
    assert throughput(radio, load, hidden=False) == pytest.approx(expected, rel=0.05)


@pytest.mark.parametrize("senders", [2, 5, 10])
def test_saturated_esp_now_collides_as_in_bianchis_model(senders):
    """With no retries, a station sends in a slot with the chance 2 / (W + 1)."""
    (channel, received), sent = cell(ESP_NOW, senders), 0
    for batch in range(60):
        for sender in range(senders):
            for _ in range(30):
                channel.send(sender, FRAME, batch * 1e7)
                sent += 1
        channel.advance((batch + 1) * 1e7)
    assert len(received) / sent == pytest.approx((1 - 2 / 33) ** (senders - 1), abs=0.04)


def test_air_times_are_those_of_the_standards():
    assert ZIGBEE.air_time_us(114) == 133 * 8 / 250_000 * 1e6  # the longest packet
    assert ESP_NOW.air_time_us(250) == 192 + 293 * 8


@pytest.mark.parametrize(("second_dbm", "survivors"), [(-70, [b"first"]), (-61, []), (-50, [])])
def test_only_a_frame_that_came_first_and_is_stronger_survives(second_dbm, survivors):
    channel, received = cell(AT_ONCE, 2, hidden=True, rssi=[-60, second_dbm].__getitem__)
    channel.send(0, b"first", 0)
    channel.send(1, b"second", 100)
    channel.advance(1e6)
    assert (received, channel.collisions) == (survivors, 2 - len(survivors))


def test_a_full_queue_drops_frames():
    channel, received = cell(ZIGBEE, 1)
    for _ in range(40):
        channel.send(0, FRAME, 0)
    channel.advance(1e7)
    assert (len(received), channel.unsent) == (32, 8)
