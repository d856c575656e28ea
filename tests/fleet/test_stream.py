import random

import pytest

from tebed.fleet.state import FleetState
from tebed.fleet.stream import MAX_NODES, OFFLINE_AFTER_S, EventStream
from tebed_device.control.journal import CAPACITY, Journal
from tests.support.labs import event, status


class Host:
    def __init__(self):
        self.events, self.commands = [], []
        self.stream = EventStream({}, self.events.append, lambda node, command: self.commands.append(command))

    def take(self, kind, payload, now=0.0):
        self.stream.take("n", kind, payload, now)

    def of(self, kind):
        return [event for event in self.events if event["type"] == kind]


@pytest.mark.parametrize("seed", range(20))
def test_each_event_arrives_once_and_in_order_or_is_counted_as_lost(seed):
    chance, host, journal, total = random.Random(seed), Host(), Journal(boot=7), 0
    journal.next_seq = 0xFF00  # so that it wraps on the way
    host.take("status", status(journal.next_seq, first_seq=journal.first_seq))
    for now in range(1, 120):
        loss = chance.choice([0, 0.3, 1]) if now < 110 else 0
        for _ in range(chance.choice([0, 1, 5, CAPACITY // 2]) if loss else 0):
            journal.add_crash(str(total), 0)
            total += 1
        flying = [event for event in iter(journal.take_unsent, None) for _ in range(chance.randint(1, 2))]
        if loss:
            chance.shuffle(flying)
        for payload in flying:
            if chance.random() >= loss:
                host.take("event", payload, now)
        if chance.random() >= loss:
            host.take("status", status(journal.next_seq, first_seq=journal.first_seq), now)
        while host.commands:
            journal.resend_from(host.commands.pop()["seq"])
    expected = 0
    for seen in host.events:
        if seen["type"] == "crash":
            assert seen["error"] == str(expected)
        expected += {"crash": 1, "gap": seen.get("lost")}.get(seen["type"], 0)
    assert expected == total > 256


def test_a_status_ahead_of_the_events_is_not_shown_before_them():
    host = Host()
    host.take("event", event(0))
    host.take("status", status(next_seq=3))
    assert not host.of("status")
    assert host.commands == [{"op": "resend", "boot": 7, "seq": 1}]


def test_a_stale_will_does_not_bury_a_live_node():
    host = Host()
    host.take("status", status())
    host.take("will", {"boot": 6})
    host.take("will", {"boot": 7})
    host.take("status", status(), now=0.1)
    host.stream.expire(OFFLINE_AFTER_S)
    assert not host.of("offline")
    host.take("will", {"boot": 7}, now=1)
    host.stream.expire(2)
    assert host.of("offline")


def test_silence_means_offline():
    host = Host()
    host.take("status", status())
    host.stream.expire(OFFLINE_AFTER_S + 0.1)
    assert host.of("offline")


def test_a_reboot_is_told_from_a_twin():
    host = Host()
    for boot, now in ((7, 0), (8, 1), (7, 1.2)):
        host.take("status", status(boot=boot), now)
    assert (len(host.of("reboot")), host.of("duplicate")) == (1, [])
    host.take("status", status(boot=7), 3)
    assert (len(host.of("reboot")), len(host.of("duplicate"))) == (1, 1)


@pytest.mark.parametrize(
    "payload",
    [{}, status(boot=-1), status(verdict={"state": "blue"}), status(neighbours=[[1, 2, True]] * 300)],
)
def test_nonsense_is_refused(payload):
    with pytest.raises(ValueError, match="validation error"):
        Host().take("status", payload)


def test_made_up_nodes_cannot_fill_the_memory():
    host = Host()
    for number in range(MAX_NODES):
        host.stream.take(str(number), "event", event(0), 0)
    with pytest.raises(ValueError, match="not a node"):
        host.take("event", event(0))


def test_silence_while_the_host_was_suspended_is_not_the_nodes():
    host = Host()
    host.take("status", status())
    host.stream.excuse_silence(100)
    host.stream.expire(101)
    assert not host.of("offline")
    host.stream.expire(101 + OFFLINE_AFTER_S)
    assert host.of("offline")


def test_a_verdict_withdrawn_within_an_epoch_leaves_its_wave():
    host, fleet = Host(), FleetState()
    for seq, state in enumerate(["rigid", "localizable", "rigid"]):
        host.take("event", event(seq, state=state, step=seq))
        fleet.apply({"t": 0, **host.events[-1]})
    assert (fleet.waves("rigid"), fleet.waves("localizable")) == ([["n"]], [])
