import math
import random
from itertools import combinations

import pytest

from tebed.errors import InputError
from tebed.network.links import disk_links, shadowed_links
from tebed.network.model import link

draw = random.Random(0)
POSITIONS = {str(node): (draw.uniform(-50, 50), draw.uniform(-50, 50)) for node in range(300)}
DISTANCES = {link(a, b): math.dist(POSITIONS[a], POSITIONS[b]) for a, b in combinations(POSITIONS, 2)}


@pytest.mark.parametrize("range_m", [1, 12, 500])
def test_disk_links_are_the_pairs_in_range(range_m):
    assert disk_links(POSITIONS, range_m) == {pair for pair, metres in DISTANCES.items() if metres <= range_m}


def test_a_pair_exactly_at_the_range_is_linked():
    assert disk_links({"a": (0.1, 0), "b": (0.4, 0)}, 0.3) == {("a", "b")}


def test_too_many_links_are_refused(monkeypatch):
    monkeypatch.setattr("tebed.network.links.MAX_LINKS", 100)
    with pytest.raises(InputError, match="limit of 100 links"):
        disk_links(POSITIONS, 500)


def test_no_shadowing_is_a_disk():
    assert shadowed_links(POSITIONS, 12, 0, seed=1) == disk_links(POSITIONS, 12)


@pytest.mark.parametrize(("sigmas", "expected"), [(-1, 0.84), (0, 0.5), (1, 0.16)])
def test_shadowing_is_log_normal(sigmas, expected):
    links = shadowed_links(POSITIONS, 20, 6, seed=1)
    middle = 20 * 10 ** (sigmas * 6 / 30)
    ring = [pair in links for pair, metres in DISTANCES.items() if abs(metres / middle - 1) < 0.07]
    assert sum(ring) / len(ring) == pytest.approx(expected, abs=0.05)
