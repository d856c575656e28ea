"""`tebed.__all__`, as a researcher's script meets it."""

import ast
import inspect
import logging
import math
import re
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest

import tebed
from tebed.errors import with_arguments
from tests.support.labs import lab_file
from tests.support.paths import CASES, EXPECTED, ROOT

OFFERED = """Analysis Channel CheckFailed Experiment InputError Lab MeasuredNetwork Network Placement Position
    Reason Simulation Steadiness TebedError analyze load_detector load_lab load_measured load_network
    localizable_nodes locate paper_network shadowed_network simulate watch"""
PLACES = {"1": (0, 0), "2": (4, 0), "3": (0, 4), "4": (2, 1), "5": (9, 9)}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("room.csv").write_text("id,x,y\n" + "".join(f"{n},{x},{y}\n" for n, (x, y) in PLACES.items()))
    Path("links.csv").write_text("src,dst,pdr\n" + "".join(f"{n},4,0.9\n4,{n},0.8\n" for n in "123"))


def test_the_list_is_pinned_typed_and_documented():
    assert tebed.__all__ == OFFERED.split()
    assert tebed.__version__ == version("tebed")
    tree = ast.walk(ast.parse(inspect.getsource(tebed)))
    typed = {each.name: n.module for n in tree if isinstance(n, ast.ImportFrom) for each in n.names}
    for name in tebed.__all__:
        offered = getattr(tebed, name)
        assert offered is getattr(__import__(typed[name], fromlist=[name]), name)
        assert len(offered.__doc__) > 90, name
        assert not offered.__doc__.startswith(f"{name}("), name  # as a dataclass makes one up
        assert f"`{name}" in (ROOT / "docs/python.md").read_text()
    assert not hasattr(tebed, "load")


@pytest.mark.parametrize("beacons", [["1", "2", "3"], [1, 2, 3], "1,2,3", {"1", "2", "3"}, range(1, 4)])
@pytest.mark.parametrize("path", [str, Path])
def test_a_network_loads_as_people_write_it(path, beacons):
    for network in (
        tebed.load_network(path("room.csv"), range_m=5, beacons=beacons),
        tebed.load_network(path("room.csv"), path("links.csv"), beacons=beacons),
        tebed.load_network(links=path("links.csv"), min_quality=0.5, beacons=beacons),
        tebed.load_network(path("links.csv"), beacons=beacons),
        tebed.load_measured(path("links.csv"), beacons=beacons),
    ):
        assert tebed.localizable_nodes(network) == {"4"}


def test_a_beacon_in_a_list_may_hold_a_comma():
    Path("odd.csv").write_text('id,x,y\n"a,b",0,0\na,1,0\nb,0,1\n')
    assert tebed.load_network("odd.csv", range_m=2, beacons=["a,b"]).beacons == {"a,b"}


def test_a_network_can_be_written_out_with_lists():
    network = tebed.Network([1, 2, 3, 4], [(4, 1), (4, 2), (3, 4)], [1, 2, 3], {1: (0, 0)})
    assert (tebed.simulate(network).localizable, network.positions) == ({"4"}, {"1": (0, 0)})
    with pytest.raises(tebed.InputError, match="links: there is no node 9"):
        tebed.Network(["1"], [("1", "9")])


def test_every_step_has_defaults():
    network = tebed.load_network(CASES / "experiment1/nodes.csv", CASES / "experiment1/links.csv")
    analysis, simulation = tebed.analyze(network), tebed.simulate(network)
    assert analysis.localizable == simulation.localizable == EXPECTED["experiment1"]
    assert analysis.advice.steps
    assert tebed.analyze(network, 0, algorithm="tp").found < analysis.localizable
    assert (steady := tebed.watch(simulation, 10_000)).held == 1
    assert steady.wanted == len(analysis.localizable)
    assert len(tebed.paper_network().nodes) == 400


def test_nodes_are_located_from_a_file_of_ranges(caplog):
    Path("anchors.csv").write_text("id,x,y,beacon\n1,0,0,yes\n2,4,0,yes\n3,0,4,yes\n")
    rows = (f"{n},tag,{math.dist(PLACES[n], (2, 1))}\n" for n in "123")
    Path("ranges.csv").write_text("a,b,range_m\n" + "".join(rows))
    with caplog.at_level(logging.WARNING, "tebed"):
        found = tebed.locate(tebed.load_network("anchors.csv"), "ranges.csv").positions["tag"]
    assert (found.x, found.y) == pytest.approx((2, 1), abs=0.01)
    assert caplog.messages == [
        "anchors.csv: lists no links. All but `locate` need some: give `links` or `range_m`."
    ]


def test_an_experiment_takes_paths_as_text(tmp_path):
    network = tebed.load_network("room.csv", range_m=5, beacons=[1, 2, 3])
    with tebed.Experiment(network, lab=str(lab_file(tmp_path)), virtual=True, out="record") as bed:
        bed.expect_states(30, localizable=["4"])
    assert bed.outcome["passed"]
    assert Path("record/result.json").exists()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tebed.load_network(), "nodes=FILE with links=FILE or range_m=METRES"),
        (lambda: tebed.load_network("room.csv", range_m=-1), "range_m=-1 is no radio range"),
        (lambda: tebed.load_network("room.csv", "links.csv", range_m=1), "`links` and `range_m` both"),
        (lambda: tebed.load_network("room.csv", range_m=5, beacons=[7]), "`beacons`: there is no node 7"),
        (lambda: tebed.load_network("room.csv", range_m=5, part="a"), "Leave out `part`"),
        (lambda: tebed.load_network("room.csv", coordinates="feet"), "`coordinates`: 'feet'"),
        (lambda: tebed.load_network(links="links.csv", min_quality=2), "reaches min_quality=2"),
        (lambda: tebed.simulate(tebed.paper_network(side=3), "tee"), "algorithm: 'tee' is not known"),
        (lambda: tebed.load_network("room.csv", 30), "30 is no file"),
        (lambda: tebed.analyze("room.csv"), "network: a str is no Network"),
        (lambda: tebed.simulate("room.csv"), "network: a str is no Network"),
        (lambda: tebed.Experiment("room.csv"), "network: a str is no Network"),
        (lambda: tebed.Experiment(virtual=True).wait_until_quiet(), "in a `with` statement"),
        (lambda: tebed.Network(["1"], [], [], {"1": (0, 0, 1)}), "A z goes in heights"),
        (lambda: tebed.paper_network(10), "beacon_density is a share"),
        (lambda: tebed.simulate(tebed.paper_network(side=2)).boot("Z"), "there is no node 'Z'"),
        (lambda: tebed.simulate(tebed.paper_network(side=2)).set_beacon("1", (0.5, 1)), "millimetres"),
        (lambda: tebed.watch(tebed.simulate(tebed.paper_network(side=2)), 0), "duration_ms=0"),
        (lambda: tebed.Channel(loss=30), "loss=30 is no probability"),
        (lambda: tebed.Experiment(platform="telosb"), "Add virtual=True"),
    ],
)
def test_errors_name_arguments(call, words):
    with pytest.raises(tebed.InputError, match=re.escape(words)) as raised:
        call()
    assert "--" not in str(raised.value)


def test_a_path_that_looks_like_a_flag_stays_as_it_is():
    with pytest.raises(tebed.InputError, match=r"^my --range 5\.csv: cannot be read"):
        tebed.load_network("my --range 5.csv")


def test_every_flag_that_a_reader_names_has_an_argument():
    trees = (ast.parse(path.read_text()) for path in (ROOT / "orchestrator/tebed/network").rglob("*.py"))
    texts = [str(node.value) for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant)]
    flags = {flag for text in texts for flag in re.findall(r"(?<![\w`])--[a-z][a-z-]+", with_arguments(text))}
    assert flags == {"--info"}  # of another program


def test_a_type_checker_sees_through_the_lazy_names():
    Path("script.py").write_text(
        "import tebed\n"
        'network = tebed.Network(["A", "1"], [("A", "1")], beacons=["A"])\n'
        "with tebed.Experiment(network, virtul=True) as bed:\n"
        "    bed.no_such_method()\n"
        "tebed.no_such_name\n"
    )
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", Path("script.py").resolve()]
    found = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    assert re.findall(r"script.py:(\d): error", found) == ["3", "4", "5"]
