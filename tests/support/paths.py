"""Where the tests find their inputs, and what they do when a tool is missing."""

import json
import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "cases"
EXPECTED = {
    name: set(case["localizable"]) for name, case in json.loads((CASES / "expected.json").read_text()).items()
}


def deployment(name):
    """A file of third-party measurements, which may not be kept in this repository."""
    path = Path(os.environ.get("TEBED_DATA", ROOT.parent / "shared" / "data")) / name
    if not path.exists():
        pytest.skip(f"{name} is third-party data; point TEBED_DATA at a folder that holds it")
    return path


def tool(name):
    """The path of a system tool. Its absence skips the test, except in CI, where it fails."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/usr/local/sbin")
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return path
