"""A user's own detector: the guide as it is printed, and the mistakes that a user makes."""

import json
import re
import shlex

import pytest

from tebed.detectors import LOADED, load_detector
from tebed.errors import InputError
from tebed.simulation.hunt.search import hunt
from tebed.simulation.simulator import simulate
from tebed.virtual.own_detector import build_with
from tests.support.command import files, tebed
from tests.support.labs import lab_file
from tests.support.networks import case, sketch
from tests.support.own_detector import BLOCKS, CARELESS, MENDED
from tests.support.paths import CASES, ROOT
from tests.support.release import unpack_release

SIMULATE = "simulate", "--nodes", CASES / "experiment1/nodes.csv", "--range", 2.1, "--beacons", "1,2,3"
SWEEP = "sweep", "comparison", "--runs", 1, "--beacon-densities", 0.2, "--cell-sizes", 4.4, "--workers", 1


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(MENDED)
    return tmp_path / "mine.py"


def test_the_guide(mine, tmp_path):
    room = re.search(r"```csv\n(.+?)```", (ROOT / "docs/tutorial.md").read_text(), re.DOTALL)[1]
    (tmp_path / "room.csv").write_text(room)
    lab_file(tmp_path)
    versions, outputs = iter([CARELESS, MENDED]), []
    for language, text in BLOCKS:
        if language == "python":
            mine.write_text(next(versions))
        elif language == "sh":
            outputs += [tebed(*shlex.split(line)[1:])[:2] for line in text.splitlines()]
        else:
            assert re.sub(r"[\d.]+ s", "", outputs[-1][1]) == re.sub(r"[\d.]+ s", "", text)
    assert [status for status, _ in outputs] == [0, 1, 0, 0, 0]
    simulated, _, hunted, swept, ran = (out for _, out in outputs)
    assert "found 4 of the 4" in simulated
    assert "no false claim on 60 networks" in hunted
    assert re.search(r"MINE@\w+ +TE +ceiling", swept)
    assert "found 4, missed 0, false claims 0" in ran
    failing = "--nodes", "failing/nodes.csv", "--links", "failing/links.csv", "--algorithm", mine, "--json"
    assert json.loads(tebed("simulate", *failing)[1])["false_claims"] == []
    mine.write_text(CARELESS)
    assert json.loads(tebed("simulate", *failing)[1])["false_claims"] == ["3"]


def test_the_hunt_finds_a_verdict_that_outlives_its_support(mine):
    mine.write_text(MENDED.replace("neighbour.relied_on = True", "pass"))
    status, out, _ = tebed("hunt", "--algorithm", mine, "--count", 60, "--json")
    found = json.loads(out)["smallest"]
    assert (status, len(found["nodes"]), len(found["links"]), len(found["happenings"])) == (1, 4, 3, 1)


def test_a_detector_that_never_starts_is_named(mine, monkeypatch):
    monkeypatch.setattr("tebed.virtual.own_detector._TIMEOUT_S", 0.2)
    stuck = "\n\nclass Stuck(ThreeNeighbours):\n    def __init__(self, node):\n        while True: pass\n"
    mine.write_text(MENDED + stuck)
    with pytest.raises(InputError, match=r"mine\.py: has not started"):
        build_with(load_detector(mine))


def test_a_hunt_that_saw_no_claim_does_not_pass(mine):
    mine.write_text(MENDED.replace("len(three) == 3", "False"))
    status, _, err = tebed("hunt", "--algorithm", mine, "--count", 5)
    assert (status, "nothing was checked" in err) == (1, True)


@pytest.mark.parametrize("module", ["tp", "we", "te"])
def test_a_detector_that_was_written_for_the_release_still_works(tmp_path, module):
    name = load_detector(unpack_release(tmp_path) / f"tebed_device/protocol/{module}.py")
    for network in map(case, ("experiment1", "experiment2-met")):
        assert simulate(network, name).localizable == simulate(network, module).localizable
    found = hunt(name, range(2, 32, 3))  # the seeds with faults
    assert found.claimed
    assert not found.failing_seeds


def test_a_neighbour_may_be_marked_after_publishing_as_in_the_release(mine):
    marking = "            for neighbour in three:\n                neighbour.relied_on = True\n"
    late = MENDED.replace(marking, "").replace("bytes([step]))\n", f"bytes([step + node.epoch]))\n{marking}")
    mine.write_text(late)
    simulation = simulate(sketch("P1 Q1 R1 12 P2 Q2"), str(mine))
    assert simulation.localizable == {"1", "2"}
    simulation.stations["R"].node = None
    simulation.run(11_000)
    assert not simulation.localizable


def test_a_sweep_keeps_two_versions_apart_and_its_file_loads_neither(mine):
    for version in (MENDED, MENDED + "# changed\n"):
        mine.write_text(version)
        assert tebed(*SWEEP, "--algorithm", "./mine.py")[0] == 0
    names = set(re.findall(r"mine@\w+", mine.with_name("comparison.csv").read_text()))
    assert len(names) == 2
    assert tebed("plot", "comparison.csv")[0] == 0
    assert "never loads a detector" in tebed("plot", "comparison.csv", "--maps")[2]


def test_a_dask_worker_needs_no_copy_of_the_file(mine, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    name = load_detector(mine)
    mine.unlink()
    with distributed.LocalCluster(n_workers=1, scheduler_kwargs={"dashboard": False}, **options) as cluster:
        status, out, _ = tebed(
            *SWEEP[:-2], "--algorithms", f"{name},tp", "--dask", cluster.scheduler_address, "--json"
        )
    shares = json.loads(out)["L"]["B = 0.2, N = 4.4"]
    assert (status, shares[name]) == (0, shares["tp"])
    assert shares[name]["mean"] > 0


def test_a_scenario_loads_no_code_unasked(mine):
    mine.write_text("open('ran', 'w')\n" + MENDED)
    mine.with_name("s.toml").write_text("algorithm = './mine.py'\nsteps = [{do = 'wait_until_quiet'}]")
    status, _, err = tebed("run", "s.toml", "--virtual")
    assert (status, mine.with_name("ran").exists()) == (2, False)
    assert "pass --algorithm ./mine.py" in err


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("def decide(self):", "def decide(self)", "mine.py, line 24: SyntaxError"),
        ("FIXED = 1", "import helpers", "mine.py, line 5: ModuleNotFoundError"),
        ("FIXED = 1", "raise SystemExit", "mine.py, line 5: SystemExit"),
        ("FIXED = 1", "FIXED = 1\0", "mine.py"),
        ("+ 1, 255)", "/ 0, 255)", "mine.py, line 31: ZeroDivisionError"),
        ("bytes([step])", "bytes(240)", "mine.py, line 33: ValueError: a message has"),
        ("three neighbours", "why " * 20, "ValueError: a step is 0 to 65535, and a proof"),
        ("return False", "return True", "never stops returning True"),
        ("(Detector):", ":", "defines no subclass"),
        ("def hear(", "def listen(", "has no method hear()"),
        ("FIXED = 1", "class Other(Detector): pass\nFIXED = 1", "Other and ThreeNeighbours"),
    ],
)
def test_a_mistake_is_named_with_its_place(mine, old, new, words):
    mine.write_text(MENDED.replace(old, new))
    status, out, err = tebed(*SIMULATE, "--algorithm", mine)
    assert (status, out) == (2, "")
    assert words in err


def test_a_mistake_on_a_sweeps_worker_is_named_too(mine):
    mine.write_text(MENDED.replace("node = self.node", "node = self.nod"))
    status, _, err = tebed(*SWEEP, "--algorithms", "te,mine.py")
    assert (status, "mine.py, line 25: AttributeError" in err) == (2, True)


def test_a_file_from_windows_is_the_same_detector_and_its_prints_stay_out_of_the_json(mine):
    chatty = MENDED.replace("        return False", "        print('hello')\n        return False")
    mine.write_text(chatty)
    name = load_detector(mine)
    mine.write_bytes(chatty.replace("\n", "\r\n").encode("utf-8-sig"))
    assert load_detector(mine) == name in LOADED
    _, out, err = tebed(*SIMULATE, "--algorithm", mine, "--json")
    assert (len(json.loads(out)["found"]), "hello" in err) == (9, True)


@pytest.mark.parametrize("command", [("run", *files("leaf"), "--virtual"), ("flash",), ("update",)])
def test_what_micropython_lacks_is_found_before_a_board_gets_it(mine, command):
    mine.write_text("import dataclasses\n" + MENDED)
    status, _, err = tebed(*command, "--config", lab_file(mine.parent), "--algorithm", mine)
    assert status == 2
    assert "does not start on MicroPython" in err


def test_a_telosb_takes_no_detector(mine):
    status, _, err = tebed("run", "experiment1", "--virtual", "--platform", "telosb", "--algorithm", mine)
    assert (status, "te only" in err) == (2, True)
