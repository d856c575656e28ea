"""What `tebed doctor` finds before it looks at the fleet."""

import subprocess

import pytest

from tebed.doctor import examine
from tebed.lab.config import load_lab
from tests.support.labs import lab_file
from tests.support.paths import tool


def configuration_problems(folder):
    return "\n".join(next(examine(load_lab(lab_file(folder))))[1])


@pytest.mark.parametrize("on_usb", [False, True])
def test_a_broker_on_loopback_is_a_problem_only_for_physical_boards(tmp_path, monkeypatch, on_usb):
    monkeypatch.setattr("tebed.boards.ports.listing_of", lambda port: on_usb)
    assert ("could not reach the broker" in configuration_problems(tmp_path)) == on_usb


def test_secrets_that_git_could_pick_up_are_a_problem(tmp_path):
    subprocess.run([tool("git"), "init", "--quiet", tmp_path], check=True)
    (tmp_path / "secrets.toml").write_text('broker_password = "x"')
    assert "git does not ignore" in configuration_problems(tmp_path)
    (tmp_path / ".gitignore").write_text("secrets.toml")
    assert configuration_problems(tmp_path) == ""
