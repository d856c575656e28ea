import math
import random
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import least_squares

from tebed.network.generators import paper_network
from tebed.network.model import Network, link
from tebed.positions import linear
from tebed.positions.forecast import forecast


def star(**beacons):
    links = frozenset(link("a", beacon) for beacon in beacons)
    return Network(("a", *beacons), links, frozenset(beacons), {"a": (0, 2), **beacons})


def test_the_prediction_holds_least_squares_95_times_in_100():
    network, draw = star(P=(-9, 0), Q=(8, -1), R=(1, -3)), random.Random(0)
    beacons = np.array([network.positions[node] for node in "PQR"])

    def error():
        ranges = np.hypot(*(beacons - (0, 2)).T) + [draw.gauss(0, 0.05) for _ in beacons]
        return math.dist(
            least_squares(lambda at: np.hypot(*(beacons - at).T) - ranges, (0, 2), method="lm").x, (0, 2)
        )

    expected = np.quantile([error() for _ in range(600)], 0.95)
    assert forecast(network, 0.05, 0).errors_m == {"a": pytest.approx(expected, rel=0.08)}


def test_a_crooked_row_is_ambiguous_only_to_ranges_that_cannot_tell():
    network = star(P=(-3, 0), Q=(0.5, 0.1), R=(3, 0))
    assert forecast(network, 0.005, 0).ambiguous == {}
    coarse = forecast(network, 0.1, 0)
    assert coarse.ambiguous["a"].about == set("PQR")
    assert coarse.errors_m["a"] > 3.8


def test_advice_gives_the_errors_that_it_promises():
    network = paper_network(0.06, 2.8, seed=1, side=8)
    before = forecast(network, 0.1, 3)
    after = forecast(
        replace(network, beacons=network.beacons | {step.beacon for step in before.advice}), 0.1, 0
    )
    assert len(before.advice) == 3
    assert max(after.errors_m.values()) == pytest.approx(before.advice[-1].worst_m, rel=0.01)
    assert before.advice[-1].worst_m < 0.7 * max(before.errors_m.values())


def test_sampling_agrees_with_the_exact_prediction(monkeypatch):
    network = paper_network(0.1, 2.8, seed=1, side=8)
    exact = forecast(network, 0.1, 0).errors_m
    monkeypatch.setattr(linear, "_MOST_EXACT", 0)
    assert forecast(network, 0.1, 0).errors_m == pytest.approx(exact, rel=0.12)
