"""What a release stored must open for ever. These files are never edited; a new format gets a new folder."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest

from tebed.experiment.scenario import load_scenario
from tebed.lab.config import Lab, load_lab
from tests.support.command import tebed

ONE = Path(__file__).with_name("1")


def test_a_lab_opens_whole():
    lab = load_lab(ONE / "testbed.toml")
    assert lab.model_dump(mode="json", exclude_unset=True) == tomllib.loads(
        (ONE / "testbed.toml").read_text("utf-8")
    )
    assert lab.addresses == {"1": 1, "gw": 40_142}  # boards store these


def test_a_scenario_opens_whole():
    steps = load_scenario(str(ONE / "scenario.toml"), Lab()).steps
    written = tomllib.loads((ONE / "scenario.toml").read_text())["steps"]
    assert [(step.do, step.model_fields_set) for step in steps] == [
        (step["do"], set(step)) for step in written
    ]


def test_a_record_replays_to_its_result():
    status, out, _ = tebed("replay", ONE / "record", "--json")
    assert status == 0
    assert json.loads(out).items() >= json.loads((ONE / "record/result.json").read_text()).items()


@pytest.mark.parametrize(
    ("damage", "status", "words"),
    [
        (lambda text: text[: len(text) // 2], 1, "ends before the run did"),
        (lambda text: text.replace("\n", "\r\n"), 0, "PASSED"),
        (lambda text: text.replace('"format":1', '"format":9'), 2, "Upgrade tebed"),
        (lambda text: text.replace('"layout"', "", 1), 2, "line 2"),
        (lambda text: text.replace('"state":"rigid"', '"state":"teal"'), 2, "not an event"),
        (lambda text: text.replace('"roots"', '"rots"'), 2, "not an event"),
        (lambda text: "", 2, "empty"),
    ],
)
def test_a_damaged_record_opens_as_far_as_it_is_sound(tmp_path, damage, status, words):
    shutil.copytree(ONE / "record", tmp_path / "record")
    events = tmp_path / "record/events.jsonl"
    events.write_text(damage(events.read_text()))
    code, out, err = tebed("replay", events.parent)
    assert code == status
    assert words in out + err
