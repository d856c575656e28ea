"""From readings to distances, and from distances to antenna delays."""

import math
import random
from itertools import combinations

import pytest

from tebed.errors import TebedError
from tebed.fleet.ranging.calibration import fit_delays
from tebed.fleet.ranging.readings import distance_m, since_moves


def series(chance, *levels):
    """Each level is a distance and how many readings there are of it, one a second."""
    metres = [chance.gauss(distance, 0.1) for distance, count in levels for _ in range(count)]
    return list(enumerate(metres))


def test_noise_alone_seldom_ends_a_series_and_a_wild_reading_never():
    chance = random.Random(0)
    readings = {(f"a{n}", f"b{n}"): series(chance, (5, 20), (30, 1), (5, 26), (30, 1)) for n in range(300)}
    held = since_moves(readings)
    assert sum(len(values) < 48 for values in held.values()) <= 3
    assert max(abs(distance_m(values) - 5) for values in held.values() if len(values) == 48) < 0.06


@pytest.mark.parametrize(("step_m", "since"), [(2, 3), (-1, 3), (0.4, 12)])
def test_a_step_is_followed_within_a_few_readings(step_m, since):
    for seed in range(20):
        (values,) = since_moves(
            {("a", "b"): series(random.Random(seed), (5, 30), (5 + step_m, since))}
        ).values()
        assert distance_m(values) == pytest.approx(5 + step_m, abs=0.2)


def test_steps_in_two_links_of_a_node_end_the_older_readings_of_all_its_links():
    chance = random.Random(0)
    held = since_moves(
        {
            ("a", "m"): series(chance, (5, 30), (7, 5)),
            ("b", "m"): series(chance, (5, 30), (3, 5)),
            ("c", "m"): series(chance, (5, 35)),  # it moved across this one
            ("d", "m"): series(chance, (5, 30)),  # and out of this one's reach
            ("a", "b"): series(chance, (5, 35)),
        }
    )
    assert {a + b: len(values) for (a, b), values in held.items()} == {"am": 5, "bm": 5, "cm": 5, "ab": 35}


@pytest.mark.parametrize("waited_s", [5, 9, 15, 25, 40])
def test_a_move_shows_within_one_round_where_each_link_is_read_every_nine_seconds(waited_s):
    chance, readings = random.Random(waited_s), {}
    for n in range(12):
        times = [at for at in (0.75 * n + 9 * turn for turn in range(12)) if at < 50 + waited_s]
        readings[f"n{n}", "m"] = [(at, chance.gauss(5 + (at >= 50) * n / 6, 0.1)) for at in times]
    expected = {pair: sum(at >= 50 for at, _ in values) for pair, values in readings.items()}
    held = since_moves(readings)
    assert all(len(values) <= expected[pair] for pair, values in held.items())
    assert sum(map(len, held.values())) >= max(sum(expected.values()) - 5, 3)


PLACES = {"a": (0, 0), "b": (4, 0), "c": (0, 3), "d": (5, 4), "e": (2, 7), "f": (8, 1)}
OFFSETS = {"a": 0.3, "b": -0.1, "c": 0.25, "d": 0.0, "e": 0.4, "f": 0.1}
KNOWN = {(a, b): math.dist(PLACES[a], PLACES[b]) for a, b in combinations(PLACES, 2)}


def measured(pairs=KNOWN, **errors):
    return {(a, b): KNOWN[a, b] + OFFSETS[a] + OFFSETS[b] + errors.get(a + b, 0) for a, b in pairs}


def test_calibration_leaves_out_an_obstructed_pair():
    result = fit_delays(measured(ad=0.8), KNOWN)
    assert result.offsets_m == pytest.approx(OFFSETS)
    assert result.left_out == [("a", "d")]


def test_calibration_needs_an_odd_cycle():
    assert fit_delays(measured(["ab", "bc", "ac", "cd", "ef"]), KNOWN).offsets_m == pytest.approx(
        {node: OFFSETS[node] for node in "abcd"}
    )
    assert fit_delays(measured(["ab", "bc", "cd", "ad"]), KNOWN).offsets_m == {}


@pytest.mark.parametrize("pairs", [KNOWN, ["ab", "bc", "ac"]])
def test_distances_in_the_wrong_unit_are_refused(pairs):
    with pytest.raises(TebedError, match="no antenna delays fit"):
        fit_delays(measured(pairs), {pair: 100 * metres for pair, metres in KNOWN.items()})
