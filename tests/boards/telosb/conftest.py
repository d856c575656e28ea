import os

import pytest

from tebed.boards.telosb import image
from tests.support.paths import ROOT, tool
from tools.rigs.msp430 import CLANG


@pytest.fixture
def no_tinyos(monkeypatch):
    for name in ("TINYOS_ROOT_DIR", "MAKERULES", "CC2420_CHANNEL"):
        monkeypatch.delenv(name, raising=False)
    image._make.cache_clear()
    yield
    image._make.cache_clear()


class TinyOS:
    """Stand-ins for a tree and its tools, with clang as mspgcc."""

    tree = ROOT / "tests" / "device" / "telosb" / "harness"

    def __init__(self, folder):
        self.tools = folder
        for name in ("tos-ident-flags", "tos-sub-tosdir", "msp430-gcc"):
            (folder / name).touch(0o755)
        (folder / "nescc-wiring").write_text("#!/bin/sh\necho java: not found; exit 127\n")
        (folder / "nescc-wiring").chmod(0o755)
        self.compile_with()

    def compile_with(self, *options):
        command = " ".join([*CLANG, *options])
        (self.tools / "msp430-gcc").write_text(f'#!/bin/sh\necho >> "$0.runs"\nexec {command} "$@"\n')

    @property
    def builds(self):
        return len((self.tools / "msp430-gcc.runs").read_text())


@pytest.fixture
def tinyos(no_tinyos, monkeypatch, tmp_path_factory):
    for name in ("make", "clang", "ld.lld", "nescc"):
        tool(name)
    tinyos = TinyOS(tmp_path_factory.mktemp("tools"))
    monkeypatch.setenv("PATH", f"{tinyos.tools}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("TINYOS_ROOT_DIR", str(tinyos.tree))
    return tinyos
