"""The wall time of `tebed --help`, and of both experiments on virtual boards, each as a whole command."""

import argparse
import statistics
import subprocess
import sys
import tempfile
import time


def timed(runs: int, most_s: float, *arguments: str) -> bool:
    seconds, passes = [], 0
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(runs):
            began = time.monotonic()
            done = subprocess.run(
                [sys.executable, "-m", "tebed", *arguments], cwd=folder, capture_output=True
            )
            seconds.append(time.monotonic() - began)
            passes += done.returncode == 0
    times = f"median {statistics.median(seconds):.2f} s, longest {max(seconds):.2f} s (at most {most_s})"
    print(f"tebed {' '.join(arguments)}: {passes} of {runs} passed; {times}", flush=True)
    return passes == runs and max(seconds) < most_s


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=20)
    runs = parser.parse_args().runs
    met = [timed(runs, 0.3, "--help")]
    met += [timed(runs, 20, "run", scenario, "--virtual") for scenario in ("experiment1", "experiment2")]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
