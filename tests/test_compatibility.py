"""A program or a script written against any release keeps working."""

import importlib
import json
import os
import pickle
import shutil
import subprocess
import sys
from unittest.mock import patch

import pytest

from tebed.boards.esp32.build import load_build
from tests.support.paths import ROOT
from tests.support.release import PACKAGES, RELEASES, unpack_release

BY_PLACE = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"
# For each flag, and each argument by its place: whether it must be given, takes a value, and repeats.
LIST_FLAGS = """
import json, typer.main
from tebed.cli import app
group, found = typer.main.get_command(app), {}
for name, command in {"tebed": group, **group.commands}.items():
    found[name] = [False, False, False]
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    for p in command.params:
        for flag in [f"argument {arguments.index(p) + 1}"] if p in arguments else p.opts + p.secondary_opts:
            found[f"{name} {flag}"] = p.required, not getattr(p, "is_flag", 0), p.multiple or p.nargs < 0
print(json.dumps(found))
"""


@pytest.fixture(params=RELEASES)
def release(request, tmp_path):
    return unpack_release(tmp_path / "release", request.param)


@pytest.fixture
def current(tmp_path):
    for package, source in PACKAGES.items():
        shutil.copytree(ROOT / source, tmp_path / "current" / package)
    return tmp_path / "current"


def surface(folder, *wanted):
    command = [sys.executable, "-P", ROOT / "tests/support/surface.py", *wanted]
    return json.loads(subprocess.check_output(command, env=os.environ | {"PYTHONPATH": str(folder)}))


def takes_the_same_calls(before, after):
    """Each is a list of parameters: a name, a kind, and whether it may be left out."""
    if before is None or after is None:
        return before is None
    now = {name: (kind, is_optional) for name, kind, is_optional in after}
    placed = [name for name, kind, _ in before if kind in BY_PLACE]
    known = {name for name, _, _ in before}
    return (
        [name for name, kind, _ in after if kind in BY_PLACE][: len(placed)] == placed
        and all(name in now and now[name][1] >= was_optional for name, _, was_optional in before)
        and all(is_optional or "VAR" in kind for name, kind, is_optional in after if name not in known)
    )


def broken_names(old, new):
    before = surface(old)
    assert len(before) > 1000
    (old / "names.json").write_text(json.dumps(before))
    after = surface(new, old / "names.json")
    return {
        name for name in before if name not in after or not takes_the_same_calls(before[name], after[name])
    }


def broken_flags(old, new):
    def load(folder):
        environment = os.environ | {"PYTHONPATH": str(folder)}
        return json.loads(subprocess.check_output([sys.executable, "-c", LIST_FLAGS], env=environment))

    before, after = load(old), load(new)
    broken = before.keys() - after.keys()
    for flag, (required, takes_value, repeats) in after.items():
        was_required, took_value, repeated = before.get(flag, (False, takes_value, False))
        if flag.split()[0] in before and (
            required > was_required or takes_value != took_value or repeats < repeated
        ):
            broken.add(flag)
    return broken


def test_released_names_and_signatures_remain(release, current):
    assert broken_names(release, current) == set()


def test_released_commands_and_flags_remain(release, current):
    assert broken_flags(release, current) == set()


def test_planted_breaks_are_found(current, tmp_path):
    release = unpack_release(tmp_path / "release", "0.2")
    for name, old, new in [
        ("tebed/text.py", "most: int = 12", "most: int"),
        ("tebed/_moved.py", '"tebed.views.keys"', '"tebed.views.buttons"'),
        ("tebed/cli/status.py", '"--once"', '"--single"'),
        ("tebed/cli/simulate.py", '"--limit"', '"--most"'),
        ("tebed/fleet/fleet.py", "self.listeners", "self.hearers"),
        ("tebed/network/model.py", "def link(a: str, b: str)", "def link(b: str, a: str)"),
        ("tebed_device/control/journal.py", "def resend_from", "def resend"),
        ("tebed_device/control/journal.py", "CAPACITY = 32", "CAPACITY = 64"),  # a value may change
    ]:
        (current / name).write_text((current / name).read_text().replace(old, new))
    assert broken_names(release, current) == {
        "tebed.text:listing",
        "tebed.views.keys:__name__",
        "tebed.views.keys:key_presses",
        "tebed.fleet.fleet:Fleet.listeners",
        "tebed.network.model:link",
        "tebed_device.control.journal:Journal.resend_from",
    }
    assert broken_flags(release, current) == {"status --once", "simulate --limit"}


@pytest.mark.parametrize(
    "module",
    """tebed.detectors tebed.experiment.api tebed.fleet.events tebed.lab.config tebed.network.links
    tebed.network.load tebed.network.measured tebed.network.measured_file tebed.network.model tebed.positions
    tebed.simulation.simulator tebed.simulation.steadiness tebed.theory.exact tebed_device.protocol.detector
    tebed_device.protocol.frames tebed_device.protocol.reports""".split(),  # noqa: SIM905
)
def test_a_path_that_the_docs_have_shown_is_a_real_module(module):
    assert vars(importlib.import_module(module))["__file__"].endswith(".py")


def test_a_moved_module_serves_patches_pickles_and_star_imports():
    from tebed.fleet import roll_call
    from tebed.simulation.sweeps.presets import Setting

    with patch("tebed.fleet.survey.survey", "patched"):
        assert roll_call.call_roll == "patched"
    assert callable(roll_call.call_roll)
    assert pickle.loads(b"ctebed.simulation.presets\nSetting\n.") is Setting
    names = {}
    exec("from tebed.fleet.survey import *", names)
    assert names["measured_network"] is roll_call.live_network


@pytest.mark.parametrize(
    "line",
    [b"from tebed_device.protocol.hello import encode", b"from . import (\n    frames,\n    hello,\n)"],
)
def test_a_build_holds_a_retired_module_only_for_a_user_who_imports_it(line):
    assert not [name for name in load_build().files(None) if "hello.py" in name or "damping" in name]
    added = load_build(extra={"protocol/mine.py": line}).files(None).keys() - load_build().files(None).keys()
    assert added == {"tebed_device/protocol/mine.py", "tebed_device/protocol/hello.py"}


def test_a_retired_module_brings_those_that_it_needs():
    files = load_build(extra={"protocol/mine.py": b"from .neighbours import Links"}).files(None)
    assert {f"tebed_device/protocol/{name}.py" for name in ("neighbours", "greeter", "link")} <= files.keys()
