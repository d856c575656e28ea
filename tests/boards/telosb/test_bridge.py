"""Motes, bridge, broker and the host's own event stream, treated badly."""

import os
import random
import select
import signal
import subprocess
import sys
import threading
import tty
from contextlib import ExitStack, contextmanager

import pytest
from serial.tools.list_ports_common import ListPortInfo

from tebed.boards import ports
from tebed.boards.telosb import relay
from tebed.boards.telosb.bridge import MAX_MOTES, Bridge
from tebed.boards.telosb.line import MoteLine
from tebed.boards.telosb.packets import encode
from tebed.errors import InputError, TebedError
from tebed.fleet.broker import private_broker, shared_broker
from tebed.fleet.fleet import Fleet
from tebed_device.protocol.frames import VERSION
from tests.support.mosquitto import free_port
from tests.support.motes import PATIENCE_S, eventually, mote_lab
from tests.support.release import unpack_release
from tools.rigs.puppets import Puppet


@pytest.fixture
def lab():
    with private_broker(mote_lab()) as lab:
        yield lab


class Host(Fleet):
    def __init__(self, lab):
        super().__init__(lab)
        self.events = []
        self.listeners.append(self.events.append)

    def await_state(self, node, state):
        assert self.wait_for(lambda: self.state.nodes[node].state == state, PATIENCE_S)

    def await_epoch(self, epoch):
        def caught_up():
            self.command({"1": {"op": "report"}}, PATIENCE_S)
            return epoch in self.epochs()

        eventually(caught_up)

    def epochs(self):
        return [event["epoch"] for event in self.events if event["type"] == "state" and event["epoch"]]


class NoisyCable(ExitStack):
    """Between a mote and a pty of its own, it damages, cuts short or pads a share of every 64 bytes."""

    def __init__(self, mote, share):
        super().__init__()
        self.harmed = 0
        self._draw, self._share, self._done = random.Random(1), share, False
        near, far = os.openpty()
        tty.setraw(far)
        self.port, self._ends = os.ttyname(far), (near, os.open(mote.port, os.O_RDWR | os.O_NOCTTY))
        for descriptor in (far, *self._ends):
            self.callback(os.close, descriptor)
        thread = threading.Thread(target=self._carry)
        thread.start()
        self.callback(thread.join)
        self.callback(setattr, self, "_done", True)

    def _carry(self):
        while not self._done:
            for end in select.select(self._ends, [], [], 0.05)[0]:
                data = os.read(end, 64)
                if self._draw.random() < self._share * len(data) / 64:
                    self.harmed += 1
                    at = self._draw.randrange(len(data))
                    data = (
                        data[:at]
                        + self._draw.choice((b"", b"\x7e\x7d", self._draw.randbytes(300)))
                        + data[at + 1 :]
                    )
                os.write(sum(self._ends) - end, data)


def status_of(mote):
    with ports.open_port(mote.port) as port:
        return MoteLine(port).ask_status(PATIENCE_S).message


def new_epochs(rack, mote, lab, epochs):
    for epoch in epochs:
        rack.transmit(mote, Puppet(2, lab.testbed_id, epoch).hello())


def test_commands_reach_their_own_mote_and_are_answered_after_a_fresh_status(rack, lab):
    motes = [rack.mote(lab, node) for node in "12"]
    with Bridge(lab, [mote.port for mote in motes]), Host(lab) as host:
        host.await_state("2", "flexible")
        host.command({"2": {"op": "configure", "settings": {"beacon": [1, 2]}}})
        assert host.state.nodes["2"].status["settings"]["beacon"] == [1, 2]
        assert host.command({"1": {"op": "reset", "epoch": 9}})["1"].epoch == 9
        assert host.state.states == {"1": "flexible", "2": "beacon"}
        assert host.state.nodes["1"].status["platform"] == "telosb"
        for command, error in [
            ({"op": "configure", "settings": {"algorithm": "ite", "hold_ms": 5}}, "a TelosB runs te only"),
            (
                {"op": "configure", "settings": {"allow": list(range(33))}},
                "33 addresses, and a TelosB holds 32",
            ),
            ({"op": "configure", "settings": {"repeat_ms": 1}}, "bad value for repeat_ms"),
            ({"op": "configure", "settings": []}, "must be an object"),
            ({"op": "reset", "epoch": 1 << 16}, "bad value for epoch"),
            ({"op": ["exec"]}, "unknown op"),
        ]:
            with pytest.raises(TebedError, match=error):
                host.command({"1": command})
        assert host.state.nodes["1"].status["settings"]["hold_ms"] == 0
        assert host.ignored_messages == 0


@pytest.mark.parametrize(
    ("release", "protocol", "keys"), [("0.1", 1, set()), ("0.2", 2, {"protocol", "links"})]
)
def test_a_mote_that_runs_a_released_image_is_served(rack, lab, tmp_path, release, protocol, keys):
    unpack_release(tmp_path, release)
    command = [sys.executable, "-c", "from tebed.virtual.mote import mote_program; print(mote_program())"]
    program = subprocess.check_output(command, cwd=tmp_path, text=True).strip()
    motes = [rack.mote(lab, node) for node in "12"]
    motes[0].power_off()
    motes[0]._program = program
    rack.power_on(motes[0])
    assert {"protocol", "links", "withdrawal_ms"}.intersection(status_of(motes[0])) == keys
    with Bridge(lab, [mote.port for mote in motes]), Host(lab) as host:
        host.command({node: {"op": "configure", "settings": {"beacon": [1, 2]}} for node in "12"})
        assert host.state.states == {"1": "beacon", "2": "beacon"}
        assert [host.state.nodes[node].status["protocol"] for node in "12"] == [protocol, VERSION]


def test_through_noise_every_transition_arrives_once_and_in_order(rack, lab, monkeypatch):
    monkeypatch.setattr(relay, "_RETRY_S", 0.03)
    mote = rack.mote(lab, "1")
    with NoisyCable(mote, 0.12) as cable, Bridge(lab, [cable.port]), Host(lab) as host:
        host.await_state("1", "flexible")
        for first in (1, 21):
            new_epochs(rack, mote, lab, range(first, first + 20))
            host.await_epoch(first + 19)
        assert host.epochs() == list(range(1, 41))
        assert cable.harmed > 3


@contextmanager
def busy_radio(rack, motes, lab):
    """A frame for each mote every 4 ms, which is all that the air can carry."""
    done = threading.Event()

    def chatter():
        while not done.wait(0.004):
            for mote in motes:
                rack.transmit(mote, Puppet(999, lab.testbed_id).hello())

    thread = threading.Thread(target=chatter)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()


def test_a_busy_radio_overruns_the_uart(subject):
    before, lab = subject.status["settings"], mote_lab(radio={"testbed_id": 1})
    answers = set()
    with busy_radio(subject.rack, [subject.mote], lab):
        for token in range(1, 11):
            while reports := subject.line.read():  # until the line is silent
                answers.update(report.token for report in reports)
            subject.line.write(encode({"op": "configure", "settings": {}}, token, before))
    assert len(answers - {0}) < 5


def test_commands_get_through_to_48_motes_on_a_busy_radio(rack):
    nodes = [str(number) for number in range(1, 49)]
    with private_broker(mote_lab(nodes)) as lab:
        motes = [rack.mote(lab, node) for node in nodes]
        with Bridge(lab, [mote.port for mote in motes]), Host(lab) as host:
            host.command({node: {"op": "report"} for node in nodes})
            with busy_radio(rack, motes, lab):
                settings = {"beacon": [1, 2], "allow": list(range(100, 132))}
                host.command({node: {"op": "configure", "settings": settings} for node in nodes}, PATIENCE_S)
            assert set(host.state.states.values()) == {"beacon"}


def test_a_mote_that_takes_no_command_is_not_blamed_on_the_broker(rack, lab, monkeypatch):
    monkeypatch.setattr(relay, "_RETRY_S", 0.01)
    monkeypatch.setattr(MoteLine, "write", lambda *_: None)
    monkeypatch.setattr("tebed.boards.telosb.bridge._GREETING_S", PATIENCE_S)
    with Bridge(lab, [rack.mote(lab, "1").port]), Host(lab) as host:
        host.await_state("1", "flexible")
        with pytest.raises(TebedError, match="no command reaches it whole"):
            host.command({"1": {"op": "report"}})


@pytest.mark.parametrize(("count", "lost"), [(32, 0), (40, 8)])
def test_what_happens_while_no_bridge_runs_arrives_later_or_is_counted_as_lost(rack, lab, count, lost):
    mote = rack.mote(lab, "1")
    with Host(lab) as host:
        with Bridge(lab, [mote.port]):
            host.await_state("1", "flexible")
        host.await_state("1", "offline")
        new_epochs(rack, mote, lab, range(1, count + 1))
        with ports.open_port(mote.port) as port:  # drains the line, as an unplugged cable would
            seen = bytearray()
            eventually(lambda: seen.extend(port.read(4096)) or not port.read(4096))
        with Bridge(lab, [mote.port]):
            host.await_epoch(count)
        assert host.epochs() == list(range(lost + 1, count + 1))
        assert host.state.nodes["1"].lost_events == lost


def test_an_unplugged_mote_goes_offline_and_is_served_again_on_its_return(rack, lab):
    motes, notices = [rack.mote(lab, node) for node in "12"], []
    with Bridge(lab, [mote.port for mote in motes], notify=notices.append), Host(lab) as host:
        host.command({"1": {"op": "configure", "settings": {"beacon": [0, 0]}}})
        motes[0].power_off()
        assert host.wait_for(
            lambda: host.state.nodes["1"].state == "offline", 5
        )  # by its will, not by silence
        host.command({"2": {"op": "report"}})
        motes[0].power_on()
        host.await_state("1", "beacon")
    story = [event.get("proof", event["type"]) for event in host.events if event.get("node") == "1"]
    assert [word for word in story if word != "status"][-3:] == ["offline", "reboot", "boot"]
    assert notices.count(f"{motes[0].port}: serving node 1.") == 2


def test_a_broker_s_restart_loses_nothing(rack):
    lab = mote_lab(broker={"port": free_port()})
    mote = rack.mote(lab, "1")
    with ExitStack() as broker:
        broker.enter_context(shared_broker(lab))
        with Bridge(lab, [mote.port]), Host(lab) as host:
            host.await_state("1", "flexible")
            broker.close()
            new_epochs(rack, mote, lab, range(1, 11))
            broker.enter_context(shared_broker(lab))
            host.await_epoch(10)
    assert host.epochs() == list(range(1, 11))


def test_a_second_bridge_waits_its_turn(rack, lab, monkeypatch):
    monkeypatch.setattr("tebed.boards.telosb.bridge._LEAVE_ALONE_S", 0.2)
    mote, notices = rack.mote(lab, "1"), []
    with Host(lab) as host, ExitStack() as first:
        first.enter_context(Bridge(lab, [mote.port]))
        host.await_state("1", "flexible")
        with Bridge(lab, [mote.port], notify=notices.append):
            assert "busy" in eventually(lambda: notices)[0]
            first.close()
            eventually(lambda: "serving node 1" in notices[-1])
            assert host.command({"1": {"op": "reset", "epoch": 3}})["1"].ok


def test_another_lab_s_mote_is_not_served_and_its_port_is_left_free(rack, lab):
    mote, notices = rack.mote(mote_lab(name="next door"), "1"), []
    with Host(lab) as host, Bridge(lab, [mote.port], notify=notices.append):
        assert "no board of the lab 'lab'" in eventually(lambda: notices)[0]
        ports.open_port(mote.port).close()
    assert host.events == []


def test_motes_are_found_by_usb_id_by_serial_number_and_by_port_as_they_are_plugged_in(
    rack, lab, monkeypatch
):
    lab, listed, opened, open_port = lab.changed(boards=mote_lab("123").boards), [], set(), ports.open_port
    paths = [rack.mote(lab, node).port for node in "123"]
    first, second, third = lab.boards
    lab = lab.changed(boards=(first, second.changed(serial="CLONE"), third.changed(port=paths[2])))
    monkeypatch.delenv("TEBED_PORTS", raising=False)
    monkeypatch.setattr(ports, "listed_ports", lambda: list(listed))
    monkeypatch.setattr(ports, "open_port", lambda port: opened.add(port) or open_port(port))
    with Bridge(lab), Host(lab) as host:
        host.await_state("3", "flexible")
        for path, product, serial in zip(
            [*paths[:2], paths[0] + "-other"],
            ("tmote sky", "FT232R", "FT232R"),
            ("M1", "CLONE", "X"),
            strict=True,
        ):
            port = ListPortInfo(path, skip_link_detection=True)
            port.vid, port.pid, port.product, port.serial_number = 0x0403, 0x6001, product, serial
            listed.append(port)
        host.await_state("1", "flexible")
        host.await_state("2", "flexible")
    assert opened == set(paths)


def test_too_many_motes_are_refused():
    with pytest.raises(InputError, match="more than a bridge's 128"):
        Bridge(mote_lab(), [str(number) for number in range(MAX_MOTES + 1)])


def test_the_command_joins_a_lab_through_its_broker(rack, lab, tmp_path):
    config = tmp_path / "testbed.toml"
    config.write_text(
        f'[broker]\nhost = "127.0.0.1"\nport = {lab.broker.port}\n[[boards]]\nid = "1"\nkind = "telosb"\n'
    )
    mote = rack.mote(lab, "1")
    command = [sys.executable, "-m", "tebed", "bridge", "--config", config, "--port", mote.port]
    with Host(lab) as host, subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as bridge:
        try:
            host.await_state("1", "flexible")
        finally:
            bridge.send_signal(signal.SIGTERM)
        assert "serving node 1" in bridge.stderr.read()
        assert bridge.wait() == 0
        host.await_state("1", "offline")
