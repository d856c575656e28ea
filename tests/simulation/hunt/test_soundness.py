"""A sample of tools/check_soundness.py, and proof that it can fail."""

import pytest

from tebed.simulation.hunt.cases import Case, Happening
from tebed.simulation.hunt.judge import play_case
from tebed_device.protocol import te
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.node import Node
from tebed_device.protocol.prover import Prover
from tebed_device.protocol.te_frames import Branch
from tests.support.networks import ring
from tools.check_soundness import check

SAMPLE = 100  # the last is a large network

FAULTS = {
    "roots alone are checked, as printed": ("te", Branch, "holds", lambda self, node: node in self.roots),
    "parents and roots alone are checked": (
        "te",
        Branch,
        "holds",
        lambda self, node: node in self.roots + self.parents,
    ),
    "Dual-V branches may overlap": (
        "te",
        te,
        "_brace_each_other",
        lambda leaf, mine, other_leaf, theirs: len({*mine.roots, *theirs.roots}) > 2,
    ),
    "every branch with the same roots is marked": ("ite", Branch, "holds", lambda s, node: node in s.roots),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_detector_makes_a_false_claim(algorithm):
    tally = check(algorithm, range(SAMPLE))
    assert tally.faults == []
    assert tally.claimed > SAMPLE
    assert tally.undone
    assert tally.traps > 12


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(monkeypatch, fault):
    algorithm, *patch = FAULTS[fault]
    monkeypatch.setattr(*patch)
    first = 2100 if fault.startswith("parents") else 0  # that one shows in one schedule of some 1,500
    assert any(check(algorithm, range(seed, seed + 1)).faults for seed in range(first, first + 500))


def trust_neighbours_whatever_they_rest_on(monkeypatch):
    """A withdrawal then stops at the first hop, which proves itself again from its own consequences."""
    monkeypatch.setattr(Prover, "hear_withdrawal", lambda self, *_: self.trickle.reset(self.now))


def test_a_planted_ring_of_blue_nodes_is_caught(monkeypatch):
    case = Case(ring(12), 0, happenings=(Happening(3000, "death", "R"),))
    assert not play_case(case, "te").false_claims
    trust_neighbours_whatever_they_rest_on(monkeypatch)
    played = play_case(case, "te")
    assert len(played.false_claims) == len(played.simulation.localizable) == 12


@pytest.mark.parametrize("algorithm", ["te", "te+"])
def test_the_schedules_bring_such_a_ring_about(monkeypatch, algorithm):
    trust_neighbours_whatever_they_rest_on(monkeypatch)
    assert any(check(algorithm, range(seed, seed + 1)).faults for seed in range(100))


def test_an_led_that_outlasts_the_stated_time_is_caught(monkeypatch):
    withdraw = Node._withdraw
    monkeypatch.setattr(Node, "_withdraw", lambda s, depth, ms, *rest: withdraw(s, depth, ms + 4000, *rest))
    assert any(check("te+", range(seed, seed + 1)).faults for seed in range(200))
