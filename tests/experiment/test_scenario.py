import pytest

from tebed.experiment.scenario import load_scenario
from tebed.lab.config import Lab
from tests.support.command import tebed
from tests.support.networks import case


def test_the_shipped_scenarios_are_the_stored_cases():
    first, second = (load_scenario(name, Lab()) for name in ("experiment1", "experiment2"))
    assert first.network.links == case("experiment1").links
    assert second.network.links == case("experiment2-apart").links


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "steps: missing"),
        ("steps = [{do = 'wiat'}]", "steps[1].do: unknown step 'wiat'. Did you mean 'wait'?"),
        ("steps = [{do = 'wait', second = 1}]", "steps[1]: unknown key 'second'. Did you mean 'seconds'?"),
        ("steps = [{do = 'wait', seconds = -1}]", "seconds: should be greater"),
        ("steps = [{do = 'provision_beacon', node = 'Z'}]", "steps[1]: there is no node 'Z'"),
        ("steps = [{do = 'cut_link', between = [1, 9]}]", "1 and 9 have no link"),
        (
            "steps = [{do = 'power_off', node = 1}, {do = 'move', to = {1 = [0, 1]}}]",
            "steps[2]: node 1 is powered off",
        ),
        ("steps = [{do = 'expect_states'}]", "expects nothing"),
        ("steps = [{do = 'expect_states', rigid = [1], beacon = [1]}]", "listed twice"),
        ("links = [[1, 2]]\nsteps = [{do = 'move', to = {1 = [0, 1]}}]", "Give range_m"),
        ("beacons = ['Z']\nsteps = [{do = 'wait_until_quiet'}]", "beacons: there is no node 'Z'"),
        ("algorithm = 'tee'\nsteps = [{do = 'wait_until_quiet'}]", "algorithm"),
    ],
)
def test_a_mistake_is_reported_before_anything_starts(tmp_path, monkeypatch, text, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.toml").write_text(text)
    status, out, err = tebed("run", "mine.toml", "--virtual")
    assert (status, out) == (2, "")
    assert words in err
    assert "mine.toml" in err
    assert not (tmp_path / "runs").exists()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["experiment3"], "Did you mean"),
        ([], "Give a scenario"),
        (["experiment1", "--loss", "20"], "0 to 0.9"),
        (["experiment1", "--platform", "telosb", "--algorithm", "we"], "te only"),
        (["--nodes", "many.csv", "--range", "1"], "limit of 500"),
    ],
)
def test_bad_options_are_refused(tmp_path, monkeypatch, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "many.csv").write_text("id,x,y\n" + "".join(f"{n},{n},0\n" for n in range(501)))
    status, _, err = tebed("run", *arguments, "--virtual")
    assert status == 2
    assert words in err
