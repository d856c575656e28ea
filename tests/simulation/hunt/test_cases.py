"""The schedules hold what the docs say, and are played as they are judged."""

from dataclasses import replace

from tebed.network.model import link
from tebed.simulation.hunt.cases import Case, Happening, draw_case
from tebed.simulation.hunt.judge import play_case
from tests.support.networks import ring


def test_some_schedules_are_long_storms_in_which_links_mend_and_dead_nodes_return():
    storm = max((draw_case(seed).happenings for seed in range(100)), key=len)
    assert len({happening.at_ms for happening in storm}) > 20
    assert storm[-1].at_ms > 30_000
    assert "mending" in {happening.kind for happening in storm}
    deaths = {h.node: h.at_ms for h in storm if h.kind == "death" and h.at_ms}
    assert any(h.kind == "boot" and h.at_ms > deaths.get(h.node, h.at_ms) for h in storm)


def test_a_link_that_was_cut_both_ways_counts_once_both_have_mended():
    network = replace(ring(7), links=frozenset(link("1", beacon) for beacon in "PQR"))
    cuts = Happening(2000, "deafness", "1", "R"), Happening(2000, "deafness", "R", "1")
    mends = tuple(cut._replace(at_ms=20_000, kind="mending") for cut in cuts)
    for count, blue in ((1, set()), (2, {"1"})):
        played = play_case(Case(network, 0, happenings=cuts + mends[:count]), "te")
        played.simulation.run(10_000)
        assert played.simulation.localizable == blue
        assert len(played.worlds[-1][1].links) == 2 + len(blue)
