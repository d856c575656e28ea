"""A slow board is sent few repeats. The host's clock is the tests' own, so they take no time."""

import heapq
import itertools
import threading
from types import SimpleNamespace

import pytest

from tebed.boards.esp32.update.line import SealedLine, Setback
from tebed.fleet.exchange import Correspondence
from tebed.fleet.fleet import Fleet
from tebed.fleet.health import round_trip_problems
from tebed.fleet.pace import Pace
from tebed.fleet.provisioning import configure
from tebed.lab.config import Board, Lab
from tebed.lab.topics import node_topic
from tests.support.labs import status

LAB = Lab(boards=(Board(id="7"),))
TOPIC = node_topic(LAB.name, "7")


def waits(pace, sends):
    """After each of so many sends of one command, to a tenth of a second."""
    now = 0
    for earlier in range(sends):
        pace.note_sent(now / 10, bool(earlier))
        due = next(tenths for tenths in itertools.count(now) if pace.is_due(tenths / 10))
        yield (due - now) / 10
        now = due


def test_repeats_come_ever_more_slowly_up_to_a_limit():
    assert list(waits(Pace(), 4)) == [2.5, 5, 8, 8]


def test_a_slow_answer_lengthens_the_wait_and_quick_ones_shorten_it_again():
    pace = Pace()
    pace.note_answer(3)
    assert list(waits(pace, 1)) == [6]
    pace.note_answer(0.1)
    assert list(waits(pace, 1)) == [4.5]
    for _ in range(5):
        pace.note_answer(0.1)
    assert list(waits(pace, 1)) == [2.5]


@pytest.mark.parametrize(
    ("messages", "is_back"),
    [
        ([("status", {"boot": 1})], False),
        ([("ack", {"id": "of another host"})], False),
        ([("will", {"boot": 1})], False),
        ([("will", {"boot": 1}), ("status", {"boot": 1})], True),
        ([("status", {"boot": 2})], True),
        ([("ack", {"id": ""})], True),
    ],
)
def test_only_a_board_that_has_just_connected_is_asked_again_at_once(messages, is_back):
    pace = Pace()
    pace.note_message("status", {"boot": 1}, 0)
    pace.note_sent(10, False)
    for kind, payload in messages:
        pace.note_message(kind, payload, 10.5)
    assert pace.is_due(11) == is_back


@pytest.mark.parametrize(
    ("message", "sent_at", "is_due"),
    [
        (("ack", {"id": ""}), 9, True),
        (("status", {"boot": 2}), 9, True),
        (("status", {"boot": 2}), 9.9, False),
        (("status", {"boot": 1}), 9, False),
    ],
)
def test_no_answer_is_awaited_to_a_command_from_before_the_board_started(message, sent_at, is_due):
    pace = Pace()
    pace.note_message("status", {"boot": 1}, 0)
    pace.note_absence()
    pace.note_sent(sent_at, False)
    pace.note_message(*message, 10)
    assert pace.is_due(10) == is_due


class SlowBoard:
    """Takes the place of the broker and of the clock. It works through its commands one at a time."""

    complaint = None

    def __init__(self, monkeypatch, takes_s, back_at=0):
        self.now, self.commands = 0.0, []
        self._takes_s, self._back_at, self._free_at = takes_s, back_at, 0
        self._coming, self._order = [], itertools.count()
        if back_at:
            self.send(back_at, "ack", {"id": "", "ok": True})
        clock = SimpleNamespace(monotonic=lambda: self.now, sleep=self._sleep, time=lambda: self.now)
        for module in ("fleet.fleet", "fleet.exchange", "boards.esp32.update.line"):
            monkeypatch.setattr(f"tebed.{module}.time", clock)
        for module in ("fleet", "exchange"):
            monkeypatch.setattr(f"tebed.fleet.{module}.Connection", self._connect)
        take = Correspondence.take
        monkeypatch.setattr(
            Correspondence, "take", lambda own, node, ids, s: self._sleep(s) or take(own, node, ids, 0)
        )

    def publish(self, _topic, command):
        self.commands.append(command)
        if self.now >= self._back_at:
            self._free_at = max(self._free_at, self.now) + self._takes_s
            text = "text" * (command.get("offset", 20) < 20)
            self.send(self._free_at, "ack", {"id": command["id"], "ok": True, "text": text})

    def _connect(self, _lab, receive, *_):
        self._receive = receive
        return self

    def send(self, at, kind, payload):
        heapq.heappush(self._coming, (at, next(self._order), kind, payload))

    def _sleep(self, seconds):
        self.now += seconds
        while self._coming and self._coming[0][0] <= self.now:
            *_, kind, payload = heapq.heappop(self._coming)
            self._receive(f"{TOPIC}/{kind}", payload)


def provision():
    fleet = Fleet(LAB)
    for _ in range(6):
        fleet.command({"7": configure({"hold_ms": 0})})


def update():
    line = SealedLine(Correspondence([LAB]), "7", bytes(32), 60, threading.Event())
    for _ in range(6):
        line.greet()


def logs():
    assert Correspondence([LAB]).report("7", "crash", lambda: True).text == "text" * 5


@pytest.mark.parametrize("six_commands", [provision, update, logs])
@pytest.mark.parametrize(("takes_s", "most_repeats"), [(2, 0), (3, 1), (6, 6)])
def test_a_slow_board_is_sent_few_repeats(monkeypatch, six_commands, takes_s, most_repeats):
    board = SlowBoard(monkeypatch, takes_s)
    six_commands()
    assert 6 <= len(board.commands) <= 6 + most_repeats


def test_doctor_asks_a_slow_board_once(monkeypatch):
    board = SlowBoard(monkeypatch, 2)
    monkeypatch.setattr("tebed.fleet.health._hears_itself", lambda _: True)
    fleet = Fleet(LAB)
    board.send(0, "status", status(address=7))
    assert fleet.wait_for(lambda: fleet.state.nodes["7"].status, 1)
    list(round_trip_problems(fleet, ["7"]))
    assert len(board.commands) == 1


def test_an_updater_is_greeted_as_soon_as_it_is_back(monkeypatch):
    board = SlowBoard(monkeypatch, 0.1, back_at=9)
    SealedLine(Correspondence([LAB]), "7", bytes(32), 60, threading.Event()).greet()
    assert (len(board.commands), board.now < 10) == (4, True)


def test_the_greeting_that_shows_a_restart_is_not_repeated(monkeypatch):
    board = SlowBoard(monkeypatch, 0.1, back_at=1)
    line = SealedLine(Correspondence([LAB]), "7", bytes(32), 60, threading.Event())
    with pytest.raises(Setback):
        line.ask({"do": "restart"})
    line.greet()
    assert ["sealed" in command for command in board.commands] == [True, False]
    line.greet()
    assert len(board.commands) == 3
