"""A sample of tools/check_soundness.py, and proof that it can fail."""

import pytest

from tebed.simulation.hunt.cases import Case, Happening, draw_case
from tebed.simulation.hunt.judge import play_case
from tebed_device.protocol import reasoner, te
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.led import Led
from tebed_device.protocol.reasoner import Reasoner
from tebed_device.protocol.reports import BEACON
from tebed_device.protocol.standing import RESERVED
from tebed_device.protocol.supports import MAX_DEPTH, is_braced
from tebed_device.protocol.te_frames import Branch
from tebed_device.protocol.ticks import after
from tebed_device.protocol.withdrawals import Withdrawals
from tests.support.networks import ring
from tools.check_soundness import check

SAMPLE = range(60, 100)  # the last is a large network
SEARCH = 300  # for a planted fault
hear_withdrawal, doubt = Reasoner.hear_withdrawal, Led.doubt


def roots_may_do(leaf, mine, other_leaf, theirs):
    return len({*mine.roots, *theirs.roots}) > 2


def braced_at_any_depth(address, depth, heard):
    return is_braced(address, MAX_DEPTH, heard)


def braced_by_any_three_beacons(address, depth, heard):
    beacons = [peer for peer in heard if peer.state == BEACON and peer.standing >= RESERVED]
    return len(beacons) >= 3 or is_braced(address, depth, heard)


def keep_a_withdrawal_quiet(self, *news):
    """Its neighbours still see its state, but not that its statements are void."""
    told = self.withdrawals.generation, self.withdrawals.void_from
    hear_withdrawal(self, *news)
    self.withdrawals.generation, self.withdrawals.void_from = told


def doubt_for_too_long(self, deadline, blank):
    doubt(self, after(deadline, 2000), blank)


FAULTS = {
    "roots alone are checked, as printed": ("te", Branch, "holds", lambda self, node: node in self.roots),
    "parents and roots alone are checked": ("te", Branch, "holds", lambda s, n: n in s.roots + s.parents),
    "Dual-V branches may overlap": ("te", te, "_brace_each_other", roots_may_do),
    "every branch with the same roots is marked": ("ite", Branch, "holds", lambda s, node: node in s.roots),
    "braces ignore depth": ("te", reasoner, "is_braced", braced_at_any_depth),
    "three beacons in line are braces": ("te", reasoner, "is_braced", braced_by_any_three_beacons),
    "there is no wait on deeper claims": ("te", Withdrawals, "allow", lambda *_: True),
    "a withdrawal is not passed on": ("te+", Reasoner, "hear_withdrawal", keep_a_withdrawal_quiet),
    "an LED goes out 2 s late": ("te", Led, "doubt", doubt_for_too_long),
}


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_no_detector_makes_a_false_claim(algorithm):
    tally = check(algorithm, SAMPLE)
    assert tally.faults == tally.shortfalls == []
    assert tally.claimed > len(SAMPLE)
    assert tally.undone
    assert tally.traps > 5


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(monkeypatch, fault):
    algorithm, *patch = FAULTS[fault]
    monkeypatch.setattr(*patch)
    assert any(play_case(draw_case(seed), algorithm).false_claims for seed in range(SEARCH))


def test_every_node_of_a_ring_that_holds_itself_up_is_named(monkeypatch):
    case = Case(ring(12), 0, happenings=(Happening(3000, "death", "R"),))
    assert not play_case(case, "te").false_claims
    monkeypatch.setattr(reasoner, "is_braced", braced_at_any_depth)
    played = play_case(case, "te")
    assert len(played.false_claims) == len(played.simulation.localizable) == 12


def test_a_node_that_stays_dark_after_a_fault_is_caught(monkeypatch):
    monkeypatch.setattr(Withdrawals, "allow", lambda self, depth, now: not self.generation)
    assert any(check("te+", range(seed, seed + 1)).shortfalls for seed in range(SEARCH))
