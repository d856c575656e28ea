"""tebed as users install it: away from the checkout, from a wheel or a git URL."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile

import pytest

from tebed.virtual.interpreter import find_interpreter
from tests.support.labs import started
from tests.support.mosquitto import free_port
from tests.support.paths import ROOT, tool

PACKAGES = {"tebed": "orchestrator/tebed", "tebed_device": "device"}
PIP = sys.executable, "-m", "pip", "--disable-pip-version-check"
OFFLINE = "--no-deps", "--no-index", "--no-build-isolation"


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    folder = tmp_path / "source"
    for part in PACKAGES.values():
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("__pycache__", "build"))
    for name in ("pyproject.toml", "README.md", "setup.py"):
        shutil.copy(ROOT / name, folder)
    return folder


def wheel_of(source):
    output(*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent, source)
    return next(source.parent.glob("*.whl"))


def git_url_of(source):
    git = tool("git"), "-C", source, "-c", "user.name=tebed", "-c", "user.email=tebed@localhost"
    for step in (["init"], ["add", "."], ["-c", "commit.gpgsign=false", "commit", "-m", "All"]):
        output(*git, *step)
    return f"git+{source.as_uri()}"


def installed(requirement, folder):
    """The tebed command of a new environment, which borrows its dependencies from this one."""
    venv.create(folder, symlinks=True)
    (next(folder.glob("lib/*/site-packages")) / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    output(*PIP, "--python", folder / "bin/python", "install", *OFFLINE, "--ignore-installed", requirement)
    return folder / "bin/tebed"


def test_the_wheel_holds_every_source_file(source):
    wanted = {
        f"{package}/{path.relative_to(source / part).as_posix()}"
        for package, part in PACKAGES.items()
        for path in (source / part).rglob("*")
        if path.is_file()
    }
    assert "tebed_device/telosb/Makefile" in wanted
    assert wanted - set(zipfile.ZipFile(wheel_of(source)).namelist()) == set()


def test_an_earlier_build_in_the_checkout_leaves_nothing_behind(source):
    gone = source / "device/telosb/core/gone.c"
    gone.touch()
    assert "tebed_device/telosb/core/gone.c" in zipfile.ZipFile(wheel_of(source)).namelist()
    gone.unlink()
    assert "tebed_device/telosb/core/gone.c" not in zipfile.ZipFile(wheel_of(source)).namelist()


@pytest.mark.parametrize("package", [wheel_of, git_url_of])
def test_an_installed_tebed_starts_a_lab_runs_and_flashes(package, source, tmp_path):
    tebed, lab = installed(package(source), tmp_path / "env"), tmp_path / "lab"
    shutil.rmtree(source)
    where = output(tebed.with_name("python"), "-c", "import tebed; print(tebed.__file__)", cwd=tmp_path)
    assert where.startswith(str(tmp_path / "env"))

    assert output(tebed, "--version").startswith("tebed 0.")
    output(tebed, "init", lab)
    assert json.loads(output(tebed, "run", "experiment1", "--virtual", "--json", cwd=lab))["passed"]

    if not find_interpreter().is_micropython:
        pytest.skip("blank boards need MicroPython's unix port")
    (lab / "testbed.toml").write_text(f"broker.port = {free_port()}\nboards = [{{id = '1'}}]")
    with started("virtual", "--blank", "--json", cwd=lab) as bench:
        (port,) = json.loads(bench.stdout.readline())["ports"]
        environment = os.environ | {"TEBED_CACHE": str(tmp_path / "cache")}
        flashed = output(tebed, "flash", "--port", port, "--node", "1", "--json", cwd=lab, env=environment)
    (board,) = json.loads(flashed)["boards"]
    assert board["ok"]
    assert board["files_written"] > 15
