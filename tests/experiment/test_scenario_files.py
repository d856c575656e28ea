import json
import shutil

import pytest

from tebed.errors import InputError
from tebed.experiment.record import recorded_fleet
from tebed.experiment.scenario import load_scenario
from tebed.experiment.world import World
from tebed.lab.config import Lab
from tests.network.read.test_samples import FILES
from tests.support.command import tebed
from tests.support.labs import lab_file

STEP = "steps = [{do = 'wait_until_quiet'}]\nbeacons = ['1', '2', '3']\n"


@pytest.fixture
def scenario(tmp_path):
    def scenario(text):
        shutil.copytree(FILES, tmp_path / "site")
        (tmp_path / "site" / "a.toml").write_text(STEP + text)
        return str(tmp_path / "site" / "a.toml")

    return scenario


@pytest.mark.parametrize(
    "text",
    [
        "range_m = 30\nfiles = {nodes = 'degrees_headerless.csv', coordinates = 'lat,lon'}",
        "range_m = 30\nfiles = {nodes = 'mercator_locations.json', part = 'madeup'}",
        "files = {links = 'tossim_linkgain.out', min_quality = -84.4}",
        "files = {nodes = 'cooja.csc'}",
    ],
)
def test_a_scenario_reads_its_network_from_files(scenario, text):
    network = load_scenario(scenario(text), Lab()).network
    assert (len(network.nodes), len(network.links), network.beacons) == (6, 10, {"1", "2", "3"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("range_m = 30\nfiles = {nodes = 'degrees_headerless.csv'}", "a.toml: files: .* degrees or metres"),
        ("range_m = 30\nfiles = {links = 'graph.gml'}", "range_m excludes links"),
        ("links = []\nfiles = {nodes = 'graph.gml'}", r"\[files\] excludes"),
        ("files = {}", "names no file"),
    ],
)
def test_mistakes_are_refused(scenario, text, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario(text), Lab())


def test_a_move_keeps_the_heights(scenario):
    plan = load_scenario(scenario("range_m = 30\nfiles = {nodes = 'floors_3d.csv'}"), Lab())
    moved = World(plan.network, plan.range_m).with_moves({"5": (12, 9)})
    assert moved.network.neighbours["5"] == []


def test_a_run_says_what_it_read_and_records_the_heights(scenario, tmp_path, monkeypatch):
    monkeypatch.chdir(lab_file(tmp_path).parent)
    path = scenario("range_m = 30\nfiles = {nodes = 'floors_3d.csv'}")
    status, out, err = tebed("run", path, "--virtual", "--json", "--out", "record")
    assert status == 0, err
    assert "three dimensions" in err
    assert "floors_3d.csv: table, 6 rows of nodes" in err
    assert json.loads(out)["read"][0]["extent"]["z"] == [1, 45]
    assert recorded_fleet(tmp_path / "record").true_network().heights["5"] == 45
