"""The C core as the simulator's node: the same runs as the Python core, and the same recovery from faults."""

import itertools
import json

import pytest

from tebed.errors import TebedError
from tebed.simulation.c_core import CNode
from tebed.simulation.simulator import Channel, Simulation
from tebed_device.protocol.node import Node
from tebed_device.protocol.ticks import TICKS_MASK, Timing
from tests.support.command import files, tebed
from tests.support.networks import case, sketch
from tests.support.paths import EXPECTED, tool

REPEAT_MS = Timing().repeat_ms
WITHDRAWAL_MS = 6 * REPEAT_MS
# Three in a row rest on beacon R's one link; 4 has three beacons of its own.
STRIP = sketch("PQ1 Q12 123 3R P4 Q4 S4", "PQRS", {"P": (0, 0), "Q": (1, 0), "R": (5, 3), "S": (0, 4)})
ALL = set("1234")


@pytest.fixture(autouse=True)
def _compiler():
    tool("cc")


def settled(**options):
    simulation = Simulation(STRIP, node_factory=CNode, **options)
    simulation.run(REPEAT_MS)
    assert simulation.localizable == ALL
    return simulation


def set_link(simulation, up):
    a, b = simulation.stations["3"], simulation.stations["R"]
    a.audience = [station for station in a.audience if station is not b] + [b] * up
    b.audience = [a] * up


def story(network, factory):
    simulation = Simulation(network, "te", 3, Channel(0.1, 4, 30, 0.1), node_factory=factory)
    simulation.run(REPEAT_MS // 2)
    node = next(iter(simulation.stations.values())).node
    node.reset(7, simulation.now)
    node.reconfigure("te", Timing(1000, 10), simulation.now)
    simulation.run(REPEAT_MS // 2)
    return (
        [(time, name, vars(transition)) for time, name, transition in simulation.history],
        [(s.node.state, s.node.epoch, vars(s.node.counters)) for s in simulation.stations.values()],
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_a_run_is_the_python_core_s_to_the_millisecond(name):
    assert story(case(name), CNode) == story(case(name), Node)


def test_so_it_is_where_hellos_need_two_frames():
    hellos = []
    for factory in (CNode, Node):
        hub = factory(1, 1, 1, 0)
        for address in range(2, 61):
            other = Node(address, 1, 1, 0)
            other.tick(other.wake_at)
            hub.receive(other.outbox[0], 0)
        hub.tick(hub.wake_at)
        hellos.append(hub.outbox)
    assert hellos[0] == hellos[1]
    assert [len(frame) for frame in hellos[0]] == [114, 32]


def test_the_command_gives_the_same_answer_on_both_cores():
    runs = [
        tebed("simulate", *files("experiment2-met"), "--loss", 0.2, "--core", core, "--json")
        for core in ("c", "python")
    ]
    assert runs[0] == runs[1]
    assert "localizable" in json.loads(runs[0][1])["states"].values()


def test_a_missing_compiler_is_named(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    with pytest.raises(TebedError, match=r"no-such-compiler cannot be run.*install gcc or clang"):
        CNode(1, 1, 1, 0, capacity=5)


FAULTS = {
    "death": (lambda s: setattr(s.stations["R"], "node", None), lambda s: s.boot("R")),
    "cut link": (lambda s: set_link(s, False), lambda s: set_link(s, True)),
    "beacon withdrawn": (lambda s: s.set_beacon("R", None), lambda s: s.set_beacon("R", (5000, 3000))),
    "beacon moved into line": (
        lambda s: s.set_beacon("R", (9000, 0)),
        lambda s: s.set_beacon("R", (0, 9000)),
    ),
}


@pytest.mark.parametrize("start_ms", [0, TICKS_MASK - 3 * REPEAT_MS], ids=["", "as ticks wrap"])
@pytest.mark.parametrize("fault", FAULTS)
def test_verdicts_are_withdrawn_and_found_again(fault, start_ms):
    simulation, (harm, mend) = settled(start_ms=start_ms), FAULTS[fault]
    harm(simulation)
    simulation.run(WITHDRAWAL_MS)
    assert simulation.localizable == {"4"}
    mend(simulation)
    simulation.run(WITHDRAWAL_MS)
    assert simulation.localizable == ALL


def test_a_reboot_is_noticed_at_once():
    simulation = settled()
    simulation.boot("R")
    simulation.run(REPEAT_MS // 4)
    assert simulation.localizable == {"4"}
    simulation.run(WITHDRAWAL_MS)
    assert simulation.localizable == ALL


def test_a_flapping_link_is_damped():
    simulation = settled()
    for _, up in itertools.product(range(100), (False, True)):
        set_link(simulation, up)
        simulation.run(WITHDRAWAL_MS)
    assert 3 <= simulation.stations["1"].node.epoch <= 10


def test_epochs_and_revisions_wrap():
    simulation = settled()
    for epoch in (0x7000, 0xE000, 0xFF00):
        simulation.stations["R"].node.reset(epoch, simulation.now)
        simulation.run(2 * REPEAT_MS)
    for move in range(300):
        simulation.set_beacon("R", (5000, 4000 + move))
        simulation.run(REPEAT_MS)
        assert simulation.localizable == ALL
    assert {station.node.epoch for station in simulation.stations.values()} == {0xFF00 + 300 - 0xFFFF}
