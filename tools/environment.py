"""Sets up the checkout's own .venv. It runs before anything is installed, so it needs only Python."""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(*arguments: str) -> None:
    """Run `pip install` in .venv, unless it has run with these arguments since pyproject.toml changed."""
    if sys.version_info < (3, 11):  # noqa: UP036 - nothing has checked the version yet
        sys.exit(f"error: tebed needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    wanted = (ROOT / "pyproject.toml").read_bytes() + repr((str(ROOT), arguments)).encode()
    receipt = VENV / f"installed-{hashlib.sha256(wanted).hexdigest()[:12]}"
    if receipt.exists() and PYTHON.exists():
        return
    print(f"Installing {arguments[-1]} into {VENV}. This happens once.", file=sys.stderr)
    if not (PYTHON.exists() and any(VENV.glob("installed-*"))):
        cure = "On Debian or Ubuntu, install python3-venv."
        _run([sys.executable, "-m", "venv", str(VENV)], f"{VENV} could not be created. {cure}")
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    _run([*pip, *arguments], "pip failed, for the reason above. Mend that, and run this again.")
    receipt.touch()


def _run(command: list[str], failure: str) -> None:
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit(f"error: {failure}")
