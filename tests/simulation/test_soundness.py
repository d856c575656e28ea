"""A sample of tools/check_soundness.py, and proof that it can fail."""

import pytest

from tebed_device.protocol import te
from tebed_device.protocol.algorithms import ALGORITHMS
from tebed_device.protocol.te_frames import Branch
from tools.check_soundness import check

SAMPLE = 40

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
    assert tally.traps > SAMPLE // 5


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_is_caught(monkeypatch, fault):
    algorithm, *patch = FAULTS[fault]
    monkeypatch.setattr(*patch)
    assert any(check(algorithm, range(seed, seed + 1)).faults for seed in range(500))
