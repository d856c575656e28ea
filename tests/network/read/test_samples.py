"""Files in the shapes that this field publishes, with made-up values. All hold the same six nodes."""

import json
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.command import tebed
from tests.support.paths import tool

FILES = Path(__file__).with_name("files")
RIGHT = 6, 10, ["4", "5"]


def analyzed(option, path, *more, beacons="1,2,3"):
    status, out, err = tebed("analyze", option, FILES / path, *more, "--beacons", beacons, "--json")
    assert status == 0, err
    result = json.loads(out)
    return result["nodes"], result["links"], result["localizable"]


@pytest.mark.parametrize(
    "name",
    [
        *("reference_nodes.csv", "degrees_latlong.csv", "points.geojson", "points.kml", "iotlab_nodes.json"),
        *(
            "mercator_locations.json",
            "cooja.csc",
            "xy_no_ids.txt",
            "tsplib.tsp",
            "graph.gml",
            "graph.graphml",
        ),
    ],
)
def test_files_of_nodes(name):
    assert analyzed("--nodes", name, "--range", 30) == RIGHT


@pytest.mark.parametrize(
    "name",
    ["graph.gml", "graph.graphml", "cooja.csc", "adjacency_matrix.txt", "matrix_market.mtx"],
)
@pytest.mark.parametrize("option", ["--nodes", "--links"])
def test_a_file_of_nodes_and_links_is_enough(option, name):
    assert analyzed(option, name) == RIGHT


@pytest.mark.parametrize("name", ["networkx_default.edgelist", "ranging_node_anchor.tsv"])
def test_files_of_links(name):
    assert analyzed("--links", name) == RIGHT


@pytest.mark.parametrize("name", ["tossim_linkgain.out", "tossim_linkgain_with_header.txt"])
def test_tossim_gains(name):
    assert analyzed("--links", name, "--min-quality", -84.4) == RIGHT


@pytest.mark.parametrize(
    "beacons", ["m3-1,m3-2,m3-3", "m3-1.example.test,m3-2.example.test,m3-3.example.test"]
)
def test_host_names_are_ids(beacons):
    found = analyzed("--nodes", "iotlab_nodes.csv", "--range", 30, beacons=beacons)
    assert found == (6, 10, ["m3-4.example.test", "m3-5.example.test"])


def test_a_zigbee_map():
    assert analyzed("--links", "zigbee2mqtt_map.json", beacons="0x01,0x02,0x03") == (6, 10, ["0x04", "0x05"])


def test_heights_count():
    assert analyzed("--nodes", "floors_3d.csv", "--range", 30) == (6, 6, ["4"])


@pytest.mark.parametrize(
    ("name", "order"), [("degrees_headerless.csv", "lat,lon"), ("degrees_gis_xy.csv", "lon,lat")]
)
def test_what_may_be_degrees_is_refused_until_the_option_says(name, order):
    status, _, err = tebed("analyze", "--nodes", FILES / name, "--range", 30)
    assert (status, "degrees" in err, f"--coordinates {order}" in err) == (2, True, True)
    assert analyzed("--nodes", name, "--range", 30, "--coordinates", order) == RIGHT
    assert analyzed("--nodes", name, "--range", 30, "--coordinates", "metres")[1] == 15


def test_a_column_that_may_be_distances_gets_a_notice():
    _, _, err = tebed("analyze", "--links", FILES / "distances_headerless.csv", "--min-quality", 20)
    assert "they may be distances" in err


@pytest.mark.parametrize(
    ("name", "cause", "header"),
    [
        ("xyz_no_ids.txt", "0.4 looks like a coordinate", "x\ty\tz"),
        ("cooja_positions.dat", "Cooja", "id time x y"),
    ],
)
def test_a_senseless_guess_is_refused_and_a_header_cures_it(name, cause, header, tmp_path):
    status, _, err = tebed("analyze", "--nodes", FILES / name, "--range", 30)
    assert (status, cause in err) == (2, True)
    (tmp_path / name).write_text(f"{header}\n{(FILES / name).read_text()}")
    assert analyzed("--nodes", tmp_path / name, "--range", 30) == RIGHT


@pytest.mark.parametrize(
    ("name", "kind", "options"),
    [("ns2_positions.tcl", "ns-2", ["--nodes", "--range", 30]), ("inet_topology.txt", "Inet", ["--links"])],
)
def test_a_refusal_names_the_format_and_its_conversion_works(name, kind, options, tmp_path):
    status, _, err = tebed("analyze", options[0], FILES / name, *options[1:])
    assert (status, kind in err) == (2, True)
    separator, program = re.search(r"awk (?:-F'(.+?)' )?'(.+)' FILE", err).groups()
    command = [tool("awk"), *(["-F", separator] if separator else []), program, FILES / name]
    (tmp_path / "converted").write_bytes(subprocess.run(command, capture_output=True, check=True).stdout)
    assert analyzed(options[0], tmp_path / "converted", *options[1:]) == RIGHT


@pytest.mark.parametrize("command", ["analyze", "simulate", "plot"])
def test_every_command_takes_the_options_and_says_what_it_read(command, tmp_path):
    more = ["--out", tmp_path / "map.png"] if command == "plot" else ["--json"]
    path = FILES / "degrees_gis_xy.csv"
    status, out, err = tebed(command, "--nodes", path, "--range", 30, "--coordinates", "lon,lat", *more)
    assert status == 0
    assert f"read: {path}: table, 6 rows of nodes; lon = X in degrees, lat = Y in degrees, id = Name; " in err
    if command != "plot":
        (read,) = json.loads(out)["read"]
        assert (read["format"], read["extent"]["lat"]) == ("table", [10.000006, 10.000224])
        assert read["extent"]["x"][1] - read["extent"]["x"][0] == pytest.approx(60.4, abs=0.1)
