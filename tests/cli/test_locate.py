import csv
import json
import math
from xml.etree import ElementTree

import pytest

from tebed.network.generators import paper_network
from tebed.network.projection import Projection
from tests.support.command import tebed
from tests.support.labs import lab_file
from tests.support.paths import ROOT
from tools.rigs.ranges import made_up, write_ranges

SAMPLES = ROOT / "tests/network/read/files"
NETWORK = paper_network(0.4, 1.5, seed=1, side=3)
BEACONS = ",".join(sorted(NETWORK.beacons))
MAP = Projection(51.56, 179.9999)


@pytest.fixture
def given(tmp_path, monkeypatch):
    """Nine nodes, one obstructed range, and a tenth node with one link."""
    monkeypatch.chdir(tmp_path)
    ranges = made_up(NETWORK, 0.01, 0) | {("1", "=x"): 5.0}
    ranges["5", "6"] += 7
    write_ranges(ranges, tmp_path / "ranges.csv")
    places = NETWORK.positions.items()
    for name, header, rows in (
        ("nodes", "x,y", places),
        ("beacons", "x,y", [(node, point) for node, point in places if node in NETWORK.beacons]),
        ("degrees", "lat,lon", [(node, MAP.to_degrees(*point)) for node, point in places]),
    ):
        (tmp_path / f"{name}.csv").write_text(
            f"id,{header}\n" + "".join(f"{n},{u},{v}\n" for n, (u, v) in rows)
        )
    return lambda nodes="nodes": ("--nodes", f"{nodes}.csv", "--ranges", "ranges.csv", "--beacons", BEACONS)


def as_json(*arguments):
    status, out, err = tebed(*arguments, "--json")
    assert status == 0, err
    return json.loads(out)


def test_the_truth_only_scores(given):
    scored, blind = as_json("locate", *given()), as_json("locate", *given("beacons"))
    for node, position in scored["positions"].items():
        error = math.dist((position["x"], position["y"]), NETWORK.positions[node])
        assert position.pop("true_error_m") == pytest.approx(error, abs=1e-5)
        assert max(error, position["error_m"]) < 0.1
    assert scored["positions"] == blind["positions"]
    assert (scored["score"]["nodes"], blind["score"]) == (5, None)
    assert blind["reasons"]["=x"]["cause"] == "too-few-links"
    assert [(o["a"], o["b"], round(o["excess_m"])) for o in blind["outliers"]][:1] == [("5", "6", 7)]


def test_the_table_and_the_csv(given, tmp_path):
    status, out, _ = tebed("locate", *given(), "--out", "found.csv")
    assert status == 0
    for words in ("Placed: 5 of 6", "too few links", "5 to 6", "too long", "of 5 within their radius"):
        assert words in out
    rows = {row["id"]: row for row in csv.DictReader((tmp_path / "found.csv").read_text().splitlines())}
    assert (rows["'=x"]["x"], rows.pop("'=x")["reason"][:13]) == ("", "too few links")
    for node, row in rows.items():
        assert (float(row["x"]), float(row["y"])) == pytest.approx(NETWORK.positions[node], abs=0.1)
        assert (row["beacon"] == "yes") == (node in NETWORK.beacons) == (row["error_m"] == "")


def test_degrees_come_back_as_degrees(given, tmp_path):
    assert tebed("locate", *given("degrees"), "--out", "found.geojson")[0] == 0
    features = json.loads((tmp_path / "found.geojson").read_text())["features"]
    points = {feature["properties"]["id"]: feature["geometry"] for feature in features}
    assert points.pop("=x") is None
    for node, point in points.items():
        assert MAP.to_metres(*point["coordinates"][::-1]) == pytest.approx(NETWORK.positions[node], abs=0.1)


def test_the_plot_shows_radii_rejected_ranges_and_the_truth(given, tmp_path):
    assert tebed("plot", *given(), "--out", "found.svg")[0] == 0
    texts = set(ElementTree.parse(tmp_path / "found.svg").getroot().itertext())
    assert {"95% radius", "rejected range", "truth", "position", "beacon"} <= texts


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (["--out", "found.geojson"], "needs beacons in latitude and longitude"),
        (["--out", "found.txt"], "End it in .csv or .geojson"),
        (["--out", "nodes.csv"], "is an input"),
        (["--out", "nowhere/found.csv"], "no folder"),
        (["--beacons", "1,2,99"], "no node 99"),
        (["--beacons", ""], "no node is a beacon"),
    ],
)
def test_mistakes_are_refused(given, more, words):
    status, out, err = tebed("locate", *given(), *more)
    assert (status, out) == (2, "")
    assert words in err


@pytest.mark.parametrize(
    ("options", "node", "cause", "about"),
    [
        (["--nodes", SAMPLES / "corridor.csv", "--range", 3], "2", "row", ["1", "P", "Q"]),
        (
            ["--nodes", SAMPLES / "stacked_3d.csv", "--range", 30, "--beacons", "1,2,3"],
            "7",
            "spot",
            list("456"),
        ),
    ],
)
def test_analyze_and_simulate_flag_what_is_ambiguous_as_placed(options, node, cause, about):
    result = as_json("analyze", *options)
    assert result["ambiguous"] == [node]
    assert node in result["localizable"]
    assert (result["ambiguities"][node]["cause"], result["ambiguities"][node]["about"]) == (cause, about)
    assert ", ".join(about) in tebed("analyze", *options)[1].partition("Ambiguous")[2]
    predicted = as_json("analyze", *options, "--range-error", 0.01)
    assert [name for name, metres in predicted["error_m"].items() if metres > 1] == [node]
    assert predicted["error_advice"][0]["beacon"] == node
    assert as_json("simulate", *options)["ambiguous"] == [node]
    assert f"ambiguous     1: {node}" in tebed("simulate", *options)[1]


def test_a_prediction_needs_positions_and_a_sensible_error():
    links = "--links", SAMPLES / "networkx_default.edgelist", "--beacons", "1,2,3"
    assert as_json("analyze", *links)["ambiguous"] == []
    for metres, words in ((0.1, "needs every node's position"), (0, "out of range"), ("nan", "out of range")):
        status, _, err = tebed("analyze", *links, "--range-error", metres)
        assert status == 2
        assert words in err


def test_a_run_mentions_ambiguous_nodes(tmp_path, monkeypatch):
    monkeypatch.chdir(lab_file(tmp_path).parent)
    status, out, err = tebed(
        "run", "--nodes", SAMPLES / "corridor.csv", "--range", 3, "--virtual", "--out", "record"
    )
    assert status == 0, out + err
    assert "ambiguous as placed, though localizable: 2;" in out
    assert as_json("replay", "record")["ambiguous"] == ["2"]
