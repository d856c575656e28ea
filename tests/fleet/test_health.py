import pytest

from tebed.errors import InputError
from tebed.fleet.health import fleet_problems, layout_problems
from tebed.fleet.provisioning import requested_settings
from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.lab.config import Board, Lab
from tests.support.labs import status

LAB = Lab(boards=(Board(id="1", x=0, y=0), Board(id="2", x=1, y=0), Board(id="3", x=2, y=0)))
HEALTHY = {"1": [2], "2": [1, 3], "3": [2]}


def problems(heard=HEALTHY, later=(), **changes):
    fleet = FleetState(LAB.layout)
    stream = EventStream({1: "1", 2: "2", 3: "3"}, lambda event: fleet.apply({"t": 0, **event}), print)
    for node, addresses in heard.items():
        neighbours = [[address, -50, True] for address in addresses]
        fields = {"address": int(node), "neighbours": neighbours} | changes.get(f"n{node}", {})
        stream.take(node, "status", status(**fields), 0)
    for now, boot in later:
        stream.take("1", "status", status(boot=boot, neighbours=[[2, -50, True]]), now)
    return list(fleet_problems(LAB, fleet, {"esp32": "current"}))


def test_a_healthy_fleet_has_no_problems():
    assert problems() == list(layout_problems(LAB)) == []


def test_boards_that_run_a_users_detector_are_not_stale():
    own = {"build": "with mine", "settings": {"algorithm": "mine@5f3a09c1"}}
    assert problems(n1=own, n2=own, n3=own) == []


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"n3": {"channel": 11}}, "different Wi-Fi channels (6: 1, 2; 11: 3)"),
        ({"n2": {"build": "old"}}, "stale firmware on 2"),
        ({"later": [(1, 8), (3, 7)]}, "two boards answer as 1"),
        ({"n2": {"counters": {"own_address": 4}}}, "duplicate id: 2"),
        ({"n2": {"address": 1}}, "share the address 1"),
        ({"n2": {"settings": {"algorithm": "we"}}}, "differ in algorithm"),
        ({f"n{n}": {"settings": {"beacon": [n, 2 * n]}} for n in (1, 2, 3)}, "collinear"),
        ({"heard": HEALTHY | {"3": []}}, "2 hears 3"),
        ({"heard": {"1": [2], "2": [1], "3": []}}, "not measured: 2-3"),
        ({"heard": {"1": [2, 3], "2": [1, 3], "3": [1, 2]}}, "not in the layout: 1-3"),
        ({"heard": {"1": [2], "2": [1]}}, "offline: 3"),
        ({"heard": HEALTHY | {"4": []}}, "not in the lab's file: 4"),
    ],
)
def test_each_fault_is_named(fault, words):
    assert any(words in problem for problem in problems(**fault))


def test_provisioning_changes_only_what_is_asked():
    asked = requested_settings(LAB, [], ["1", "3=0.5,-2"], [], {"algorithm": None})
    assert asked == {"1": {"beacon": [0, 0]}, "3": {"beacon": [500, -2000]}}
    asked = requested_settings(LAB, ["2"], [], [], {"shaping": "list"})
    assert asked == {"2": {"shaping": "list", "allow": [1, 3]}}
    with pytest.raises(InputError, match="--node leaves out 1"):
        requested_settings(LAB, ["2"], ["1"], [], {})


@pytest.mark.parametrize(
    ("beacon", "settings", "words"),
    [
        ("9", {}, "no board '9'"),
        ("1=3", {}, "position"),
        ("1=1e9,0", {}, "1,000 km"),
        ("1=nan,0", {}, "position"),
        ("1", {"tx_power_dbm": 99}, "tx_power"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_sent(beacon, settings, words):
    with pytest.raises(InputError, match=words):
        requested_settings(LAB, [], [beacon], [], settings)
