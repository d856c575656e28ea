"""The time that the judge gives a fault."""

import pytest

from tebed.simulation.channel import Channel
from tebed.simulation.hunt.allowance import expiries
from tebed.simulation.hunt.cases import Case, Happening
from tests.support.networks import ring

BOAST_MS = 500_000


def allowed_ms(*happenings, channel=None, stated_ms=BOAST_MS):
    case = Case(ring(12), 0, channel or Channel(), happenings=tuple(Happening(*h) for h in happenings))
    ends = expiries(case, [(moment, stated_ms) for moment in range(0, 200_000, 1000)])
    return [end - happening.at_ms for happening, end in zip(case.happenings, ends, strict=True)]


def test_a_clean_channel_has_11_s_whatever_the_nodes_state():
    assert allowed_ms((5000, "death", "R")) == [11_000]


def test_on_a_lossy_channel_the_nodes_are_believed_up_to_a_cap():
    death, channel = (5000, "death", "R"), Channel(loss=0.2)
    assert allowed_ms(death, channel=channel, stated_ms=15_000) == [15_000]
    assert 15_000 < allowed_ms(death, channel=channel)[0] < 60_000


@pytest.mark.parametrize(
    ("outage_ms", "victim", "is_longer"), [(4000, "1", True), (4000, "7", False), (12_000, "1", False)]
)
def test_only_a_link_that_mended_before_its_deadline_has_longer(outage_ms, victim, is_longer):
    outage = (5000, "deafness", "1", "2"), (5000 + outage_ms, "mending", "1", "2")
    assert (allowed_ms(*outage, (40_000, "death", victim))[-1] > 11_000) == is_longer


@pytest.mark.parametrize(
    ("second", "time_ms"),
    [
        ((11_000, "death", "5"), 17_000),
        ((11_500, "boot", "5"), 11_500),  # is noticed at once
        ((13_000, "death", "5"), 11_000),  # the news has spread
        ((11_000, "beacon", "P"), 11_000),  # silences nobody
        ((11_000, "deafness", "1", "R"), 11_000),  # was silent already
    ],
)
def test_only_a_fault_that_can_cut_the_news_restarts_the_time(second, time_ms):
    assert allowed_ms((5000, "death", "R"), second)[0] == time_ms


def test_a_storm_restarts_it_twice_at_most():
    assert allowed_ms(*((2000 * number, "death", str(number)) for number in range(1, 13)))[0] == 23_000
