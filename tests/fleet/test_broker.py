import queue
import socket
from contextlib import ExitStack
from threading import Barrier, Thread

import pytest

from tebed.errors import InputError, TebedError
from tebed.fleet.broker import private_broker, shared_broker
from tebed.fleet.connection import Connection
from tebed.fleet.lease import exclusive_use
from tebed.lab.config import Broker, Lab
from tests.support.labs import PATIENCE_S, quick_lab, running
from tests.support.mosquitto import free_port
from tests.support.networks import sketch

OTHER_LOOPBACK = "127.0.0.2"  # stands for the computer's LAN address


def connect(lab, on_connect=None):
    return Connection(lab, lambda *_: None, ["#"], on_connect)


@pytest.fixture
def lan_lab(monkeypatch):
    try:
        socket.create_server((OTHER_LOOPBACK, 0)).close()
    except OSError:
        pytest.skip("this system has one loopback address")
    monkeypatch.setenv("TEBED_BROKER_PASSWORD", "sésame")
    return Lab(broker=Broker(port=free_port(), lan_address=OTHER_LOOPBACK, username="lab"))


def test_the_embedded_broker_keeps_to_one_address_unless_asked(lan_lab):
    closed = Lab(broker=Broker(port=lan_lab.broker.port))
    with shared_broker(closed), pytest.raises(ConnectionRefusedError):
        socket.create_connection((OTHER_LOOPBACK, closed.broker.port))


def test_on_the_lan_it_serves_boards_and_only_with_the_password(lan_lab, monkeypatch):
    outside = lan_lab.changed(broker=Broker(host=OTHER_LOOPBACK, port=lan_lab.broker.port, username="lab"))
    with shared_broker(lan_lab):
        with running(sketch("12", ""), outside) as (fleet, _):
            assert fleet.state.states == {"1": "flexible", "2": "flexible"}
        monkeypatch.setenv("TEBED_BROKER_PASSWORD", "guess")
        for lab in (outside, outside.changed(broker=outside.broker.changed(username=None))):
            with pytest.raises(TebedError, match="password") as refusal, connect(lab):
                pass
            assert "guess" not in str(refusal.value)


def test_it_is_not_opened_without_a_password(lan_lab, monkeypatch):
    monkeypatch.delenv("TEBED_BROKER_PASSWORD")
    with pytest.raises(InputError, match="TEBED_BROKER_PASSWORD"), shared_broker(lan_lab):
        pass


def test_a_second_command_takes_the_broker_over():
    lab, connects = Lab(broker=Broker(port=free_port())), queue.Queue()
    with ExitStack() as first:
        first.enter_context(shared_broker(lab))
        with shared_broker(lab), connect(lab, lambda: connects.put(True)):
            connects.get(timeout=PATIENCE_S)
            first.close()
            assert connects.get(timeout=PATIENCE_S)


def test_an_absent_broker_is_named():
    port = free_port()
    with (
        pytest.raises(TebedError, match=f"127.0.0.1:{port} cannot be reached"),
        connect(Lab(broker=Broker(port=port))),
    ):
        pass


def test_of_two_runs_started_at_once_exactly_one_gets_the_lab():
    outcomes, start, end = [], Barrier(2), Barrier(2)

    def claim():
        start.wait()
        with ExitStack() as exits:
            try:
                exits.enter_context(exclusive_use(lab, lambda error: None))
                outcomes.append("held")
            except TebedError:
                outcomes.append("refused")
            end.wait()

    with private_broker(quick_lab()) as lab:
        threads = [Thread(target=claim) for _ in range(2)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    assert sorted(outcomes) == ["held", "refused"]
