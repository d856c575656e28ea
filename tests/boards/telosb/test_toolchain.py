"""The check of the toolchain passes when the build works, and only then."""

import shutil
import struct
import subprocess

import pytest

from tebed.boards.telosb import image
from tebed.boards.telosb.image import toolchain_problems
from tebed.boards.telosb.sources import build, mote_sources
from tebed.errors import TebedError
from tebed.lab.config import Lab
from tests.support.motes import mote_lab
from tests.support.paths import ROOT

LAB = mote_lab()


def test_a_build_needs_no_java(tinyos):
    assert toolchain_problems(LAB) == []
    assert tinyos.builds == 1


def test_the_makefile_serves_tinyos_2_1_2_too_and_defaults_to_the_default_lab(tinyos, monkeypatch):
    monkeypatch.setenv("TINYOS_ROOT_DIR", "")
    monkeypatch.setenv("MAKERULES", str(tinyos.tree / "Makefile.include"))
    (tinyos.tools / "tos-sub-tosdir").rename(tinyos.tools / "ncc")
    assert toolchain_problems(LAB) == []
    assert struct.pack("<3H", 1, 1, Lab().testbed_id) in image.built_program()


def test_the_tools_of_one_version_do_not_pass_for_the_other_s(tinyos, monkeypatch):
    assert not shutil.which("ncc")
    with monkeypatch.context() as old_tree:
        old_tree.delenv("TINYOS_ROOT_DIR")
        old_tree.setenv("MAKERULES", str(tinyos.tree / "Makefile.include"))
        assert [problem.split()[0] for problem in toolchain_problems(LAB)] == ["ncc"]
    (tinyos.tools / "tos-sub-tosdir").rename(tinyos.tools / "ncc")
    assert [problem.split()[0] for problem in toolchain_problems(LAB)] == ["tos-sub-tosdir"]


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--include=absent.h", r"(?s)apps/Blink.*absent\.h"),
        ("-DWITHOUT_ADDRESS", "no initial value of 2 bytes for ActiveMessageAddressC__addr"),
    ],
)
def test_tools_that_are_all_there_but_make_no_usable_image_fail_the_check(tinyos, option, message):
    tinyos.compile_with(option)
    with pytest.raises(TebedError, match=message) as failure:
        image.image_for(image.built_program(), 7, 1)
    assert toolchain_problems(LAB) == [str(failure.value)]
    assert tinyos.builds == 1


def test_a_tree_may_be_named_by_a_relative_path(tinyos, monkeypatch):
    monkeypatch.chdir(tinyos.tree.parent)
    monkeypatch.setenv("TINYOS_ROOT_DIR", tinyos.tree.name)
    assert toolchain_problems(LAB) == []


@pytest.mark.parametrize("channel", ["6", "27", "eleven", "$(shell true)"])
def test_a_channel_that_the_radio_lacks_is_refused(tinyos, monkeypatch, channel):
    monkeypatch.setenv("CC2420_CHANNEL", channel)
    assert ["Use 11 to 26" in problem for problem in toolchain_problems(LAB)] == [True]


@pytest.mark.parametrize("name", ["CFLAGS", "LDFLAGS", "OPTFLAGS", "PFLAGS", "MAKEFLAGS"])
def test_the_shell_s_flags_do_not_reach_the_build(tinyos, monkeypatch, name):
    monkeypatch.setenv(name, "-n" if name == "MAKEFLAGS" else "-march=nocona -fno-such-option")
    assert toolchain_problems(LAB) == []


def test_nor_do_conda_s_reach_a_build_by_hand(tinyos, monkeypatch):
    for name in ("CFLAGS", "LDFLAGS"):
        monkeypatch.setenv(name, "-march=nocona -fno-such-option")
    assert build(mote_sources(), ["make", "telosb"], "build/telosb/main.exe", "").startswith(b"\x7fELF")


@pytest.mark.parametrize(("present", "absent"), [("motelist", "tos-bsl"), ("tos-bsl", "motelist")])
def test_installing_by_hand_names_the_tool_that_it_lacks(tinyos, present, absent):
    (tinyos.tools / present).touch(0o755)
    command = ["make", "-n", "-C", ROOT / "device" / "telosb", "telosb", "install,3", "bsl,/dev/null"]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2
    assert f"{absent} is not on PATH" in result.stderr
    assert "tebed flash" in result.stderr
