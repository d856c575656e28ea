"""The nesC application, through its serial line and its radio."""

import time

import pytest

from tebed.boards.telosb.packets import encode
from tebed.virtual.mote import mote_program
from tebed_device.control.settings import LISTS, defaults
from tebed_device.protocol import te_frames
from tebed_device.protocol.epochs import next_epoch
from tebed_device.protocol.frames import VERSION
from tebed_device.protocol.node import Node
from tebed_device.protocol.reports import BEACON
from tebed_device.protocol.ticks import TICKS_MASK, Timing
from tests.support.motes import PATIENCE_S, eventually
from tests.support.paths import tool
from tools.rigs.puppets import Puppet


def beacon(sender, position):
    puppet = Puppet(sender)
    return *puppet.greetings(1), puppet.announce(te_frames.Announcement(BEACON, 0, position=position))


def test_it_compiles_with_no_warning():
    tool("nescc")
    assert mote_program("-Wall", "-Wshadow", "-Wnesc-all", "-Werror").is_file()


def test_a_new_mote_has_the_defaults_of_an_esp32(subject):
    assert subject.status["settings"] == {
        name: value for name, value in defaults().items() if name not in LISTS
    }
    assert (subject.status["address"], subject.status["channel"]) == (1, 26)


def test_the_leds_follow_the_state(subject):
    assert subject.shown("leds") == 0b001
    subject.hear(*beacon(2, (0, 0)), *beacon(3, (1000, 0)))
    eventually(lambda: subject.shown("leds") == 0b010)
    subject.hear(*beacon(4, (0, 1000)))
    eventually(lambda: subject.shown("leds") == 0b100)
    verdict = subject.command("report")["verdict"]
    assert (verdict["proof"], verdict["via"], verdict["roots"]) == ("third reference", (4,), (2, 3))
    subject.command("blink", seconds=1)
    for pattern in (0b111, 0, 0b100):
        eventually(lambda pattern=pattern: subject.shown("leds") == pattern)
    subject.configure(beacon=[-(10**9), 10**9])
    assert subject.shown("leds") == 0b111


@pytest.mark.parametrize(("dbm", "level"), [(-25, 3), (-13, 7), (-1, 27), (20, 31)])
def test_it_sends_at_the_nearest_power(subject, dbm, level):
    subject.configure(tx_power_dbm=dbm, beacon=[0, 0])
    eventually(lambda: subject.shown("power") == level)


def test_link_shaping_and_faults(subject):
    subject.configure(shaping="list", allow=[2, 3, 0xFFFE], blocked=[3])
    subject.configure(tx_power_dbm=0)  # leaves the lists as they are
    assert subject.hear(*(Puppet(sender).hello() for sender in (2, 3, 4, 0xFFFE))) == [2, 0xFFFE]
    subject.configure(shaping="rssi", rssi_floor_dbm=-70, blocked=[])
    subject.hear(Puppet(5).hello(), rssi=-71)
    subject.hear(*Puppet(3).greetings(1), b"stub", rssi=-70)
    assert subject.status["neighbours"] == [(2, -50, False), (0xFFFE, -50, False), (3, -70, True)]
    subject.configure(loss_percent=100)
    subject.hear(Puppet(6).hello())
    assert (subject.status["counters"]["shaped"], subject.status["counters"]["malformed"]) == (4, 1)


def test_a_status_tells_the_protocol_and_each_link_s_quality(subject):
    patchy = Puppet(3)
    frames = [patchy.hello(1, 20) for _ in range(39)][::2]
    subject.hear(*Puppet(2).greetings(1), *frames, Puppet(4).hello())
    assert subject.status["protocol"] == VERSION
    assert subject.status["links"] == [(2, 100, 100, 3, 3), (3, 51, 40, 20, 39), (4, 100, 0, 1, 1)]


def test_a_status_tells_the_stated_time_of_its_slowest_link(subject):
    subject.configure(repeat_ms=60_000)  # no frame is late, however slow this computer
    timing, patchy = Timing(60_000), Puppet(3)
    assert subject.status["withdrawal_ms"] == timing.stated_ms(0)
    frames = [patchy.hello(1) for _ in range(21)][::2]
    subject.hear(*frames)
    node = Node(1, 1, 1, 0, timing=timing)
    for frame in frames:
        node.receive(frame, 0)
    assert subject.status["withdrawal_ms"] == node.neighbours.stated_ms() > timing.stated_ms(0)


def test_a_full_table_fits_a_status_and_makes_room_for_beacons(subject):
    subject.configure(repeat_ms=60_000)  # no link times out, however slow this computer
    for sender in range(2, 42):
        heard = subject.hear(*Puppet(sender).greetings(1))
    assert heard == [row[0] for row in subject.status["links"]] == list(range(2, 34))
    assert all(linked for _, _, linked in subject.status["neighbours"])
    assert subject.status["counters"]["overflows"] == 8 * 3
    heard = subject.hear(*(Puppet(sender, state=BEACON).hello() for sender in (50, 51, 52)))
    assert (len(heard), heard[-3:]) == (32, [50, 51, 52])


def test_bad_packets_change_nothing(subject):
    before = subject.status["settings"]
    sound = encode({"op": "configure", "settings": {"beacon": [1, 1]}}, 99, before)
    too_many = sound[:20] + b"\x21" + sound[21:]
    too_quick = encode({"op": "configure", "settings": {"repeat_ms": 0}}, 99, before)
    for packet in (b"", sound[:-1], b"\2" + sound[1:], too_many, too_quick, b"\1\x09" + bytes(6)):
        subject.line.write(packet)
    assert subject.command("report")["settings"] == before
    assert subject.status["next_seq"] == 1


def test_the_journal_keeps_the_last_32_events(subject):
    for epoch in range(1, 41):
        subject.command("reset", epoch=epoch)
    subject.events.clear()
    subject.command("resend", boot=subject.status["boot"] ^ 1, seq=0)
    assert subject.events == []
    subject.command("resend", boot=subject.status["boot"], seq=0)
    assert [(event["seq"], event["epoch"]) for event in subject.events] == [
        (seq, seq) for seq in range(9, 41)
    ]
    assert (subject.status["first_seq"], subject.status["next_seq"]) == (9, 41)


def test_sequence_numbers_epochs_and_the_clock_wrap(subject):
    subject.command("resend", boot=subject.status["boot"], seq=0)
    epoch, booted_ms, seen = 0, subject.events[0]["ms"], []
    for _ in range(0x10000 // 30 + 2):
        for _ in range(30):
            epoch = next_epoch(epoch)
            subject.rack.transmit(subject.mote, Puppet(2, epoch=epoch).hello())
        deadline = time.monotonic() + PATIENCE_S
        while not subject.events or subject.events[-1]["epoch"] != epoch:
            assert time.monotonic() < deadline
            subject.listen()
        seen += [(event["seq"], event["epoch"]) for event in subject.events if event["epoch"]]
        subject.events.clear()
    assert seen == [((n + 1) % 0x10000, n % 0xFFFF + 1) for n in range(len(seen))]

    def clock_ms():
        nonlocal epoch
        subject.command("reset", epoch=(epoch := next_epoch(epoch)))
        return subject.events[-1]["ms"]

    assert booted_ms > TICKS_MASK // 2  # the clock wraps two seconds after a boot
    eventually(lambda: clock_ms() < TICKS_MASK // 2)
