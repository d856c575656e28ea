"""Install tebed into .venv, and replay the paper's two experiments on virtual boards.

Further arguments go to `tebed run`, as in: python3 tools/demo.py --loss 0.2
"""

import signal
import subprocess
import sys

from environment import PYTHON, install


def main() -> int:
    install("--editable", ".")
    signal.signal(signal.SIGINT, lambda *_: None)  # the run gets Ctrl-C too, and needs a moment to clean up
    for scenario in ("experiment1", "experiment2"):
        if status := subprocess.call([PYTHON, "-m", "tebed", "run", scenario, "--virtual", *sys.argv[1:]]):
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main())
