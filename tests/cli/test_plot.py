import math
from xml.etree import ElementTree

import pytest

from tebed.network.model import Network
from tebed.views.plots_layout import computed_layout
from tebed.views.plots_network import Map, network_figure
from tebed.views.plots_sweep import sweep_figure
from tests.support.command import files, tebed
from tests.support.networks import sketch
from tests.support.sweeps import result, written


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)


def texts(*arguments):
    """What the SVG says."""
    assert tebed("plot", *arguments, "--out", "picture.svg")[0] == 0
    return set(ElementTree.parse("picture.svg").getroot().itertext())


def test_a_network_is_a_png_named_after_its_file(tmp_path):
    assert tebed("plot", *files("leaf"))[:2] == (0, "Wrote nodes.png.\n")
    assert (tmp_path / "nodes.png").read_bytes().startswith(b"\x89PNG")


def test_a_run_of_a_baseline_on_virtual_boards_is_drawn_as_recorded():
    assert tebed("run", *files("leaf"), "--virtual", "--algorithm", "ite", "--out", "record")[0] == 0
    assert {"record", "found 3 of 3 localizable nodes", "rigid"} <= texts("record")


def test_ids_stay_text_and_nodes_without_positions_are_laid_out(tmp_path):
    ids = ["$\\frac$", "<b>&", "節点"]
    (tmp_path / "links.csv").write_text("a,b\n" + "".join(f"{name},hub\n" for name in ids))
    said = texts("--links", "links.csv", "--beacons", ",".join(ids))
    assert {
        *ids,
        "found 1 of 1 localizable nodes",
        "laid out from the links: these are not positions",
    } <= said


def test_missed_nodes_and_false_claims_are_marked_where_they_are():
    places = {name: (index, index**2) for index, name in enumerate("PQRabc")}
    states = {"P": "beacon", "a": "rigid", "b": "localizable", "c": "localizable", "Q": "offline"}
    figure = network_figure([[Map("", sketch("PQRac Pb", positions=places), states, frozenset("ac"))]])
    drawn = {dots.get_label(): dots.get_offsets().tolist() for dots in figure.axes[0].collections}
    assert (drawn["localizable, but missed"], drawn["false claim"]) == ([[3, 9]], [[4, 16]])
    assert drawn["no verdict"] == [[1, 1], [2, 4]]


def test_a_computed_layout_keeps_links_short_and_nodes_apart():
    names = [str(number) for number in range(260)]
    links = {(names[at], names[at + step]) for step in (1, 2) for at in range(248)}
    places = computed_layout(Network(tuple(names), frozenset({*links, ("250", "251"), ("251", "252")})))
    assert len(set(places.values())) == 260
    assert max(math.dist(places[a], places[b]) for a, b in links) < math.dist(places["0"], places["249"]) / 10


def test_the_grid_shows_its_algorithms_the_ceiling_and_the_published_cells(tmp_path):
    rows = [result(), result(algorithm="te+", found=270), result(cell_size=3.3, found=0)]
    said = texts(written(tmp_path / "grid.csv", rows))
    assert {"TE: mean 0.250", "TE+: mean 0.750", "exact ceiling: mean 0.750"} <= said
    assert [text.split(":")[0] for text in said if "published" in text] == ["TE as published"]


def test_bars_show_the_mean_and_its_bounds():
    axes = sweep_figure([result(preset="holes"), result(preset="holes", run=2, found=0)]).axes[0]
    assert [bar.get_height() for bar in axes.patches] == [0.25, 0.75]
    assert list(axes.lines[0].get_ydata()) == [0, 0.5]


def test_the_energy_plot_says_where_a_share_was_not_reached(tmp_path):
    rows = [result(preset="energy", run=run, rounds_to_25=run or None, rounds_to_50=None) for run in (0, 1)]
    assert {" 1 of 2", " never"} <= texts(written(tmp_path / "energy.csv", rows))


def test_maps_simulate_a_sweep_s_network_again(tmp_path):
    path = written(tmp_path / "sparse.csv", [result(preset="sparse-beacons", cell_size=5.8, algorithm="tp")])
    assert "TP: B = 0.1, N = 5.8" in texts(path, "--maps")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "Give a run's folder"),
        (["mixed.csv"], "mixes the rows"),
        (["empty.csv"], "holds no"),
        (["absent.csv"], "cannot be read"),
        (["."], "events.jsonl"),
        (["mixed.csv", "--seed", 1], "as it was recorded"),
        ([*files("leaf"), "--maps"], "networks of a sweep"),
        ([*files("leaf"), "--out", "a.pdf"], ".png or .svg"),
        ([*files("leaf"), "--out", "no/folder.svg"], "cannot be written"),
    ],
)
def test_bad_input_is_refused(tmp_path, arguments, cause):
    written(tmp_path / "mixed.csv", [result(), result(preset="holes", run=2)])
    written(tmp_path / "empty.csv", [])
    status, out, err = tebed("plot", *arguments)
    assert (status, out) == (2, "")
    assert cause in err
