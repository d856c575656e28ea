import json
from functools import partial

import pytest

from tests.support.command import files, tebed
from tests.support.paths import EXPECTED

analyze = partial(tebed, "analyze")


@pytest.mark.parametrize("name", EXPECTED)
def test_json_holds_the_exact_answer(name):
    status, out, _ = analyze(*files(name), "--json", "--advice", 0)
    assert (status, set(json.loads(out)["localizable"])) == (0, EXPECTED[name])


def test_reasons_and_advice():
    _, out, _ = analyze(*files("hinge"))
    assert "Localizable: 3 of 6\n  1, 2, 3\n" in out
    assert "can flip about the line through 2 and 3\n    4, 5, 6\n" in out
    assert "1. make 4 a beacon: gains 2 (then 5 of 5)" in out
    result = json.loads(analyze(*files("hinge"), "--json")[1])
    assert (result["reasons"]["5"]["cause"], result["reasons"]["5"]["about"]) == ("can-flip", ["2", "3"])
    assert result["advice"] == [{"beacons": ["4"], "gain": 2}]


def test_advice_for_an_algorithm():
    _, out, _ = analyze(*files("far-beacons"), "--algorithm", "te", "--advice", 1)
    assert "TE finds 0 of the 12" in out
    assert "Advice for TE\n  1. make " in out


def test_a_false_claim_fails(monkeypatch):
    monkeypatch.setattr("tebed.simulation.simulator.Simulation.localizable", frozenset("1234"))
    status, out, _ = analyze(*files("leaf"), "--algorithm", "te", "--advice", 0)
    assert (status, "FALSE CLAIMS: 4" in out) == (1, True)


def test_ids_stay_text_and_notices_stay_out_of_the_json(tmp_path):
    (tmp_path / "links").write_text("a,b\n[red],P\n[red],Q\n[red],R\n")
    arguments = "--links", tmp_path / "links", "--beacons", "P,Q,R"
    assert "  [red]\n" in analyze(*arguments)[1]
    _, out, err = analyze(*arguments, "--json")
    assert json.loads(out)["localizable"] == ["[red]"]
    assert err.startswith("notice: ")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((), "Give one network"),
        ((*files("leaf"), "--live"), "Give one network"),
        ((*files("leaf"), "--config", "testbed.toml"), "--config names the lab"),
        ((*files("leaf"), "--algorithm", "rr3p"), "'rr3p' is not known"),
    ],
)
def test_bad_options(arguments, message):
    status, out, err = analyze(*arguments)
    assert (status, out, message in err) == (2, "", True)
