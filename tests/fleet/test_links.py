"""What the host makes of the nodes' link estimates and counts."""

import pytest

from tebed.errors import InputError
from tebed.fleet.health import fleet_problems
from tebed.fleet.link_survey import Delivery, LinkCensus, links_file
from tebed.fleet.links import link_qualities
from tebed.fleet.state import FleetState
from tebed.fleet.stream import EventStream
from tebed.lab.config import Board, Lab
from tebed.network.measured_file import load_measured
from tebed.views.dashboard import Paging, dashboard
from tebed.views.links import link_lines, thinned
from tests.support.labs import status, verdict

LAB = Lab(boards=(Board(id="1", x=0, y=0), Board(id="2", x=1, y=0), Board(id="3", x=2, y=0)))


class Nodes:
    def __init__(self):
        self.fleet, self.listeners = FleetState(LAB.layout), []
        self._stream = EventStream({number: str(number) for number in range(1, 9)}, self._emit, print)

    def report(self, node, percents=(), counts=(), sent=0, **changes):
        """Both map neighbours: to the percentage heard, or to the frames received and expected."""
        rows = {other: [percent, percent, percent, 100] for other, percent in dict(percents).items()}
        rows |= {other: [50, 50, *pair] for other, pair in dict(counts).items()}
        fields = {
            "address": node,
            "neighbours": [[other, -60, row[0] >= 20] for other, row in rows.items()],
            "links": [[other, *row] for other, row in rows.items()],
            "counters": {"hellos": sent},
        }
        self._stream.take(str(node), "status", status(**fields | changes), 0)

    def count(self):
        self.listeners.append(LinkCensus(self.fleet))

    def ratios(self):
        return {each.sender + each.receiver: each.pdr for each in self.listeners[0].deliveries()}

    def _emit(self, event):
        for listener in (self.fleet.apply, *self.listeners):
            listener({"t": 0, **event})


@pytest.fixture
def nodes():
    return Nodes()


def test_each_direction_is_shown_and_only_planned_links_are_faulted(nodes):
    nodes.report(1, {2: 95, 3: 5})
    nodes.report(2, {1: 80, 3: 60})
    nodes.report(3, {2: 25})
    _, *rows, rest = link_lines(link_qualities(nodes.fleet), LAB.layout.links)
    assert rows == ["  1-2 80/95", "  2-3 25/60"]
    assert "too faintly to count: 1." in rest
    (problem,) = fleet_problems(LAB, nodes.fleet, {"esp32": "current"})
    assert "under 30% of their frames: 2-3." in problem
    table = dashboard(nodes.fleet, "", Paging(lists_links=True), (80, 24), True).plain
    assert table.index("25/60") < table.index("80/95") < table.index("0/5 ")
    assert " 95% " in dashboard(nodes.fleet, "", Paging(), (120, 24), True).plain


def test_one_lucky_frame_is_no_estimate(nodes):
    nodes.report(1, neighbours=[[2, -90, False]], links=[[2, 100, 0, 1, 1]])
    nodes.report(2)
    assert list(link_lines(link_qualities(nodes.fleet), LAB.layout.links))[1:] == ["  (1-2 0/?)"]


def test_a_faint_neighbour_that_comes_and_goes_is_no_news(nodes):
    nodes.report(1, {2: 95})
    nodes.report(1, {3: 5, 2: 90})
    assert nodes.fleet.nodes["1"].status["routine"]
    nodes.report(1, {3: 40, 2: 90})
    assert not nodes.fleet.nodes["1"].status["routine"]


def test_the_map_thins_to_the_best_links_and_to_those_of_proofs(nodes):
    for node in range(1, 6):
        said = verdict("rigid", via=[1, 2]) if node == 5 else verdict()
        nodes.report(node, {n: 100 - 15 * abs(n - node) for n in range(1, 6) if n != node}, verdict=said)
    links = nodes.fleet.reported_network().links

    def drawn(level):
        return {a + b for a, b in thinned(links, nodes.fleet, level)}

    assert len(drawn("all")) == 10
    assert drawn("best") == {"12", "23", "34", "45", "13", "35"}
    assert drawn("proof") == {"15", "25"}
    assert drawn("no") == set()


def test_a_survey_counts_only_its_own_time_and_through_a_wrap(nodes):
    nodes.report(1, counts={2: (65500, 65530)}, sent=500)
    nodes.report(2, sent=70_000)
    nodes.report(3)
    nodes.count()
    nodes.report(1, counts={2: (24, 94)}, sent=600)
    nodes.report(2, sent=70_100)
    ratios = nodes.ratios()
    assert (ratios["21"], ratios["12"], ratios["31"]) == (0.6, 0, 0)


def test_silences_that_the_receiver_does_not_count_are_losses_too(nodes):
    nodes.report(1, counts={2: (50, 50)})
    nodes.report(2)
    nodes.count()
    for counts in ({2: (58, 58)}, {}, {2: (1, 1)}, {}, {2: (1, 1)}):  # forgotten twice, and heard again
        nodes.report(1, counts=counts)
    nodes.report(2, sent=100)
    assert nodes.ratios()["21"] == 0.1


def test_frames_sent_while_the_receiver_rebooted_are_no_losses(nodes):
    nodes.report(1, counts={2: (5, 5)}, sent=90)
    nodes.report(2, counts={1: (0, 0)})
    nodes.count()
    nodes.report(1, counts={2: (30, 30)}, sent=10, boot=8)
    nodes.report(1, counts={2: (50, 50)}, sent=20, boot=8)
    nodes.report(2, counts={1: (10, 10)}, sent=100)
    assert nodes.ratios() == {"21": 1, "12": 0.5}


@pytest.mark.parametrize(
    "name", ["2", "007", "a,b", "#x", "a #b", 'say "x"', "a;b", "é [bold]", "1e3", "=1+1"]
)
def test_the_file_is_read_back_as_it_was_measured(tmp_path, name):
    with links_file(tmp_path / "links.csv") as write:
        write([Delivery("1", name, 0.25, -71.5, 100), Delivery(name, "1", 0.0, None, 80)])
    assert '"=' not in (tmp_path / "links.csv").read_text()
    network = load_measured(tmp_path / "links.csv")
    assert set(network.nodes) == {"1", name}
    assert {pair: tuple(each) for pair, each in network.directions.items() if each[0]} == {
        ("1", name): (0.25, -71.5)
    }


def test_only_a_survey_is_replaced_and_only_by_a_whole_one(tmp_path):
    (tmp_path / "lab.toml").write_text("name = 'lab'")
    for name in ("lab.toml", ".", "no/folder.csv", "x" * 300):
        with pytest.raises(InputError, match="another --out"), links_file(tmp_path / name):
            pass
    for ratio in (0.25, 0.5):
        with links_file(tmp_path / "links.csv") as write:
            write([Delivery("1", "2", ratio, -70, 100)])
    with pytest.raises(KeyboardInterrupt), links_file(tmp_path / "links.csv"):
        raise KeyboardInterrupt
    assert "0.5" in (tmp_path / "links.csv").read_text()
    assert {path.name for path in tmp_path.iterdir()} == {"lab.toml", "links.csv"}
