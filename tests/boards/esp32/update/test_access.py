"""What somebody who can read and write all of the broker's topics can do to a board: nothing."""

import base64
import json

import pytest

from tebed.boards.esp32.build import build_id, load_build
from tebed.fleet.connection import Connection
from tebed.fleet.exchange import Correspondence
from tebed.lab.update_key import board_key, read_key
from tests.support.labs import PATIENCE_S
from tests.support.updates import (
    CHANGE,
    assert_runs,
    flashed,
    identity_on,
    needs_micropython,
    status_of,
    update,
)
from tools.rigs.flashed import changed_source

pytestmark = [needs_micropython, pytest.mark.xdist_group("update access")]
PASSWORD = "a new broker password"


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    folder = tmp_path_factory.mktemp("access")
    with flashed(folder, 2) as rig:
        rig.source = changed_source(folder / "device", CHANGE)
        yield rig


def ask(exchange, node, command):
    return exchange.take(node, [exchange.post(node, command)], PATIENCE_S)


def meddling(change, spare=0):
    """An exchange whose sealed requests, but for the first few, are changed on the way."""

    class Meddling(Correspondence):
        seen = 0

        def post(self, node, command, broker=None):
            self.seen += "sealed" in command
            if "sealed" in command and self.seen > spare:
                changed = change(base64.b64decode(command["sealed"]), self.seen)
                command = command | {"sealed": base64.b64encode(changed).decode()}
            return super().post(node, command, broker)

    return Meddling


def flipped(sealed, _number):
    return sealed[:20] + bytes([sealed[20] ^ 1]) + sealed[21:]


@pytest.mark.parametrize("change", [flipped, lambda sealed, _: sealed[:-16]], ids=["tampered", "truncated"])
def test_an_altered_update_is_refused_and_does_not_even_restart_the_board(rig, change):
    boot = status_of(rig.lab, "1")["boot"]
    outcome = update(rig.lab, "1", rig.source, exchange=meddling(change))
    assert (outcome.ok, outcome.refused, "not authentic" in outcome.error) == (False, 3, True)
    assert status_of(rig.lab, "1")["boot"] == boot


def test_another_labs_key_and_another_nodes_are_refused(rig, monkeypatch):
    lab, ours, boot = rig.lab, read_key(rig.lab), status_of(rig.lab, "1")["boot"]
    namesake = board_key(ours, lab.changed(name="beside"), "1")  # its file is in the same folder
    for key in (board_key(ours, lab, "2"), board_key(bytes(32), lab, "1"), namesake):
        monkeypatch.setattr("tebed.boards.esp32.update.lab.board_key", lambda *_, key=key: key)
        assert "not authentic" in update(rig.lab, "1", rig.source).error
    assert status_of(rig.lab, "1")["boot"] == boot


def test_requests_that_make_no_sense_are_answered(rig):
    boot = status_of(rig.lab, "1")["boot"]
    nonsense = [None, 7, [], {}, "", "=", "é", "A" * 1900, True]
    with Correspondence([rig.lab]) as exchange:
        for value in [*nonsense, -1, 10**30]:
            assert (
                ask(exchange, "1", {"op": "update", "sealed": value, "insist": True}).error == "not authentic"
            )
            assert not ask(exchange, "1", {"op": "logs", "report": value}).ok
            assert not ask(exchange, "1", {"op": "logs", "report": "crash", "offset": value}).text
        assert not ask(exchange, "1", {"op": "logs", "report": "identity.json"}).ok
    assert status_of(rig.lab, "1")["boot"] == boot


def test_a_recording_shows_no_secret_and_cannot_be_played_again(rig, monkeypatch):
    heard = []
    named = rig.lab.changed(broker=rig.lab.broker.changed(username="anyone"))  # this broker has no login
    monkeypatch.setenv("TEBED_BROKER_PASSWORD", PASSWORD)
    with Connection(rig.lab, lambda *message: heard.append(message), ["tebed/#"]):
        once = meddling(lambda sealed, number: flipped(sealed, number) if number == 7 else sealed)
        outcome = update(named, "2", rig.source, exchange=once)
    assert (outcome.ok, outcome.build, outcome.refused) == (True, load_build(rig.source).id, 1)
    identity = identity_on(rig, "2")
    assert identity["broker"]["password"] == PASSWORD
    raw = json.dumps(heard).encode() + b"".join(base64.b64decode(m.get("sealed", "")) for _, m in heard)
    assert not any(secret.encode() in raw for secret in (PASSWORD, identity["update_key"], "wifi", "CHANGED"))

    assert update(rig.lab, "2").ok
    recording = [m for topic, m in heard if topic.endswith("/command") and "sealed" in m]
    boots = [status_of(rig.lab, node)["boot"] for node in "12"]
    with Correspondence([rig.lab]) as exchange:
        errors = {
            ask(exchange, node, {"op": "update", "sealed": m["sealed"]}).error
            for m in recording
            for node in "12"
        }
    assert (len(recording) > 10, errors) == (True, {"not authentic"})
    assert [status_of(rig.lab, node)["boot"] for node in "12"] == boots
    assert_runs(rig.lab, "2", build_id())


def test_a_request_is_good_only_once_even_within_a_boot(rig):
    answers = []

    class Echoing(Correspondence):
        def take(self, node, ids, timeout_s):
            answer = super().take(node, ids, timeout_s)
            if answer and answer.sealed:
                answers.append(super().take(node, [self.post(node, self.last)], PATIENCE_S).error)
            return answer

        def post(self, node, command, broker=None):
            self.last = command if "sealed" in command else getattr(self, "last", None)
            return super().post(node, command, broker)

    assert update(rig.lab, "1", exchange=Echoing).ok
    assert answers == ["not authentic"]
