"""Each way for a broker to fail has a message of its own."""

import errno
import json
import socket
import threading
from contextlib import contextmanager

import pytest

from tebed.doctor import examine
from tebed.errors import TebedError
from tebed.fleet.connection import Connection
from tebed.fleet.fleet import Fleet
from tebed.fleet.provisioning import configure
from tebed.lab.config import Broker, Lab
from tests.support.command import tebed
from tests.support.labs import PATIENCE_S, quick_lab, running, until
from tests.support.mosquitto import Mosquitto, free_port
from tests.support.networks import sketch

DIAGNOSES = {"refused", "stalled", "denied", "unreachable"}


def failure(port, **broker):
    lab = Lab(broker=Broker(host="127.0.0.1", port=port, **broker))
    with pytest.raises(TebedError) as raised, Connection(lab, print, ["#"]):
        pass
    return str(raised.value)


def diagnoses(message):
    return {word for word in DIAGNOSES if word in message}


def test_refused():
    assert diagnoses(failure(free_port())) == {"refused"}


@pytest.mark.parametrize("tls", [False, True])
def test_stalled(tmp_path, monkeypatch, tls):
    monkeypatch.setattr("tebed.fleet.connection._KEEPALIVE_S", 1)
    with Mosquitto(tmp_path) as broker:
        broker.stall()
        message = failure(broker.port, tls=tls)
    assert diagnoses(message) == {"stalled"}
    assert "password" not in message


def test_denied(tmp_path, monkeypatch):
    monkeypatch.setenv("TEBED_BROKER_PASSWORD", "guess")
    with Mosquitto(tmp_path, "sesame") as broker:
        message = failure(broker.port, username="lab")
    assert diagnoses(message) == {"denied"}
    assert "password" in message


@pytest.mark.parametrize(
    "error",
    [
        OSError(errno.EHOSTUNREACH, "No route to host"),
        OSError(errno.ENETUNREACH, "Network is unreachable"),
        TimeoutError("timed out"),
        socket.gaierror(socket.EAI_NONAME, "Name or service not known"),
    ],
)
def test_unreachable(monkeypatch, error):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("socket.create_connection", fail)
    message = failure(1883)
    assert diagnoses(message) == {"unreachable"}
    assert "broker.host" in message


@pytest.mark.parametrize("tls", [False, True])
def test_a_server_that_hangs_up_is_not_blamed_on_the_password(tls):
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=lambda: server.accept()[0].close(), daemon=True).start()
        message = failure(server.getsockname()[1], tls=tls)
    assert "broker.tls" in message
    assert "password" not in message


@contextmanager
def lab_with_a_blue_node(folder, monkeypatch, denied):
    """Node 1 is rightly blue when the broker begins to deny one kind of topic."""
    monkeypatch.chdir(folder)
    monkeypatch.setattr("tebed.doctor._WATCH_S", 0)
    monkeypatch.delenv("TEBED_PORTS")
    monkeypatch.setattr("tebed.boards.ports.listed_ports", list)
    rules = folder / "acl"
    rules.write_text("topic readwrite #\n")
    with (
        Mosquitto(folder, settings=f"acl_file {rules}") as broker,
        running(sketch("P1 Q1 R1"), quick_lab(broker, shaping="off")) as (fleet, _),
    ):
        places = {"P": [0, 0], "Q": [2000, 0], "R": [0, 2000]}
        fleet.command({node: configure({"beacon": place}) for node, place in places.items()})
        until(fleet, lambda: fleet.state.states["1"] == "localizable")
        rules.write_text(f"topic readwrite #\ntopic deny tebed/lab/{denied}\n")
        broker.reload()
        boards = "".join(f"[[boards]]\nid = '{node}'\n" for node in "PQR1")
        (folder / "testbed.toml").write_text(
            "links = [['P', '1'], ['Q', '1'], ['R', '1']]\n"
            f"[broker]\nhost = '127.0.0.1'\nport = {broker.port}\n{boards}"
        )
        yield


def test_denied_commands_are_named_by_each_command_and_no_claim_is_judged(tmp_path, monkeypatch):
    monkeypatch.setattr("tebed.fleet.diagnosis._PATIENCE_BEATS", 2)
    (tmp_path / "wait.toml").write_text(
        "links = [['P', '1'], ['Q', '1'], ['R', '1']]\n[[steps]]\ndo = 'wait'\nseconds = 0"
    )
    with lab_with_a_blue_node(tmp_path, monkeypatch, "node/+/command"):
        answers = [
            tebed(*line.split(), "--json") for line in ("doctor", "provision", "run wait.toml --out r")
        ]
    assert [status for status, _, _ in answers] == [1, 1, 1]
    doctor, provision, run = (json.loads(out) for _, out, _ in answers)
    assert run["exact"]["false_claims"] == []
    for message in (*doctor["problems"]["commands"], provision["nodes"][0]["error"], run["error"]):
        assert diagnoses(message) == {"denied"}
        assert "tebed/lab/node/+/command" in message
    assert len(doctor["problems"]["commands"]) == 1
    assert "not confirmed" in run["error"]
    assert not run["judged"]
    replayed = tebed("replay", "r")[1]
    assert "no claim was judged" in replayed
    assert "false claim" not in replayed


@pytest.mark.parametrize(("topic", "wait_s"), [("node/+/event", 30), ("node/+/status", 0), ("#", 0)])
def test_doctor_names_the_topic_that_is_denied(tmp_path, monkeypatch, topic, wait_s):
    monkeypatch.setattr("tebed.fleet.health._FOLLOWING_S", 0.5)
    monkeypatch.setattr("tebed.fleet.health._ECHO_S", 0.5 if topic == "#" else PATIENCE_S)
    with lab_with_a_blue_node(tmp_path, monkeypatch, topic):
        (problem,) = json.loads(tebed("doctor", "--wait", wait_s, "--json")[1])["problems"]["commands"]
    assert f"must pass tebed/lab/{topic}." in problem


def test_doctor_waits_for_a_board_that_is_still_joining(monkeypatch):
    monkeypatch.setattr("tebed.doctor._WATCH_S", 0.5)
    with running(sketch("12", "")) as (fleet, bench):
        bench.boards["2"].power_off()
        joins_late = threading.Timer(5.5, bench.boards["2"].power_on)
        found = dict(examine(fleet.lab, notify=lambda _: joins_late.start()))
        joins_late.join()
    assert (found["commands"], found["fleet"]) == ([], [])


def test_a_broker_that_stalls_later_is_not_blamed_on_the_boards(tmp_path, monkeypatch):
    monkeypatch.setattr("tebed.fleet.connection._KEEPALIVE_S", 1)
    with Mosquitto(tmp_path) as broker, Fleet(quick_lab(broker)) as fleet:
        broker.stall()
        until(fleet, lambda: any(event["type"] == "broker" for event in fleet.state.recent))
        with pytest.raises(TebedError, match="is stalled"):
            fleet.command({"1": {"op": "report"}}, 0.1)
