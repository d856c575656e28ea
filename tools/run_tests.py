"""Install tebed and its test tools into .venv, then run ruff, mypy and pytest.

Further arguments go to pytest, as in: python3 tools/run_tests.py tests/device/protocol
"""

import os
import subprocess
import sys

from environment import PYTHON, ROOT, VENV, install

# Kept in a folder apart, where they cannot stand in for the host's standard library.
STUBS = "micropython-esp32-stubs==1.27.0.post1", "micropython-stdlib-stubs==1.27.0.post2"
CHECKS = (
    ("ruff", "check"),
    ("ruff", "format", "--check"),
    ("mypy",),
    ("mypy", "--config-file", "tools/typing/firmware.toml"),
    ("mypy", "--config-file", "tools/typing/standins.toml"),
)


def run(*command: str) -> int:
    print("$", *command, flush=True)
    return subprocess.call([PYTHON, "-m", *command], cwd=ROOT)


def main() -> int:
    install("--editable", ".[test]")
    install("--upgrade", "--target", str(VENV / "micropython-stubs"), *STUBS)
    workers = min(2 * (os.cpu_count() or 1), 8)  # many tests mostly wait for boards
    tests = "pytest", "--numprocesses", str(workers), "--dist", "loadgroup", *sys.argv[1:]
    return max([abs(run(*command)) for command in (*CHECKS, tests)])


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)
