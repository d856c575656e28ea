import inspect
import re

import pytest

from tebed.cli import app
from tests.support.command import tebed
from tests.support.paths import ROOT


@pytest.mark.parametrize("columns", [50, 80, 200])
def test_help_shows_every_command_whole_under_its_task(columns, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(columns))
    status, out, _ = tebed("--help")
    sections = {text.partition(":")[0]: "".join(text.split()) for text in out.split("\n\n")}
    assert status == 0
    assert len({command.rich_help_panel for command in app.registered_commands}) > 2
    for command in app.registered_commands:
        summary = inspect.getdoc(command.callback).partition("\n\n")[0]
        assert "".join(summary.split()) in sections[command.rich_help_panel]


@pytest.mark.parametrize("command", ["run", "simulate"])
def test_many_options_are_listed_by_subject(command):
    sections = re.split(r"(?m)^(\S.*):\n", tebed(command, "--help")[1])
    flags = {
        title: re.findall(r"(?m)^  (--\S+)", rows)
        for title, rows in zip(*[iter(sections[1:])] * 2, strict=True)
    }
    assert flags["The network"][:2] == ["--nodes", "--links"]
    assert "--bursts" in flags["Its radio links"]
    assert set(flags["Other options"]) <= {"--config", "--help"}


@pytest.mark.parametrize(
    ("command", "shown", "hidden"),
    [
        ("simulate", "--timeout", "--limit"),
        ("analyze", "--timeout", "--advice-seconds"),
        ("doctor", "--timeout", "--wait"),
        ("flash", "--timeout", "--wait"),
        ("locate", "--duration", "--seconds"),
    ],
)
def test_how_long_has_one_spelling_for_each_idea(command, shown, hidden):
    text = tebed(command, "--help")[1]
    assert shown in text
    assert hidden not in text
    assert tebed(command, shown, -1) == tebed(command, hidden, -1)
    assert f"Invalid value for '{shown}'" in tebed(command, shown, -1)[2]


def test_a_record_is_given_by_run_everywhere(tmp_path):
    for command in ("analyze", "locate", "plot", "replay"):
        assert "--run DIR" in tebed(command, "--help")[1]
    record = ROOT / "tests/formats/1/record"
    assert tebed("replay", "--run", record, "--json") == tebed("replay", record, "--json")
    assert tebed("plot", "--run", record, "--out", tmp_path / "run.svg")[0] == 0
    assert [tebed("replay", *given)[0] for given in ([], [record, "--run", record])] == [2, 2]
